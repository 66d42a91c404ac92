//! What a hook has done to a run, in words for an assertion's message.

use std::fmt;

use super::{Choice, Site};

#[derive(Debug, Default)]
pub struct Deeds(Vec<String>);

impl Deeds {
    pub fn took(&mut self, choice: &Choice<'_>, position: usize) {
        let name = choice.alternatives.get(position).unwrap_or(&"");
        let namesakes = choice.alternatives.iter().filter(|it| *it == name);
        // These are the two ways to write it for `Script::take`.
        self.0.push(if namesakes.count() == 1 {
            format!("took `{name}`")
        } else {
            format!("took alternative {position}")
        });
    }

    pub fn assumed(&mut self, condition: Site, result: bool) {
        self.0
            .push(format!("assumed that `{}` is {result}", condition.name()));
    }

    pub fn answered(&mut self, step: &str, is_error: bool) {
        let verb = if is_error { "failed" } else { "stubbed" };
        self.0.push(format!("{verb} `{step}`"));
    }
}

impl fmt::Display for Deeds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.pad("did nothing");
        }
        f.pad(&self.0.join(", "))
    }
}
