//! Finds where Rust names a field of a workflow's input, output or status, or of a signal.
//!
//! A literal or a pattern spells its type. For `value.field` the type is known where `value` is a
//! run of the workflow or the status of its handle, or a variable that is declared with one of those
//! or with a type.

use std::collections::HashSet;

use computon_lang::source::{Function, RustFile};
use computon_lang::{PortInfo, Symbol, SymbolKind};

use super::items::{Name, Namespace, camel_case};
use super::{File, Place, Project, Verdict};

/// Methods that give what a run's `Result` holds.
const UNWRAPPERS: [&str; 2] = ["unwrap", "expect"];

/// Which of an item's structs has a port as a field. Its name ends in that of the variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Input,
    Output,
    Status,
    Signal,
}

impl Side {
    /// The structs that a block declares for a symbol.
    pub fn all_of(symbol: &Symbol) -> &'static [Self] {
        match symbol.kind {
            SymbolKind::Workflow { .. } if symbol.interface.status.is_empty() => {
                &[Self::Input, Self::Output]
            }
            SymbolKind::Workflow { .. } => &[Self::Input, Self::Output, Self::Status],
            SymbolKind::Step {
                is_signal: true, ..
            } => &[Self::Signal],
            _ => &[],
        }
    }

    pub fn ports(self, symbol: &Symbol) -> &[PortInfo] {
        match self {
            Self::Input => &symbol.interface.inputs,
            Self::Output | Self::Signal => &symbol.interface.outputs,
            Self::Status => &symbol.interface.status,
        }
    }

    /// The name of the struct, for an item of a name.
    pub fn struct_of(self, item: &str) -> String {
        match self {
            Self::Signal => format!("{}Signal", camel_case(item)),
            Self::Input | Self::Output | Self::Status => format!("{item}{self:?}"),
        }
    }
}

/// One of the structs of a workflow, or that of a signal.
pub struct Struct<'a> {
    project: &'a Project<'a>,
    side: Side,
    /// The workflow's name in its declaration.
    declaration: Place,
    workflow: String,
    name: String,
    workflows: Name<'a>,
    structs: Name<'a>,
    /// Whether a value of it can reach a function that names neither it nor the workflow.
    travels: bool,
    /// Whether it can be `self`, or be reached through another type.
    has_other_names: bool,
}

impl<'a> Struct<'a> {
    pub fn new(project: &'a Project<'a>, declaration: Place, workflow: &str, side: Side) -> Self {
        let name = side.struct_of(workflow);
        // Nothing gives a signal's struct, so the signal's own name says nothing about it.
        let workflow = if side == Side::Signal {
            &name
        } else {
            workflow
        };
        let mut travels = false;
        let mut has_other_names = false;
        for word in [workflow, &name] {
            for file in project.files_with(&[word]) {
                let rust = file.rust();
                for token in rust.find(word) {
                    let is_renamed = rust.spelling(token + 1) == "as";
                    let is_used = word == name || rust.is_path_colon(token + 1);
                    let is_outside =
                        rust.function_around(token).is_none() && rust.import_of(token).is_none();
                    let (_, first) = rust.path_before(token);
                    let is_implemented = word == name
                        && (matches!(rust.before(first, 1), "impl" | "for" | "context")
                            || rust.before(first, 3) == "type"
                            || (is_outside
                                && matches!(rust.before(first, 1), "=" | ">")
                                && rust.before(first, 2) != "-"));
                    travels |= is_renamed || (is_used && is_outside);
                    has_other_names |= is_renamed || is_implemented;
                }
            }
        }
        Self {
            project,
            side,
            declaration,
            workflow: workflow.to_owned(),
            workflows: Name::new(project, workflow, Namespace::Type),
            structs: Name::new(project, &name, Namespace::Type),
            name: name.clone(),
            travels,
            has_other_names,
        }
    }

    /// Whether a word is a field of this struct.
    pub fn verdict(&self, file: &File, token: usize) -> Verdict {
        let rust = file.rust();
        if rust.is_member(token) && !rust.is_called(token) {
            return self.of_member(file, token);
        }
        match literal_around(rust, token) {
            Some(ty) if rust.name(ty) == self.name => {
                self.structs.verdict(file, ty, &self.declaration)
            }
            Some(ty) if self.has_other_names && !self.is_plain_type(&rust.name(ty)) => {
                Verdict::Unknown
            }
            _ => Verdict::Other,
        }
    }

    fn of_member(&self, file: &File, token: usize) -> Verdict {
        let rust = file.rust();
        let function = rust.function_around(token);
        let is_in_reach = self.travels
            || rust.is_in_template(token)
            || function.is_some_and(|it| self.is_named_in(rust, it));
        if !is_in_reach {
            return Verdict::Other;
        }
        let Some(last) = token.checked_sub(2) else {
            return Verdict::Other;
        };
        let is_variable = rust.is_word(last) && !rust.is_member(last) && !rust.follows_path(last);
        if !is_variable {
            return self.of_value(file, last);
        }
        if rust.spelling(last) == "self" {
            return self.unless_it_has_other_names();
        }
        let Some(binding) = function.and_then(|it| binding(rust, it, last)) else {
            return Verdict::Unknown;
        };
        if rust.is_key(binding) {
            return self.of_type(file, binding + 2);
        }
        match end_of_statement(rust, binding) {
            Some(end) => self.of_value(file, end - 1),
            None => Verdict::Unknown,
        }
    }

    fn unless_it_has_other_names(&self) -> Verdict {
        if self.has_other_names {
            Verdict::Unknown
        } else {
            Verdict::Other
        }
    }

    fn is_named_in(&self, rust: &RustFile, function: Function) -> bool {
        let mut tokens = function.parameters..rust.inside(function.body).end;
        tokens.any(|it| {
            let is_named = [&self.workflow, &self.name]
                .iter()
                .any(|name| rust.name(it) == **name);
            // A handle can come from anywhere.
            let asks = self.side == Side::Status && rust.spelling(it) == "status";
            is_named || (asks && rust.is_called(it))
        })
    }

    /// Whether the type that starts at a token is this struct, or a reference to it.
    fn of_type(&self, file: &File, mut token: usize) -> Verdict {
        let rust = file.rust();
        while matches!(rust.spelling(token), "&" | "mut") || rust.spelling(token).starts_with('\'')
        {
            token += 1;
        }
        while rust.is_path_colon(token + 1) {
            token += 3;
        }
        if rust.name(token) == self.name {
            self.structs.verdict(file, token, &self.declaration)
        } else if rust.spelling(token + 1) != "<" && self.is_plain_type(&rust.name(token)) {
            self.unless_it_has_other_names()
        } else {
            Verdict::Unknown
        }
    }

    /// Whether the workspace has a struct or enum of a name, and no alias.
    fn is_plain_type(&self, name: &str) -> bool {
        let mut keywords = HashSet::new();
        for file in self.project.files_with(&[name]) {
            let rust = file.rust();
            let tokens = rust.find(name).into_iter();
            keywords.extend(tokens.map(|token| rust.before(token, 1).to_owned()));
        }
        let has = |keyword: &str| keywords.contains(keyword);
        (has("struct") || has("enum")) && !has("type") && !has("as")
    }

    /// Whether the expression that ends at a token gives this struct.
    fn of_value(&self, file: &File, last: usize) -> Verdict {
        let rust = file.rust();
        let run = workflow_of_run(rust, last).map(|it| (it, Side::Output));
        let status = || workflow_of_status(rust, last).map(|it| (it, Side::Status));
        let Some((workflow, side)) = run.or_else(status) else {
            return Verdict::Unknown;
        };
        if side == Side::Status && self.side != Side::Status {
            return Verdict::Other;
        }
        if rust.name(workflow) != self.workflow {
            return Verdict::Unknown;
        }
        match self.workflows.verdict(file, workflow, &self.declaration) {
            Verdict::Same if self.side == side => Verdict::Same,
            Verdict::Same => Verdict::Other,
            Verdict::Other | Verdict::Unknown => Verdict::Unknown,
        }
    }
}

/// If a word is a field in `Type { field: … }` or `Type { field }`, the name of the type.
pub fn literal_around(rust: &RustFile, token: usize) -> Option<usize> {
    let braces = rust.parent(token).filter(|it| rust.spelling(*it) == "{")?;
    let starts_field = matches!(rust.before(start_of_field(rust, token), 1), "{" | "," | "]");
    let is_field = rust.is_key(token) || matches!(rust.spelling(token + 1), "," | "}");
    let ty = braces
        .checked_sub(1)
        .filter(|it| rust.spelling(*it).starts_with(char::is_uppercase))?;
    // In `-> Type { value }` and `impl Type { … }` the braces are no literal.
    let is_body = rust.keyword_of(braces, &["fn", "struct", "enum"]).is_some();
    (starts_field && is_field && !is_body).then_some(ty)
}

/// The first token of `ref mut field`.
pub fn start_of_field(rust: &RustFile, mut token: usize) -> usize {
    while matches!(rust.before(token, 1), "ref" | "mut") {
        token -= 1;
    }
    token
}

/// For `Checkout::run(…).await?.unwrap()` and the like, the word `Checkout`.
fn workflow_of_run(rust: &RustFile, mut last: usize) -> Option<usize> {
    loop {
        last = match rust.spelling(last) {
            "?" => last.checked_sub(1)?,
            "await" => last.checked_sub(2)?,
            ")" => {
                let function = rust.partner(last)?.checked_sub(1)?;
                let name = rust.spelling(function);
                if rust.is_member(function) && UNWRAPPERS.contains(&name) {
                    function.checked_sub(2)?
                } else {
                    let is_run = ["run", "run_with", "run_under", "run_under_with"].contains(&name);
                    let is_path = is_run && rust.follows_path(function);
                    return function.checked_sub(3).filter(|_| is_path);
                }
            }
            _ => return None,
        };
    }
}

/// For `handle.status()`, the word `Expense` if the variable is declared as a `Handle<Expense>`, or
/// with `Handle::<Expense>::new()`.
fn workflow_of_status(rust: &RustFile, last: usize) -> Option<usize> {
    let spells = |first: usize, words: &[&str]| {
        let mut pairs = words.iter().zip(first..);
        pairs.all(|(word, token)| rust.spelling(token) == *word)
    };
    let handle = last.checked_sub(4)?;
    if !spells(handle + 1, &[".", "status", "(", ")"]) || rust.is_member(handle) {
        return None;
    }
    let declared = binding(rust, rust.function_around(handle)?, handle)?;
    let end_of_path = |mut token: usize| {
        while rust.is_path_colon(token + 1) && rust.is_word(token + 3) {
            token += 3;
        }
        token
    };
    let ty = end_of_path(declared + 2 + usize::from(rust.spelling(declared + 2) == "&"));
    let (opener, rest): (&[_], &[_]) = if rust.is_key(declared) {
        (&["Handle", "<"], &[">"])
    } else {
        (
            &["Handle", ":", ":", "<"],
            &[">", ":", ":", "new", "(", ")", ";"],
        )
    };
    let workflow = end_of_path(ty + opener.len());
    (spells(ty, opener) && spells(workflow + 1, rest)).then_some(workflow)
}

/// The name in the plain `let` or the parameter that a variable reads.
fn binding(rust: &RustFile, function: Function, variable: usize) -> Option<usize> {
    let name = rust.name(variable);
    let is_let = |it: &usize| {
        let keyword = start_of_field(rust, *it).saturating_sub(1);
        rust.name(*it) == name
            && rust.spelling(keyword) == "let"
            && matches!(rust.before(keyword, 1), ";" | "{" | "}" | "]")
            && (rust.is_key(*it) || rust.spelling(it + 1) == "=")
            && rust
                .ancestors(variable)
                .any(|braces| Some(braces) == rust.parent(*it))
            && end_of_statement(rust, *it).is_some_and(|end| end < variable)
    };
    if let Some(declared) = (function.body..variable).rfind(is_let) {
        let next = end_of_statement(rust, declared)? + 1;
        return rust.is_free_from(next, variable)?.then_some(declared);
    }
    let is_parameter = |it: &usize| {
        rust.name(*it) == name && rust.is_key(*it) && rust.parent(*it) == Some(function.parameters)
    };
    let parameter = rust.inside(function.parameters).find(is_parameter)?;
    rust.is_free_from(function.body + 1, variable)?
        .then_some(parameter)
}

/// The `;` that ends the statement which a token is directly in.
fn end_of_statement(rust: &RustFile, token: usize) -> Option<usize> {
    let braces = rust.parent(token)?;
    (token..rust.inside(braces).end)
        .find(|it| rust.spelling(*it) == ";" && rust.parent(*it) == Some(braces))
}
