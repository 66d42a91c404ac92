//! The name in a block that a rename starts from, wherever the cursor is.

use std::ops::Range;

use computon_lang::SymbolKind;
use computon_lang::source::Fragment;
use computon_lang::wording::snake_case;
use tower_lsp_server::ls_types::Position;

use super::body;
use super::oracle::Oracle;
use crate::analysis::Scope;
use crate::answers::target::{self, Target};
use crate::project::fields::Struct;
use crate::project::items::{self, Meaning, Name, Namespace};
use crate::project::{File, Place, Project, Verdict, usages};

pub struct Subject {
    /// The word under the cursor.
    pub word: Range<usize>,
    pub name: String,
    /// The step, workflow or port that it means.
    pub place: Place,
    /// What the word has more than that name, as `CheckoutInput` has `Input`.
    suffix: &'static str,
}

impl Subject {
    /// The name that the step, workflow or port needs, for the word to become `new`.
    pub fn stem_of(&self, new: &str) -> Result<String, String> {
        let suffix = self.suffix;
        match new.strip_suffix(suffix) {
            Some(start) => Ok(items::stem_before(suffix, start)),
            None => Err(format!(
                "its block generates the name, which must end in `{suffix}`"
            )),
        }
    }
}

pub fn at(project: &Project, oracle: &Oracle, position: Position) -> Option<Subject> {
    let file = &*project.current;
    let token = file.rust().word_at(file.document.offset(position))?;
    let word = file.rust().bytes(token);
    let name = file.rust().name(token).into_owned();
    let place = match in_block(file, token) {
        Some(bytes) => file.place(bytes),
        None => elsewhere(project, oracle, token)?,
    };

    let home = project.member(&place.uri)?;
    let scope = home.analysis().scope_at(place.bytes.start)?;
    let (target, _) = target::named_at(scope, place.bytes.start)?;
    let mut suffix = "";
    if let Target::Symbol(symbol) = target {
        let symbol = &scope.index.symbols[symbol];
        if matches!(symbol.kind, SymbolKind::Alias | SymbolKind::Context) {
            return None;
        }
        let generated = items::generated(scope, symbol);
        if symbol.name != name && generated.iter().any(|(it, _)| *it == name) {
            let mut suffixes = items::SUFFIXES.into_iter();
            suffix = suffixes.find(|it| name.ends_with(it))?;
        } else if symbol.name != name && snake_case(&symbol.name) != name {
            // An import has given it another name, which is rust-analyzer's to change.
            return None;
        }
    }
    Some(Subject {
        word,
        name,
        place,
        suffix,
    })
}

/// The word itself if its block knows it, or the input that it reads in the body of a step.
fn in_block(file: &File, token: usize) -> Option<Range<usize>> {
    let scope = file.scope_of(token)?;
    let word = file.rust().bytes(token);
    if let Some((_, bytes)) = target::named_at(scope, word.start) {
        return Some(bytes);
    }
    let name = file.rust().name(token);
    parameter_read_at(scope, &name, word.start)
}

fn parameter_read_at(scope: Scope, name: &str, offset: usize) -> Option<Range<usize>> {
    let mut named = scope
        .index
        .mentions
        .iter()
        .filter(|it| *it.port.name == *name);
    named.find_map(|mention| {
        let bytes = scope.bytes(mention.at);
        let step = &scope.index.symbols[mention.owner];
        let SymbolKind::Step {
            body: Some(braces), ..
        } = step.kind
        else {
            return None;
        };
        let braces = scope.bytes(braces);
        if !braces.contains(&offset) || !target::is_parameter(scope, step, bytes.start) {
            return None;
        }
        let reads = body::variables(scope, braces, Fragment::Expression, name)?;
        reads
            .iter()
            .any(|it| it.bytes.start == offset)
            .then_some(bytes)
    })
}

/// The declaration that a word of plain Rust refers to.
fn elsewhere(project: &Project, oracle: &Oracle, token: usize) -> Option<Place> {
    let file = &*project.current;
    let name = file.rust().name(token);
    let mut stems = items::stems(&name);
    stems.retain(|stem| project.files_with(&["computon", stem]).next().is_some());
    if stems.is_empty() {
        return None;
    }
    for namespace in [Namespace::Function, Namespace::Type, Namespace::Step] {
        if let Meaning::Declared(place) = Name::new(project, &name, namespace).meaning(file, token)
        {
            return Some(place);
        }
    }
    if let Some(port) = port_of_field(project, token) {
        return Some(port);
    }
    let word = file.location(&file.rust().bytes(token));
    let mut definitions = oracle.definitions(project, &word)?.into_iter();
    definitions.find(|place| {
        let home = project.file(&place.uri);
        let scope = home
            .as_ref()
            .and_then(|it| it.analysis().scope_at(place.bytes.start));
        scope.is_some_and(|scope| target::named_at(scope, place.bytes.start).is_some())
    })
}

/// If a word is a field of a generated struct, a place where the block names that port.
fn port_of_field(project: &Project, token: usize) -> Option<Place> {
    let name = project.current.rust().name(token);
    for home in project.files_with(&["computon", &name]) {
        for scope in home.analysis().scopes() {
            for workflow in &scope.index.symbols {
                for side in usages::sides_with(workflow, &name) {
                    let declaration = home.place(scope.bytes(workflow.at));
                    let owner = Struct::new(project, declaration, &workflow.name, side);
                    if owner.verdict(&project.current, token) == Verdict::Same {
                        return Some(home.place(target::port_of(scope, workflow, side, &name)?));
                    }
                }
            }
        }
    }
    None
}
