//! Choices and conditions that a test dictates.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::{Choice, Hooks, Site, lock};

/// A list of answers, each used once: a choice or condition takes the first one left that is about
/// it. One that finds none is decided as usual.
///
/// # Panics
/// When it is dropped with an answer left over, since the run then did not go as written.
#[derive(Debug, Default)]
#[must_use]
pub struct Script(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    choices: Vec<String>,
    conditions: Vec<(String, bool)>,
    /// What could have been answered, which shows up a misspelling.
    met: BTreeSet<&'static str>,
}

impl Script {
    /// A script without answers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an answer to an open choice: the name of an alternative's first step or, where those
    /// are equal, its position from `"0"`.
    pub fn take(self, alternative: &str) -> Self {
        lock(&self.0).choices.push(alternative.to_owned());
        self
    }

    /// Adds a result for the condition with this text. Spacing and outer parentheses don't count.
    pub fn assume(self, condition: &str, result: bool) -> Self {
        lock(&self.0)
            .conditions
            .push((condition.to_owned(), result));
        self
    }
}

fn bare(text: &str) -> String {
    let text: String = text.split_whitespace().collect();
    text.trim_start_matches('(')
        .trim_end_matches(')')
        .to_owned()
}

impl Hooks for Script {
    fn choose(&self, &Choice { alternatives, .. }: &Choice<'_>) -> Option<usize> {
        let mut state = lock(&self.0);
        state.met.extend(alternatives);
        let position = |answer: &String| match answer.parse() {
            Ok(position) => (position < alternatives.len()).then_some(position),
            Err(_) => alternatives.iter().position(|name| name == answer),
        };
        let first = state
            .choices
            .iter()
            .position(|answer| position(answer).is_some())?;
        position(&state.choices.remove(first))
    }

    fn force(&self, condition: Site) -> Option<bool> {
        let (mut state, wanted) = (lock(&self.0), bare(condition.name()));
        state.met.insert(condition.name());
        let first = state
            .conditions
            .iter()
            .position(|(text, _)| bare(text) == wanted)?;
        Some(state.conditions.remove(first).1)
    }
}

impl Drop for Script {
    fn drop(&mut self) {
        let State {
            choices,
            conditions,
            met,
        } = &*lock(&self.0);
        let left: Vec<_> = choices
            .iter()
            .chain(conditions.iter().map(|(text, _)| text))
            .collect();
        assert!(
            left.is_empty() || std::thread::panicking(),
            "the script's answers {left:?} were never used; the run asked about {:?}",
            Vec::from_iter(met)
        );
    }
}
