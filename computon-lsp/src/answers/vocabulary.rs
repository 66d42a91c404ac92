//! The words and operators of the language, as completion, signature help and hovers present them.

use super::cursor::Place;

pub struct Word {
    pub name: &'static str,
    /// Where it can stand.
    pub place: Place,
    /// What completion inserts. Its placeholders also name the parameters.
    pub snippet: &'static str,
    pub meaning: &'static str,
}

const fn item(name: &'static str, snippet: &'static str, meaning: &'static str) -> Word {
    Word {
        name,
        place: Place::Item,
        snippet,
        meaning,
    }
}

const fn operand(name: &'static str, snippet: &'static str, meaning: &'static str) -> Word {
    Word {
        name,
        place: Place::Operand,
        snippet,
        meaning,
    }
}

const fn attribute(name: &'static str, snippet: &'static str, meaning: &'static str) -> Word {
    Word {
        name,
        place: Place::Attribute,
        snippet,
        meaning,
    }
}

const fn setting(name: &'static str, snippet: &'static str, meaning: &'static str) -> Word {
    Word {
        name,
        place: Place::Setting,
        snippet,
        meaning,
    }
}

/// A word that is offered only where a [`Place::Sequel`] names it.
const fn sequel(name: &'static str, snippet: &'static str, meaning: &'static str) -> Word {
    Word {
        name,
        place: Place::Other,
        snippet,
        meaning,
    }
}

#[rustfmt::skip]
pub const WORDS: &[Word] = &[
    item("fn", "fn ${1:name}(${2:input}: ${3:Type}) -> ${4:Type} {\n\t$0\n}", "A step."),
    item("async fn", "async fn ${1:name}(${2:input}: ${3:Type}) -> ${4:Type} {\n\t$0\n}", "An async step."),
    item("workflow", "workflow ${1:Name} = $0;", "A composite of steps and other workflows."),
    item("context", "context ${1:Type};", "What `&self` is in this block's steps."),
    item("type", "type ${1:Name} = ${2:Type};", "An alias that the checker sees through."),
    item("extern", "extern workflow ${1:path}(${2:input}: ${3:Type});", "A workflow of another block, as one unit."),
    operand("if", "if ${1:condition} { $0 }", "Runs the first arm whose condition holds."),
    operand("match", "match ${1:value} { ${2:_} => $0 }", "Runs the first arm whose pattern fits."),
    operand("while", "while ${1:condition} { $0 }", "Repeats its body while the condition holds."),
    operand("do", "do { $0 } while (${1:condition})", "Runs its body, and again while the condition holds."),
    operand("loop", "loop { $0 }", "Repeats its body until a `break` or `return`."),
    operand("for", "for ${1:item} in ${2:items} { $0 }", "Runs its body for each item."),
    operand("try", "try { $1 } catch ${2:err} { $0 }", "Hands any error of its body to `catch`."),
    operand("break", "break", "Leaves the loop."),
    operand("continue", "continue", "Starts the loop's next round."),
    operand("return", "return", "Ends the workflow with the values that exist here."),
    operand("race", "race(${1:a}, ${2:b})", "The first side to finish wins, and the others are cancelled."),
    operand("sleep", "sleep(${1:duration})", "Waits for a time such as `5s`, or a `Duration`."),
    operand("head", "head(${1:entry}, ${2:body}, ${3:repeat}, ${4:exit})", "Head iteration: after `entry`, either `exit`, or `body`, `repeat` and the same choice."),
    operand("tail", "tail(${1:entry}, ${2:body}, ${3:repeat}, ${4:exit})", "Tail iteration: after `entry` and `body`, either `exit`, or `repeat` and `body` again."),
    operand("fork", "fork", "Splits control in two."),
    operand("join", "join", "Waits for two lines of control."),
    operand("glue", "glue", "Hands control on."),
    operand("sync_in", "sync_in(${1:a})", "Starts its operand once all of its inputs are there."),
    operand("sync_out", "sync_out(${1:a})", "Hands on its operand's outputs once all are there."),
    operand("merge", "merge(${1:a}, ${2:b})", "Glues two composites along the steps and ports that they share."),
    operand("net", "net {\n\t${1:step}: ${2:start} -> ${3:end};$0\n}", "Units and their control ports, written out."),
    attribute("retry", "retry(attempts = ${1:3})", "Tries again on failure. Also takes `backoff`, `max_backoff`, `jitter` and `when`."),
    attribute("timeout", "timeout(${1:duration})", "Cancels it after a time, and fails with `computon::Timeout`."),
    attribute("undo", "undo(${1:step})", "Names the step that compensates for this one after a later failure."),
    attribute("concurrent", "concurrent(${1:limit})", "Runs up to this many items of a `for` at once."),
    attribute("sequential", "sequential", "Runs parallel sides one after the other, on this thread."),
    attribute("blocking", "blocking", "Runs a sync step on a blocking thread."),
    attribute("durable", "durable", "Lets the workflow also run on Temporal, with each step as an activity."),
    setting("attempts", "attempts = ${1:3}", "How many tries there are in all."),
    setting("backoff", "backoff = ${1:200ms}", "The wait before the second try. It doubles after each."),
    setting("max_backoff", "max_backoff = ${1:10s}", "The longest wait between two tries."),
    setting("jitter", "jitter", "Spreads the waits at random."),
    setting("when", "when = ${1:predicate}", "A `fn(&E) -> bool` that says which errors are worth another try."),
    sequel("else", "else { $0 }", "Runs if no condition before it holds."),
    sequel("catch", "catch ${1:err} { $0 }", "Runs if the body of `try` fails, with the values from before `try`."),
    sequel("finally", "finally { $0 }", "Runs on every way out of `try`, but not on cancellation or panic."),
    sequel("while (…)", "while (${1:condition})", "Goes round again while the condition holds."),
];

const OPERATORS: &[(&str, &str)] = &[
    (
        ">>",
        "Total sequence: every outport on the left meets an inport on the right.",
    ),
    (
        "|>",
        "Partial sequence: the right side follows the left, and data pairs by name.",
    ),
    (
        "+",
        "Asynchronous parallel: side by side, each with its own control ports.",
    ),
    ("|", "Synchronous parallel: a fork, the sides, and a join."),
    ("?", "Branching: one of the alternatives."),
];

pub fn word(name: &str) -> Option<&'static Word> {
    WORDS.iter().find(|word| word.name == name)
}

/// What a word or operator means.
pub fn meaning(spelling: &str) -> Option<&'static str> {
    let operator = OPERATORS.iter().find(|(operator, _)| *operator == spelling);
    operator
        .map(|(_, meaning)| *meaning)
        .or_else(|| Some(word(spelling)?.meaning))
}

impl Word {
    /// The names of its arguments, if it is written like a call.
    pub fn parameters(&self) -> Option<Vec<String>> {
        let arguments = self
            .snippet
            .strip_prefix(self.name)?
            .strip_prefix('(')?
            .strip_suffix(')')?;
        let without_placeholder = |argument: &str| match argument.split_once("${") {
            Some((before, placeholder)) => {
                before.to_owned() + placeholder["1:".len()..].trim_end_matches('}')
            }
            None => argument.to_owned(),
        };
        Some(arguments.split(", ").map(without_placeholder).collect())
    }
}
