//! Every word and operator of the language, in one table.
//!
//! The parser takes its lists of built-ins, attributes, settings, units and lints from here, as do
//! the suggestions for a misspelt word. The server offers the snippets and shows the meanings.
//! `tests/vocabulary.rs` checks that each snippet parses, and that the editors' grammar has the
//! same words.

use crate::Code;

/// What can be typed at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Where an item starts.
    Item,
    /// Where a port is declared.
    Port,
    /// Where a step or a form is expected.
    Operand,
    /// Where values are read: a condition or a renaming.
    Value,
    /// Within `#[…]`.
    Attribute,
    /// Where an argument of `#[retry(…)]` starts.
    Setting,
    /// Within `#[allow(…)]`.
    Lint,
    /// Where a rule starts in `#[prove(…)]`.
    Rule,
    /// Where a rule names a further step.
    Subject,
    /// The pattern of a `match` arm or a `catch`.
    Pattern,
    /// Where one of these words may continue a form or an attribute.
    Sequel(&'static [&'static str]),
    /// Anything else, which is Rust's.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// Starts a declaration.
    Item,
    /// Starts an operand, and is a keyword of Rust.
    Form,
    /// Starts an operand, unless an item of its name hides it.
    BuiltIn,
    /// Starts an operand if braces follow it, and is otherwise a plain name.
    Braced,
    /// Continues a form.
    Sequel,
    /// An attribute that changes how an item or an operand runs.
    Policy,
    /// An attribute that goes only on a workflow's declaration.
    WorkflowAttribute,
    /// An attribute of Rust's that takes our lints too.
    LintLevel,
    /// An argument of `#[retry(…)]`.
    Setting,
    /// A bare word among an attribute's arguments.
    Flag,
    /// A word of a rule in `#[prove(…)]`.
    Rule,
    /// The suffix of a duration, with its length in milliseconds.
    Unit(f64),
    /// The name under which a warning is silenced.
    Lint(Code),
    Operator,
}

#[derive(Debug)]
pub struct Entry {
    /// What completion shows. Only the `while` that ends a loop has more than its spelling here.
    pub name: &'static str,
    pub role: Role,
    /// What completion inserts. Its placeholders also name the parameters.
    pub snippet: &'static str,
    pub meaning: &'static str,
    /// What stands in the parentheses after it. The last place also holds for all later arguments.
    pub arguments: &'static [Place],
    /// The words that may follow its parentheses, or its braces if it has none.
    pub sequels: &'static [&'static str],
}

const fn entry(role: Role, name: &'static str, meaning: &'static str) -> Entry {
    Entry {
        name,
        role,
        snippet: name,
        meaning,
        arguments: &[],
        sequels: &[],
    }
}

const OPERANDS: &[Place] = &[Place::Operand];
const RUST: &[Place] = &[Place::Other];

/// The words that can follow a rule's first name.
pub const VERBS: &[&str] = &["before", "leads_to", "at_most"];

const TRAILING_WHILE: &str = "while (…)";

/// In the order in which completion offers them.
#[rustfmt::skip]
pub const ENTRIES: &[Entry] = &[
    entry(Role::Item, "fn", "A step.")
        .written("fn ${1:name}(${2:input}: ${3:Type}) -> ${4:Type} {\n\t$0\n}"),
    entry(Role::Item, "async fn", "An async step.")
        .written("async fn ${1:name}(${2:input}: ${3:Type}) -> ${4:Type} {\n\t$0\n}"),
    entry(Role::Item, "workflow", "A composite of steps and other workflows.")
        .written("workflow ${1:Name} = $0;"),
    entry(Role::Item, "signal", "A step without a body, which waits for its outputs to be sent from outside.")
        .written("signal ${1:name} -> (${2:output}: ${3:Type});"),
    entry(Role::Item, "context", "What `&self` is in this block's steps.")
        .written("context ${1:Type};"),
    entry(Role::Item, "type", "An alias that the checker sees through.")
        .written("type ${1:Name} = ${2:Type};"),
    entry(Role::Item, "use", "A `pub` step or workflow of another block, with its retries, timeouts and undo steps.")
        .written("use fn ${1:path}(${2:input}: ${3:Type});"),
    entry(Role::Item, "extern", "A workflow of another block, as one unit.")
        .written("extern workflow ${1:path}(${2:input}: ${3:Type});"),

    entry(Role::Form, "let", "Writes a new value. `name = …` and `name += …` write one that exists.")
        .written("let ${1:name} = ${2:value}"),
    entry(Role::Form, "if", "Runs the first arm whose condition holds.")
        .written("if ${1:condition} { $0 }")
        .followed_by(&["else"]),
    entry(Role::Form, "match", "Runs the first arm whose pattern fits.")
        .written("match ${1:value} { ${2:_} => $0 }"),
    entry(Role::Form, "while", "Repeats its body while the condition holds.")
        .written("while ${1:condition} { $0 }"),
    entry(Role::Form, "do", "Runs its body, and again while the condition holds.")
        .written("do { $0 } while (${1:condition})")
        .followed_by(&[TRAILING_WHILE]),
    entry(Role::Form, "loop", "Repeats its body until a `break` or `return`.")
        .written("loop { $0 }"),
    entry(Role::Form, "for", "Runs its body for each item. `for await` goes through a stream.")
        .written("for ${1:item} in ${2:items} { $0 }"),
    entry(Role::Form, "try", "Hands any error of its body to `catch`.")
        .written("try { $1 } catch ${2:err} { $0 }")
        .followed_by(&["catch", "finally"]),
    entry(Role::Form, "break", "Leaves the loop."),
    entry(Role::Form, "continue", "Starts the loop's next round."),
    entry(Role::Form, "return", "Ends the workflow with the values that exist here."),

    entry(Role::BuiltIn, "throw", "Fails as a step does: `catch`, `#[retry]` and undo steps see it.")
        .written("throw ${1:error}"),
    entry(Role::BuiltIn, "race", "The first side to finish wins, and the others are cancelled.")
        .written("race(${1:a}, ${2:b})")
        .taking(OPERANDS),
    entry(Role::BuiltIn, "sleep", "Waits for a time such as `5s`, or a `Duration`.")
        .written("sleep(${1:duration})")
        .taking(&[Place::Value]),
    entry(Role::BuiltIn, "head",
        "Head iteration: after `entry`, either `exit`, or `body`, `repeat` and the same choice.")
        .written("head(${1:entry}, ${2:body}, ${3:repeat}, ${4:exit})")
        .taking(OPERANDS)
        .followed_by(&[TRAILING_WHILE]),
    entry(Role::BuiltIn, "tail",
        "Tail iteration: after `entry` and `body`, either `exit`, or `repeat` and `body` again.")
        .written("tail(${1:entry}, ${2:body}, ${3:repeat}, ${4:exit})")
        .taking(OPERANDS)
        .followed_by(&[TRAILING_WHILE]),
    entry(Role::BuiltIn, "fork", "Splits control in two."),
    entry(Role::BuiltIn, "join", "Waits for two lines of control."),
    entry(Role::BuiltIn, "glue", "Hands control on."),
    entry(Role::BuiltIn, "sync_in", "Starts its operand once all of its inputs are there.")
        .written("sync_in(${1:a})")
        .taking(OPERANDS),
    entry(Role::BuiltIn, "sync_out", "Hands on its operand's outputs once all are there.")
        .written("sync_out(${1:a})")
        .taking(OPERANDS),
    entry(Role::BuiltIn, "merge", "Glues two composites along the steps and ports that they share.")
        .written("merge(${1:a}, ${2:b})")
        .taking(OPERANDS),
    entry(Role::Braced, "net", "Units and their control ports, written out.")
        .written("net {\n\t${1:step}: ${2:start} -> ${3:end};$0\n}"),

    entry(Role::Sequel, "else", "Runs if no condition before it holds.")
        .written("else { $0 }"),
    entry(Role::Sequel, "catch",
        "Runs if the body of `try` fails with an error that fits its pattern and any `if` after that.")
        .written("catch ${1:err} { $0 }")
        .followed_by(&["catch", "finally"]),
    entry(Role::Sequel, "finally",
        "Runs on every way out of `try`, but not on a panic or when the run is dropped.")
        .written("finally { $0 }"),
    entry(Role::Sequel, TRAILING_WHILE, "Goes round again while the condition holds.")
        .written("while (${1:condition})"),

    entry(Role::Policy, "retry",
        "Tries again on failure. Also takes `backoff`, `max_backoff`, `factor`, `jitter` and `when`.")
        .written("retry(attempts = ${1:3})")
        .taking(&[Place::Setting]),
    entry(Role::Policy, "timeout", "Cancels it after a time, and fails with `computon::Timeout`.")
        .written("timeout(${1:duration})")
        .taking(RUST),
    entry(Role::Policy, "undo", "Names the step that compensates for this one after a later failure.")
        .written("undo(${1:step})")
        .taking(&[Place::Operand, Place::Sequel(&["if_started"])]),
    entry(Role::Policy, "concurrent", "Runs up to this many items of a `for` at once.")
        .written("concurrent(${1:limit})")
        .taking(RUST),
    entry(Role::Policy, "sequential", "Runs parallel sides one after the other, on this thread."),
    entry(Role::Policy, "blocking", "Runs a sync step on a blocking thread."),
    entry(Role::Policy, "in_place", "Keeps no copy: a retry or handler sees the changes made so far."),
    entry(Role::Policy, "snapshot", "Keeps a copy: a retry or handler starts from the value as it was."),
    entry(Role::Policy, "uncancellable", "Once started, it runs to its end."),
    entry(Role::Policy, "commit", "When it completes, the undo steps owed inside it are forgotten."),
    entry(Role::Policy, "compute", "Runs its sides on rayon, as short work for the processor."),
    entry(Role::Policy, "child", "On Temporal, runs a durable sub-workflow with a history of its own."),
    entry(Role::Policy, "renew", "On Temporal, lets a loop go on in a fresh history when its own grows long."),
    entry(Role::WorkflowAttribute, "status", "Lets a handle look at the latest of these values during a run.")
        .written("status(${1:value})")
        .taking(&[Place::Value]),
    entry(Role::WorkflowAttribute, "prove", "Rules that every run must keep. They are checked at compile time.")
        .written("prove(${1:step} before ${2:later})")
        .taking(&[Place::Rule]),
    entry(Role::WorkflowAttribute, "durable",
        "Lets the workflow also run on Temporal, with each step as an activity."),
    entry(Role::LintLevel, "allow", "Silences a warning in this item.")
        .written("allow(${1:lint})")
        .taking(&[Place::Lint]),

    entry(Role::Setting, "attempts", "How many tries there are in all.")
        .written("attempts = ${1:3}"),
    entry(Role::Setting, "backoff", "The wait before the second try. It grows by `factor` after each.")
        .written("backoff = ${1:200ms}"),
    entry(Role::Setting, "max_backoff", "The longest wait between two tries.")
        .written("max_backoff = ${1:10s}"),
    entry(Role::Setting, "factor", "How much longer each wait is than the last. The default is 2.")
        .written("factor = ${1:1.5}"),
    entry(Role::Setting, "jitter", "Spreads the waits at random."),
    entry(Role::Setting, "when", "A `fn(&E) -> bool` that says which errors are worth another try.")
        .written("when = ${1:predicate}"),
    entry(Role::Flag, "if_started", "The undo is owed from the moment its step starts."),

    entry(Role::Rule, "before", "The step on the right never starts unless the one on the left has completed."),
    entry(Role::Rule, "leads_to",
        "In each run that ends, if the step on the left completed, one on the right starts later."),
    entry(Role::Rule, "or", "Another step that can answer a `leads_to`."),
    entry(Role::Rule, "at_most", "The step starts at most this often in a run. Each try counts.")
        .written("at_most ${1:3}"),
    entry(Role::Rule, "within", "Timeouts, sleeps and backoffs bound the run's time. A sync step takes none.")
        .written("within ${1:90s}"),

    entry(Role::Unit(1.0), "ms", "Milliseconds."),
    entry(Role::Unit(1e3), "s", "Seconds."),
    entry(Role::Unit(60e3), "m", "Minutes."),
    entry(Role::Unit(3_600e3), "h", "Hours."),
    entry(Role::Unit(86_400e3), "d", "Days."),

    entry(Role::Lint(Code::UnusedOutput), "unused_output", "A value is never read."),
    entry(Role::Lint(Code::UnusedStep), "unused_step", "No workflow runs a step."),
    entry(Role::Lint(Code::ControlTrap), "control_trap", "Control cannot get out."),
    entry(Role::Lint(Code::Unproved), "unproved", "The search for a deadlock hit its bound, or a rule is not proved in full."),
    entry(Role::Lint(Code::LostChange), "lost_change", "A change is made on a copy that can be thrown away."),
    entry(Role::Lint(Code::UndoGap), "undo_gap", "A step with an undo can be dropped in flight."),
    entry(Role::Lint(Code::NoEffect), "no_effect", "Something does not do what it seems to."),
    entry(Role::Lint(Code::LostSignal), "lost_signal", "A side of a race can lose after it has taken a signal."),

    entry(Role::Operator, ">>", "Total sequence: every outport on the left meets an inport on the right."),
    entry(Role::Operator, "|>", "Partial sequence: the right side follows the left, and data pairs by name."),
    entry(Role::Operator, "+", "Asynchronous parallel: side by side, each with its own control ports."),
    entry(Role::Operator, "|", "Synchronous parallel: a fork, the sides, and a join."),
    entry(Role::Operator, "?", "Branching: one of the alternatives."),
];

pub fn find(name: &str) -> Option<&'static Entry> {
    ENTRIES.iter().find(|entry| entry.name == name)
}

pub fn role(name: &str) -> Option<Role> {
    find(name).map(|entry| entry.role)
}

pub fn is(role: Role, name: &str) -> bool {
    names(role).any(|known| known == name)
}

/// The names that have a role. They fit any lifetime, so that they can be chained to a user's
/// names.
pub fn names<'a>(role: Role) -> impl Iterator<Item = &'a str> + Clone {
    let entries = ENTRIES.iter().filter(move |entry| entry.role == role);
    entries.map(|entry| entry.name)
}

/// What a word or operator means.
pub fn meaning(name: &str) -> Option<&'static str> {
    find(name).map(|entry| entry.meaning)
}

impl Entry {
    const fn written(self, snippet: &'static str) -> Self {
        Self { snippet, ..self }
    }

    const fn taking(self, arguments: &'static [Place]) -> Self {
        Self { arguments, ..self }
    }

    const fn followed_by(self, sequels: &'static [&'static str]) -> Self {
        Self { sequels, ..self }
    }

    /// What is typed for it, without a snippet.
    pub fn spelling(&self) -> &'static str {
        self.name.trim_end_matches(" (…)")
    }

    /// Whether it can be typed at a place.
    pub fn fits(&self, place: Place) -> bool {
        if let Place::Sequel(names) = place {
            return names.contains(&self.name);
        }
        match self.role {
            Role::Item => place == Place::Item,
            Role::Form | Role::BuiltIn | Role::Braced => place == Place::Operand,
            Role::Policy | Role::WorkflowAttribute | Role::LintLevel => place == Place::Attribute,
            Role::Setting => place == Place::Setting,
            Role::Lint(_) => place == Place::Lint,
            Role::Rule => place == Place::Rule && self.name == "within",
            Role::Sequel | Role::Flag | Role::Unit(_) | Role::Operator => false,
        }
    }

    /// The names of its arguments, if it is written like a call.
    pub fn parameters(&self) -> Option<Vec<String>> {
        let list = self.snippet.strip_prefix(self.name)?;
        let arguments = list.strip_prefix('(')?.strip_suffix(')')?;
        let without_placeholder = |argument: &str| match argument.split_once("${") {
            Some((before, placeholder)) => {
                before.to_owned() + placeholder["1:".len()..].trim_end_matches('}')
            }
            None => argument.to_owned(),
        };
        Some(arguments.split(", ").map(without_placeholder).collect())
    }
}
