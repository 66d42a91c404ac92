//! Choices, conditions and results of steps that a test dictates.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Mutex;

use super::deeds::Deeds;
use super::{Answer, Call, Choice, Hooks, Site, lock};

/// A list of answers, each used once: a choice, condition or step takes the first one left that is
/// about it. One that finds none goes as usual. A script displays as the answers that it has given.
///
/// # Panics
/// When it is dropped with an answer that was never used, since the run then did not go as written.
/// The run panics at an answer whose type is not its step's.
#[derive(Debug, Default)]
#[must_use]
pub struct Script(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    choices: Vec<String>,
    conditions: Vec<(String, bool)>,
    steps: Vec<StepAnswer>,
    /// What could have been answered, which shows up a misspelling.
    met: BTreeSet<&'static str>,
    deeds: Deeds,
}

#[derive(Debug)]
struct StepAnswer {
    step: String,
    answer: Answer,
    is_error: bool,
    /// Whether it stays in the list after it has been used.
    repeats: bool,
    is_used: bool,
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

    /// Answers one start of a step or signal with what its function would return on success: `()`,
    /// its one output, or a tuple. The function is not called, so a `&mut` input stays as it is.
    /// The step counts as completed, so its undo step is owed.
    pub fn stub<T: Send + 'static>(self, step: &str, outputs: T) -> Self {
        self.with(StepAnswer::new(step, Answer::once(outputs), false))
    }

    /// Fails one start of a step, with an error of the type in its own signature. The function is
    /// not called. Each try is a start.
    pub fn fail<E: Send + 'static>(self, step: &str, error: E) -> Self {
        self.with(StepAnswer::new(step, Answer::once(error), true))
    }

    /// Like [`stub`](Self::stub), for every start from then on. The outputs need not be `Send`.
    pub fn stub_with<T: 'static>(
        self,
        step: &str,
        outputs: impl Fn() -> T + Send + Sync + 'static,
    ) -> Self {
        self.with(StepAnswer::new(step, Answer::new(outputs), false).repeated())
    }

    /// Like [`fail`](Self::fail), for every start from then on. The error need not be `Send`.
    pub fn fail_with<E: 'static>(
        self,
        step: &str,
        error: impl Fn() -> E + Send + Sync + 'static,
    ) -> Self {
        self.with(StepAnswer::new(step, Answer::new(error), true).repeated())
    }

    fn with(self, answer: StepAnswer) -> Self {
        lock(&self.0).steps.push(answer);
        self
    }

    /// The first answer left for a step, if it is of the kind that is asked for.
    fn answer(&self, call: &Call, is_error: bool) -> Option<Answer> {
        let state = &mut *lock(&self.0);
        let step = call.site.name();
        state.met.insert(step);
        let is_left = |it: &&mut StepAnswer| it.step == step && (it.repeats || !it.is_used);
        let first = state.steps.iter_mut().find(is_left)?;
        if first.is_error != is_error {
            return None;
        }
        if !first.is_used {
            first.is_used = true;
            state.deeds.answered(step, is_error);
        }
        Some(first.answer.clone())
    }
}

impl StepAnswer {
    fn new(step: &str, answer: Answer, is_error: bool) -> Self {
        Self {
            step: step.to_owned(),
            answer,
            is_error,
            repeats: false,
            is_used: false,
        }
    }

    fn repeated(self) -> Self {
        Self {
            repeats: true,
            ..self
        }
    }
}

fn bare(text: &str) -> String {
    let text: String = text.split_whitespace().collect();
    text.trim_start_matches('(')
        .trim_end_matches(')')
        .to_owned()
}

impl Hooks for Script {
    fn choose(&self, choice: &Choice<'_>) -> Option<usize> {
        let alternatives = choice.alternatives;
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
        let taken = position(&state.choices.remove(first))?;
        state.deeds.took(choice, taken);
        Some(taken)
    }

    fn force(&self, condition: Site) -> Option<bool> {
        let (mut state, wanted) = (lock(&self.0), bare(condition.name()));
        state.met.insert(condition.name());
        let first = state
            .conditions
            .iter()
            .position(|(text, _)| bare(text) == wanted)?;
        let (_, result) = state.conditions.remove(first);
        state.deeds.assumed(condition, result);
        Some(result)
    }

    fn error_for(&self, call: &Call) -> Option<Answer> {
        self.answer(call, true)
    }

    fn stub_for(&self, call: &Call) -> Option<Answer> {
        self.answer(call, false)
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        lock(&self.0).deeds.fmt(f)
    }
}

impl Drop for Script {
    fn drop(&mut self) {
        let State {
            choices,
            conditions,
            steps,
            met,
            ..
        } = &*lock(&self.0);
        let left: Vec<_> = choices
            .iter()
            .chain(conditions.iter().map(|(text, _)| text))
            .chain(steps.iter().filter(|it| !it.is_used).map(|it| &it.step))
            .collect();
        assert!(
            left.is_empty() || std::thread::panicking(),
            "the script's answers {left:?} were never used; the run asked about {:?}",
            Vec::from_iter(met)
        );
    }
}
