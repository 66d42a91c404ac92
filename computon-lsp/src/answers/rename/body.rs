//! Renames a variable in the Rust that a block holds: a condition, a pattern, or a step's body and
//! attributes.

use std::ops::Range;

use computon_lang::source::{self, Fragment, RustFile, Variable, name_of};
use computon_lang::{Symbol, SymbolKind};

use super::{Edits, applied, sorted};
use crate::analysis::Scope;
use crate::answers::target;

/// Macros from well-known crates whose string is a format string.
const FORMATTING: [&str; 9] = [
    "trace", "debug", "info", "warn", "error", "event", "log", "bail", "ensure",
];

/// Attributes of Rust's own, which never name a parameter.
const INERT: [&str; 8] = [
    "allow",
    "cfg",
    "doc",
    "deny",
    "warn",
    "expect",
    "deprecated",
    "must_use",
];

/// The places where some Rust reads a variable from outside, or where a pattern binds it.
pub fn variables(
    scope: Scope,
    rust: Range<usize>,
    kind: Fragment,
    name: &str,
) -> Option<Vec<Variable>> {
    let mut found = source::variables(scope.spelling(&rust), kind)?;
    found.retain(|variable| variable.word == name_of(name));
    for variable in &mut found {
        variable.bytes = rust.start + variable.bytes.start..rust.start + variable.bytes.end;
        variable.shorthand = variable.shorthand.map(|start| rust.start + start);
    }
    Some(found)
}

/// The edits that give variables a new name. They were found within `rust`.
pub fn renamed(
    scope: Scope,
    rust: &Range<usize>,
    variables: &[Variable],
    new: &str,
) -> Result<Edits, String> {
    let mut edits = Edits::new();
    for variable in variables {
        let bytes = variable.bytes.clone();
        if variable.is_guess && !is_format_string(scope, rust, variable)? {
            continue;
        }
        edits.push(match variable.shorthand {
            Some(start) => {
                let field = scope.spelling(&bytes);
                let modifiers = scope.spelling(&(start..bytes.start));
                (start..bytes.end, format!("{field}: {modifiers}{new}"))
            }
            None if variable.is_quoted => (bytes, name_of(new).into_owned()),
            None => (bytes, new.to_owned()),
        });
    }
    Ok(sorted(edits))
}

/// Whether a macro from outside the standard library fills in the `{name}` of a string.
fn is_format_string(scope: Scope, rust: &Range<usize>, hole: &Variable) -> Result<bool, String> {
    let tokens = RustFile::new(scope.spelling(rust));
    let string = tokens.first_from(hole.bytes.start - rust.start) - 1;
    match tokens.macro_around(string).unwrap_or_default() {
        "json" => Ok(false),
        name if FORMATTING.contains(&name) => Ok(true),
        name => Err(format!(
            "`{name}!` may or may not fill in the `{{{}}}` of its string",
            hole.word
        )),
    }
}

/// The edits that rename a parameter in the body and the attributes of its step.
pub fn parameter(scope: Scope, step: &Symbol, old: &str, new: &str) -> Result<Edits, String> {
    let SymbolKind::Step {
        body: Some(body), ..
    } = step.kind
    else {
        return Ok(Edits::new());
    };
    let body = scope.bytes(body);
    let fault = |what: &str| format!("the body of `{}` {what}", step.name);
    let found = variables(scope, body.clone(), Fragment::Expression, old)
        .ok_or_else(|| fault("is not valid Rust, or is too large"))?;
    let mut edits = renamed(scope, &body, &found, new)?;

    // The new name must neither hide something that the body reads, nor be hidden where it is read.
    let count = |text: &str| {
        let all = source::variables(text, Fragment::Expression)?;
        Some(all.iter().filter(|it| it.word == name_of(new)).count())
    };
    let before = count(scope.spelling(&body));
    let after = applied(&scope.analysis.text, body, &edits).and_then(|text| count(&text));
    if before != Some(0) || after != Some(edits.len()) {
        return Err(fault(&format!("already uses the name `{new}`")));
    }
    edits.extend(in_attributes(scope, step, old, new)?);
    Ok(edits)
}

/// The checker knows the names in our own attributes. Of the others, only `#[instrument]` is known.
fn in_attributes(scope: Scope, step: &Symbol, old: &str, new: &str) -> Result<Edits, String> {
    let start = scope.bytes(step.whole).start;
    let rust = RustFile::new(scope.spelling(&(start..scope.bytes(step.at).start)));
    let mut edits = Edits::new();
    for token in rust.find(&name_of(old)) {
        let Some(list) = rust.parent(token).filter(|it| rust.spelling(*it) != "[") else {
            continue;
        };
        let is_called = |it: &usize| rust.spelling(*it) == "(";
        let lists = rust.ancestors(token).filter(is_called);
        let names: Vec<_> = lists.map(|it| rust.before(it, 1)).collect();
        let is_key = rust.spelling(token + 1) == "=" && rust.spelling(token + 2) != "=";
        let is_variable = !is_key
            && !rust.is_member(token)
            && !rust.follows_path(token)
            && !rust.is_called(token)
            && !rust.is_path_colon(token + 1);
        // The checker looks at our own attributes only where a workflow of the block runs the step.
        let is_checked = target::named_at(scope, start + rust.bytes(token).start).is_some();
        let is_known = |name: &&str| INERT.contains(name) || is_checked;
        let outermost = names.iter().rfind(|name| **name != "cfg_attr");
        if !is_variable || outermost.is_none_or(is_known) {
            continue;
        }
        if outermost != Some(&"instrument") {
            return Err(format!(
                "`#[{}]` on `{}` may name it",
                outermost.unwrap_or(&""),
                step.name
            ));
        }
        // In `#[instrument(err, ret(Debug))]` the words are its own.
        let is_within = |name| names.contains(&name);
        if rust.before(list, 1) == "skip" || is_within("fields") || rust.before(token, 1) == "=" {
            let bytes = rust.bytes(token);
            edits.push((start + bytes.start..start + bytes.end, new.to_owned()));
        }
    }
    Ok(edits)
}
