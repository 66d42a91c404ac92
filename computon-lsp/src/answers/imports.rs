//! Quick fixes that copy a signature from another block: for a name that is `pub` elsewhere, and for
//! an import whose signature has drifted.

use computon_lang::source::{Repair, Report, RustFile, name_of};
use computon_lang::syntax::ErrorType;
use computon_lang::wording::snake_case;
use computon_lang::{Code, PortInfo, Symbol, SymbolKind};

use super::{identifier, target};
use crate::analysis::Scope;
use crate::project::items::Meaning;
use crate::project::paths::{self, Site};
use crate::project::{File, Project, usages};

/// A fix for each step or workflow of the unknown name that this block could import.
pub fn for_unknown_name(project: &Project, scope: Scope, report: &Report) -> Vec<Repair> {
    let mut repairs = Vec::new();
    // Editors ask for fixes at each move of the cursor, and checks would wait behind this one.
    if report.code != Code::UnknownName || project.is_indexing() {
        return repairs;
    }
    let mut symbols = scope.index.symbols.iter();
    let Some(user) = symbols.find(|it| scope.bytes(it.whole).contains(&report.range.start)) else {
        return repairs;
    };
    let start = scope.bytes(user.whole).start;
    let here = Site::of(
        project,
        &project.current,
        project.current.rust().first_from(start),
    );
    let name = name_of(scope.spelling(&report.range));
    for file in project.files_with(&["computon", "pub", &name]) {
        for home in file.analysis().scopes() {
            for symbol in home.index.symbols.iter().filter(|it| it.name == name) {
                if let Some(path) = path_to(project, start, &file, home, symbol)
                    && let Some(head) = head_of_import(symbol, &path)
                {
                    let name = file.rust().first_from(home.bytes(symbol.at).start);
                    let there = Site::of(project, &file, name);
                    let moved = |text: &str| paths::moved(project, text, &there, &here);
                    let gap = line_break(scope, start);
                    let mut lines = format!("{head}{};{gap}", moved(&signature(home, symbol)));
                    if let Some(context) = missing_context(scope, home, symbol) {
                        lines.insert_str(0, &format!("context {};{gap}", moved(context)));
                    }
                    repairs.push(Repair {
                        title: format!("Use `{path}`"),
                        edits: vec![(start..start, lines)],
                    });
                }
            }
        }
    }
    repairs
}

/// The type of the context that an item needs, if the block that is to use it has none.
fn missing_context<'a>(user: Scope, home: Scope<'a>, symbol: &Symbol) -> Option<&'a str> {
    let is_workflow = matches!(symbol.kind, SymbolKind::Workflow { .. });
    let is_missing = user.block.checked.block.context.is_none()
        && (is_workflow || target::is_method(home, symbol));
    let context = home
        .block
        .checked
        .block
        .context
        .as_ref()
        .filter(|_| is_missing)?;
    Some(home.spelling(&home.bytes(context.at)))
}

/// The fix for an import whose signature is no longer that of its declaration.
pub fn for_drift(project: &Project, scope: Scope, symbol: &Symbol) -> Option<Repair> {
    if symbol.origin.is_none() || project.is_indexing() {
        return None;
    }
    let Meaning::Declared(origin) = usages::origin(project, &project.current, scope, symbol) else {
        return None;
    };
    let file = project.file(&origin.uri)?;
    let home = file.analysis().scope_at(origin.bytes.start)?;
    let declared = target::declared_at(home, origin.bytes.start)?;
    if home.block.has_errors() || outline(home, declared) == outline(scope, symbol) {
        return None;
    }

    let rust = project.current.rust();
    let mut name = rust.first_from(scope.bytes(symbol.origin?).start);
    if rust.spelling(name + 1) == "as" {
        name += 2;
    }
    let mut last = name;
    while rust.spelling(last + 1) != ";" && rust.spelling(last + 1) != "as" {
        last = rust.partner(last + 1).unwrap_or(last + 1);
        if last + 1 >= rust.first_from(scope.bytes(symbol.whole).end) {
            return None;
        }
    }
    let there = Site::of(project, &file, file.rust().first_from(origin.bytes.start));
    let here = Site::of(project, &project.current, name);
    let signature = paths::moved(project, &signature(home, declared), &there, &here);
    let mut edits = vec![(rust.bytes(name).end..rust.bytes(last).end, signature)];
    let keyword = rust
        .header(name)
        .find(|it| matches!(rust.spelling(*it), "fn" | "workflow"))?;
    let start = rust.bytes(keyword).start;
    match (symbol.interface.is_async, declared.interface.is_async) {
        (false, true) => edits.insert(0, (start..start, "async ".to_owned())),
        (true, false) => edits.insert(0, (rust.bytes(keyword - 1).start..start, String::new())),
        (false, false) | (true, true) => {}
    }
    let title = format!("Update the signature of `{}`", symbol.name);
    Some(Repair { title, edits })
}

/// What two signatures must share. Types count without their paths, which depend on the module.
fn outline(scope: Scope, symbol: &Symbol) -> impl PartialEq + use<> {
    let plain = |ty: &str| {
        let rust = RustFile::new(ty);
        let is_path = |it: &usize| rust.is_path_colon(*it) || rust.is_path_colon(it + 1);
        let kept = rust.indices().filter(|it| !is_path(it));
        kept.map(|it| rust.spelling(it)).collect::<String>()
    };
    let is_step = matches!(symbol.kind, SymbolKind::Step { .. });
    let ports = |ports: &[PortInfo]| {
        let mut all: Vec<_> = ports
            .iter()
            .map(|it| (it.name.clone(), plain(&it.ty)))
            .collect();
        // The ports of a workflow are matched by name.
        if !is_step {
            all.sort();
        }
        all
    };
    let interface = &symbol.interface;
    let mut outputs = ports(&interface.outputs);
    // An output without a name has that of its item, whatever an `as` calls it here.
    if let Some(origin) = symbol
        .origin
        .filter(|_| target::has_implicit_output(scope, symbol))
    {
        let name = snake_case(&name_of(scope.spelling(&scope.bytes(origin))));
        outputs
            .iter_mut()
            .for_each(|(port, _)| *port = name.as_str().into());
    }
    let error = interface.error.as_deref().map(plain);
    (
        ports(&interface.inputs),
        outputs,
        target::is_method(scope, symbol),
        error,
        interface.is_async,
    )
}

/// The path by which the block at an offset of the current file reaches a symbol, if it may.
fn path_to(
    project: &Project,
    offset: usize,
    file: &File,
    home: Scope,
    symbol: &Symbol,
) -> Option<String> {
    let rust = file.rust();
    let name = rust.first_from(home.bytes(symbol.at).start);
    let public = rust.header(name).find(|it| rust.spelling(*it) == "pub")?;
    if rust.function_around(name).is_some() {
        return None;
    }
    let there = project.module(file, name);
    let here = project.module(&project.current, project.current.rust().first_from(offset));
    let root = if there.root == here.root {
        "crate".to_owned()
    } else {
        let package = project.package(&file.uri)?;
        let is_exported = rust.spelling(public + 1) != "(" && there.root.ends_with("src");
        is_exported.then_some(package.library)?
    };
    let names = there.path.iter().chain([&symbol.name]);
    let names: Option<Vec<_>> = names.map(|name| identifier(name)).collect();
    Some(format!("{root}::{}", names?.join("::")))
}

/// An import of a symbol, up to its signature.
fn head_of_import(symbol: &Symbol, path: &str) -> Option<String> {
    let keyword = match symbol.kind {
        _ if target::is_signal(symbol) => return None,
        SymbolKind::Step { .. } => "fn",
        SymbolKind::Workflow { .. } => "workflow",
        SymbolKind::Extern | SymbolKind::Alias | SymbolKind::Context => return None,
    };
    let asyncness = if symbol.interface.is_async {
        "async "
    } else {
        ""
    };
    Some(format!("use {asyncness}{keyword} {path}"))
}

/// What follows the name in an import of a symbol.
fn signature(home: Scope, symbol: &Symbol) -> String {
    let list = |ports: &[PortInfo]| -> Vec<_> {
        let written = |it: &PortInfo| Some(format!("{}: {}", identifier(&it.name)?, it.ty));
        ports.iter().filter_map(written).collect()
    };
    let mut inputs = list(&symbol.interface.inputs);
    if target::is_method(home, symbol) {
        inputs.insert(0, "&self".to_owned());
    }
    let inputs = inputs.join(", ");
    let outputs = format!("({})", list(&symbol.interface.outputs).join(", "));
    let checked = &home.block.checked;
    let error = match symbol.kind {
        SymbolKind::Workflow { index } => checked.workflows[index].ports.error.as_ref(),
        _ => {
            let mut items = checked.block.items.iter();
            let item = items.find(|item| *item.name.word.text == symbol.name);
            item.and_then(|item| item.error())
        }
    };
    match error {
        // It is written with `()` for its value, as in `io::Result<()>`.
        Some(ErrorType::Of(result)) => {
            format!("({inputs}) -> {}", result.text.replacen("()", &outputs, 1))
        }
        Some(error) => format!("({inputs}) -> Result<{outputs}, {error}>"),
        None if symbol.interface.outputs.is_empty() => format!("({inputs})"),
        None => format!("({inputs}) -> {outputs}"),
    }
}

/// What puts an item that starts at an offset back in its place, after a line is inserted there.
fn line_break(scope: Scope, offset: usize) -> String {
    let text = &scope.analysis.text;
    let margin = text[..offset].rsplit('\n').next().unwrap_or_default();
    if !margin.trim().is_empty() {
        return " ".to_owned();
    }
    let ending = if text.contains("\r\n") { "\r\n" } else { "\n" };
    format!("{ending}{ending}{margin}")
}
