//! What stands in the way of a new name in the Rust around a block.

use computon_lang::source::RustFile;
use computon_lang::{Symbol, SymbolKind};

use crate::analysis::Scope;
use crate::project::items::{self, Meaning, Name, Namespace};
use crate::project::usages::Usage;
use crate::project::{File, Place, Project};

/// Words of the API in which a string is the name of a step or workflow.
const NAMING_BY_STRINGS: [&str; 5] = ["hooks", "run_with", "run_under", "run_under_with", "Handle"];

fn taken(file: &File, token: usize) -> String {
    let place = file.describe(file.rust().bytes(token).start);
    format!(
        "`{}` already means something else, in {place}",
        file.rust().name(token)
    )
}

/// Whether a function or type can have a new name, so that each word still means what it did.
pub fn of_item(
    project: &Project,
    declaration: &Place,
    [old, new]: [&str; 2],
    namespace: Namespace,
    usages: &[Usage],
) -> Result<(), String> {
    let olds = Name::new(project, old, namespace);
    let news = Name::new(project, new, namespace);
    let ours = Meaning::Declared(declaration.clone());

    // It must hide nothing, be it an import, a part of the prelude or another item.
    for file in project.files_with(&[new]) {
        for token in file.rust().find(new) {
            if news.is_looked_up(&file, token) && olds.in_scope(&file, token) == ours {
                return Err(taken(&file, token));
            }
        }
    }
    if let Some(file) = project.file(&declaration.uri)
        && news.is_bound_beside(&file, file.rust().first_from(declaration.bytes.start))
    {
        return Err(format!("its module already has a `{new}`"));
    }

    // And nothing must hide it.
    for usage in usages {
        let Some(file) = project.file(&usage.location.uri) else {
            continue;
        };
        let rust = file.rust();
        if rust.follows_path(usage.token) && rust.import_of(usage.token).is_none() {
            continue;
        }
        if matches!(news.in_scope(&file, usage.token), Meaning::Declared(_)) {
            let place = file.describe(rust.bytes(usage.token).start);
            return Err(format!("`{new}` already means something else, in {place}"));
        }
        if let Some(variable) = bare_word_near(rust, usage.token, new) {
            return Err(taken(&file, variable));
        }
    }
    Ok(())
}

/// A word that may bind a name in the function or the statement that a token is in.
fn bare_word_near(rust: &RustFile, token: usize, name: &str) -> Option<usize> {
    let mut near = match rust.function_around(token) {
        Some(function) => function.parameters..rust.inside(function.body).end,
        None => rust.inside(rust.parent(token).filter(|it| rust.spelling(*it) == "(")?),
    };
    near.find(|it| rust.name(*it) == name && !rust.is_member(*it) && !rust.follows_path(*it))
}

/// Only rustc knows which method a call means, so a method cannot take a name that is in use.
pub fn of_method(project: &Project, home: &File, new: &str, calls: &[Usage]) -> Result<(), String> {
    for file in project.files_with(&[new]) {
        let rust = file.rust();
        let is_near = file.uri == home.uri || calls.iter().any(|it| it.location.uri == file.uri);
        for token in rust.find(new) {
            let mut parameters = token + 2..token + 6;
            let is_declared =
                rust.before(token, 1) == "fn" && parameters.any(|it| rust.spelling(it) == "self");
            if is_declared || (is_near && rust.is_member(token) && rust.is_called(token)) {
                return Err(taken(&file, token));
            }
        }
    }
    Ok(())
}

/// The uses of a generated name are found by going from it back to its item, and `FooBarSignal` does
/// not lead to `fooBar`.
pub fn of_spelling(project: &Project, symbol: &Symbol, generated: &str) -> Result<(), String> {
    if items::stems(generated).contains(&symbol.name) || project.uris_with(&[generated]).is_empty()
    {
        return Ok(());
    }
    let name = &symbol.name;
    Err(format!(
        "the uses of `{generated}` cannot be found, since `{name}` is not in plain snake case"
    ))
}

/// A parameter with the name of a constant or a variant would be a pattern.
pub fn of_port(file: &File, new: &str) -> Result<(), String> {
    if !new.starts_with(char::is_uppercase) {
        return Ok(());
    }
    if ["None", "Some", "Ok", "Err"].contains(&new) {
        return Err(format!("`{new}` is a variant from the prelude"));
    }
    match file.rust().find(new).first() {
        Some(token) => Err(taken(file, *token)),
        None => Ok(()),
    }
}

/// Hooks and failures know a step by its name as a string, which may as well be some other text.
pub fn of_strings(project: &Project, scope: Scope, symbol: &Symbol) -> Result<(), String> {
    let string = format!("\"{}\"", symbol.name);
    let symbols = scope.index.symbols.iter();
    let workflows = symbols.filter(|it| matches!(it.kind, SymbolKind::Workflow { .. }));
    let workflows: Vec<_> = workflows.map(|it| &*it.name).collect();
    for file in project.files_with(&[&symbol.name]) {
        let rust = file.rust();
        let spells_one =
            |names: &[&str]| rust.indices().any(|it| names.contains(&rust.spelling(it)));
        let is_meant = |it: &usize| rust.spelling(*it) == string && file.scope_of(*it).is_none();
        if let Some(token) = rust.indices().find(is_meant)
            && spells_one(&NAMING_BY_STRINGS)
            && spells_one(&workflows)
        {
            let place = file.describe(rust.bytes(token).start);
            return Err(format!(
                "the string {string} in {place} may name it, so change that first"
            ));
        }
    }
    Ok(())
}
