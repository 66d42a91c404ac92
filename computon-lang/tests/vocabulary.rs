//! The table of words agrees with the parser, the diagnostics and the editors.

use std::collections::BTreeSet;

use computon_lang::Code;
use computon_lang::syntax::vocabulary::{self, ENTRIES, Entry, Role};

/// The grammar of VS Code. The other editors take their colours from the server.
const GRAMMAR: &str = include_str!("../../editors/vscode/syntaxes/computon.tmLanguage.json");

/// A snippet as it stands once its placeholders are accepted, with `filler` at each bare stop.
fn typed(snippet: &str, filler: &str) -> String {
    let mut text = snippet.replace("$0", filler).replace("$1", filler);
    while let Some(start) = text.find("${") {
        let end = start + text[start..].find('}').unwrap();
        let placeholder = text[start + "${1:".len()..end].to_owned();
        text.replace_range(start..=end, &placeholder);
    }
    text
}

/// A block in which the entry stands at `@`.
fn setting(entry: &Entry) -> &'static str {
    match (entry.role, entry.name) {
        (Role::Item, _) => "@",
        (Role::Form | Role::BuiltIn | Role::Braced, _) => "workflow W = loop { @ };",
        (Role::Sequel, "else") => "workflow W = if c { a } @;",
        (Role::Sequel, "catch" | "finally") => "workflow W = try { a } @;",
        (Role::Sequel, _) => "workflow W = do { a } @;",
        (Role::Policy, _) => "workflow W = #[@] a;",
        (Role::WorkflowAttribute | Role::LintLevel, _) => "#[@] workflow W = a;",
        (Role::Setting, "attempts") => "workflow W = #[retry(@)] a;",
        (Role::Setting, _) => "workflow W = #[retry(attempts = 2, @)] a;",
        (Role::Flag, _) => "workflow W = #[undo(b, @)] a;",
        (Role::Rule, "within") => "#[prove(@)] workflow W = a;",
        (Role::Rule, "at_most") => "#[prove(a @)] workflow W = a;",
        (Role::Rule, "or") => "#[prove(a leads_to b @ c)] workflow W = a;",
        (Role::Rule, _) => "#[prove(a @ b)] workflow W = a;",
        (Role::Unit(_), _) => "workflow W = sleep(2@);",
        (Role::Lint(_), _) => "#[allow(@)] workflow W = a;",
        (Role::Operator, _) => "workflow W = a @ b;",
    }
}

#[test]
fn each_snippet_parses_and_is_no_plain_name() {
    for entry in ENTRIES {
        let unknown = format!("no step or workflow `{}`", entry.name);
        let faults = ["a", ""].map(|filler| {
            let block = setting(entry).replace('@', &typed(entry.snippet, filler));
            let mut found = computon_lang::check(block.parse().unwrap()).diagnostics;
            found.retain(|it| it.code == Code::Syntax || it.message.ends_with(&unknown));
            found
        });
        assert!(
            faults.iter().any(Vec::is_empty),
            "{}: {faults:?}",
            entry.name
        );
    }
}

#[test]
fn names_are_unique_and_sequels_exist() {
    let mut seen = BTreeSet::new();
    for entry in ENTRIES {
        assert!(seen.insert(entry.name), "`{}` stands twice", entry.name);
        for sequel in entry.sequels {
            assert_eq!(vocabulary::role(sequel), Some(Role::Sequel), "{sequel}");
        }
    }
}

#[test]
fn each_warning_and_no_error_has_a_lint_of_its_name() {
    for &code in Code::ALL {
        let lint = code.name().replace('-', "_");
        assert_eq!(
            Code::from_lint(&lint),
            code.is_warning().then_some(code),
            "{lint}"
        );
    }
}

/// The words of each `(a|b|c)` on the lines of the grammar that have a marker.
fn listed(marker: &str) -> BTreeSet<&'static str> {
    let is_word = |word: &str| word.chars().all(|it| it.is_ascii_lowercase() || it == '_');
    let mut words = BTreeSet::new();
    for line in GRAMMAR.lines().filter(|line| line.contains(marker)) {
        for rest in line.split('(').skip(1) {
            if let Some((group, _)) = rest.split_once(')')
                && group.split('|').all(is_word)
            {
                words.extend(group.split('|'));
            }
        }
    }
    words
}

fn spellings(has_role: impl Fn(Role) -> bool) -> BTreeSet<&'static str> {
    let entries = ENTRIES.iter().filter(|entry| has_role(entry.role));
    entries.map(Entry::spelling).collect()
}

#[test]
fn the_editors_grammar_lists_the_same_words() {
    let forms = spellings(|role| matches!(role, Role::Form | Role::Sequel));
    assert_eq!(&listed("(if|") | &listed("(else|"), forms);
    let built_ins = spellings(|role| matches!(role, Role::BuiltIn | Role::Braced));
    assert_eq!(listed("(head|"), built_ins);
    let attributes = spellings(|role| matches!(role, Role::Policy | Role::WorkflowAttribute));
    assert_eq!(listed("(retry|"), attributes);
    let units = spellings(|role| matches!(role, Role::Unit(_)));
    assert_eq!(listed("(ms|"), units);
}
