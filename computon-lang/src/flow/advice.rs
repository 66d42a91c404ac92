//! Errors about names that mean nothing, with the edits that would mend them.
//!
//! An [`Advisor`] only looks at the state of a walk, so nothing here changes what is accepted.

use std::cell::OnceCell;
use std::collections::HashMap;

use proc_macro2::Group;

use super::audit::Expected;
use super::reading::Reader;
use super::scope::Scope;
use super::title::Title;
use super::{Environment, Walker};
use crate::colour::Colour;
use crate::plan::{Tables, ValueId};
use crate::syntax::vocabulary::{self, Role};
use crate::syntax::{
    Access, Argument, Item, ItemId, ItemKind, Name, Port, Renaming, Use, Word, WordId,
};
use crate::{Code, Diagnostic, Edit, Loc, wording};

/// How many of the values at a place are considered for a suggestion.
const NEARBY: usize = 64;

/// After this many unknown names in a block, suggestions cost more than they help.
const MOST_SUGGESTIONS: usize = 50;

/// What a walk remembers only for the sake of messages.
#[derive(Default)]
pub struct Hints<'a> {
    /// The sub-workflows used so far.
    pub callees: Vec<ItemId>,
    /// The uses that write each word.
    writers: OnceCell<HashMap<WordId, Vec<&'a Use>>>,
}

pub struct Advisor<'a, 'w> {
    environment: &'a Environment<'a>,
    workflow: &'a Item,
    scope: &'w Scope,
    tables: &'w Tables,
    hints: &'w Hints<'a>,
}

impl<'a> Walker<'a> {
    pub(super) fn advisor(&self) -> Advisor<'a, '_> {
        Advisor {
            environment: self.environment,
            workflow: self.item,
            scope: &self.scope,
            tables: &self.tables,
            hints: &self.hints,
        }
    }
}

impl Advisor<'_, '_> {
    /// The error for an operand that nothing declares, and the item that was probably meant.
    pub fn unknown(&self, used: &Use) -> (Diagnostic, Option<ItemId>) {
        let name = &used.name;
        let items = &self.environment.block.items;
        let suggestions = self.environment.suggestions;
        suggestions.set(suggestions.get() + 1);
        let mut candidates = Vec::new();
        if suggestions.get() <= MOST_SUGGESTIONS {
            let words = items.iter().map(|item| &item.name.word);
            let others = words.filter(|word| **word != self.workflow.name.word);
            candidates.extend(others.map(|word| &*word.text));
        }

        let message = format!("this block has no step or workflow `{name}`");
        let help = format!(
            "declare it, as in `fn {name}(…) {{ … }}`; `fn {name}(…);` binds a function that exists"
        );
        let error = Diagnostic::new(Code::UnknownName, name, message).help(help);
        let mut known = candidates.clone();
        for built_in in vocabulary::names(Role::BuiltIn) {
            known.push(built_in);
        }
        let create = Edit::Before(self.workflow.whole, self.new_step(used));
        let error = wording::suggest(error, &name.word.text, name.into(), known)
            .fix(format!("Create the step `{name}`"), [create]);

        let meant = wording::closest(&name.word.text, candidates)
            .and_then(|meant| items.iter().position(|item| *item.name.word.text == *meant));
        // A workflow that is checked later has no ports yet.
        let has_ports = |meant: &ItemId| {
            !items[*meant].is_workflow() || self.environment.summary(*meant).is_some()
        };
        (error, meant.filter(has_ports))
    }

    /// A step that reads what is waiting here, and writes what it is renamed to.
    fn new_step(&self, used: &Use) -> String {
        let declare = |word: &Word| {
            let name = wording::identifier(&word.text, used.at.start);
            match self.scope.find_value(word) {
                Some(found) => format!(
                    "{name}: {}",
                    self.tables.colour_text(self.scope[found].value)
                ),
                None => format!("{name}: ()"),
            }
        };
        let declare_all = |renaming: &Renaming| -> Vec<_> {
            let names = renaming.names.iter().flatten();
            names.map(|name| declare(&name.word)).collect()
        };
        let inputs: Vec<_> = match &used.inputs {
            Some(arguments) => {
                let declare = |(position, argument): (usize, &Argument)| match (
                    &argument.port,
                    &argument.name,
                ) {
                    (None, Some(name)) if !argument.is_computed => declare(&name.word),
                    (Some(port), _) => format!("{}: ()", port.ident),
                    (None, _) => format!("input{}: ()", position + 1),
                };
                arguments.list.iter().enumerate().map(declare).collect()
            }
            None => {
                let waiting = self.scope.unread(&self.scope.visible(NEARBY));
                let oldest_first = waiting.iter().rev();
                oldest_first
                    .map(|it| declare(&self.scope[*it].word))
                    .collect()
            }
        };
        let outputs = match &used.outputs {
            Some(renaming) => declare_all(renaming),
            None => {
                let wanted = self.read_next(used).iter();
                let missing = wanted.filter(|port| self.scope.find(&port.name.word).is_none());
                missing
                    .map(|port| format!("{}: {}", port.name.ident, port.colour.text))
                    .collect()
            }
        };
        let mut head = format!("fn {}({})", used.name.ident, inputs.join(", "));
        if !outputs.is_empty() {
            head += &format!(" -> ({})", outputs.join(", "));
        }
        format!("{head} {{\n        todo!()\n    }}\n\n    ")
    }

    /// The ports that the step after a use reads, or else those that the signature gives.
    fn read_next(&self, used: &Use) -> &[Port] {
        let items = &self.environment.block.items;
        let own = items.partition_point(|item| item.position < self.workflow.position);
        let uses = self.environment.declarations.uses[own].iter();
        let later = uses.filter(|(name, _)| name.serial > used.name.serial);
        match later.min_by_key(|(name, _)| name.serial) {
            Some((_, next)) => items[*next].inputs(),
            None => self
                .workflow
                .signature
                .as_ref()
                .map_or(&[], |it| &it.outputs),
        }
    }

    /// The error for reading a name that a sub-workflow has, and keeps to itself.
    pub fn private(&self, word: &Word, at: Loc, title: Title) -> Option<Diagnostic> {
        let (callee, written_at) = self.hints.callees.iter().rev().find_map(|callee| {
            let written_at = self.environment.summary(*callee)?.private.get(&word.id)?;
            Some((&self.environment.item(*callee).name, *written_at))
        })?;
        let message = format!("{title} reads `{word}`, which exists only inside `{callee}`");
        let help =
            format!("export it: list `{word}` among the outputs in the signature of `{callee}`");
        let error = Diagnostic::new(Code::NotPushable, at, message);
        Some(error.related(written_at, "it is written here").help(help))
    }

    pub fn missing_input(
        &self,
        word: &Word,
        colour: Option<&Colour>,
        at: Loc,
        port: Loc,
        title: Title,
    ) -> Diagnostic {
        if let Some(error) = self.private(word, at, title) {
            return error;
        }
        let workflow = &self.workflow.name;
        let message = format!(
            "{title} reads `{word}`, which is no input of `{workflow}`, and nothing before it \
             writes"
        );
        let spelt = wording::identifier(&word.text, at.start);
        let declared = format!("{spelt}: {}", colour.map_or("…", |it| &it.text));
        let add = format!("add `{declared}` to the inputs of `{workflow}`");
        let mut error = Diagnostic::new(Code::MissingInput, at, message)
            .related(port, "the port that reads it");
        if let Some(writer) = self.other_writer(word, title) {
            let name = &writer.name;
            error = error
                .related(
                    writer.at,
                    format!("`{name}` writes it here, which is not before"),
                )
                .help(format!("run `{name}` first, with `|>`; or {add}"));
        } else if let Some(near) = self.similar(word) {
            error = error
                .help(format!("did you mean `{near}`? Otherwise {add}"))
                .fix(format!("Change to `{near}`"), [respell(port, &near)]);
        } else {
            error = error.help(format!("{add}, or run a step that writes it first"));
        }
        match (self.input_list(), colour) {
            (Some(list), Some(_)) => {
                error.fix(format!("Add the input `{word}`"), [append(list, &declared)])
            }
            _ => error,
        }
    }

    /// The error for an assignment to a name that has no value.
    pub fn nothing_to_assign(&self, name: &Name, replaces: bool) -> Diagnostic {
        let message = format!("there is no value `{name}` here to assign to");
        let mut error = Diagnostic::new(Code::UnknownName, name, message)
            .help(format!("give it a first value with `let {name} = …`"));
        if let Some(near) = self.similar(&name.word) {
            error = error
                .help(format!("did you mean `{near}`?"))
                .fix(format!("Change to `{near}`"), [respell(name.into(), &near)]);
        }
        if replaces {
            error = error.fix("Add `let`", [Edit::Before(name.into(), "let ".to_owned())]);
        }
        error
    }

    fn input_list(&self) -> Option<&Group> {
        self.workflow.signature.as_ref()?.lists.0.as_ref()
    }

    /// A use that writes a name, of another step than the reader.
    fn other_writer(&self, word: &Word, reader: Title) -> Option<&Use> {
        let ItemKind::Workflow(expression) = &self.workflow.kind else {
            return None;
        };
        let writers = self.hints.writers.get_or_init(|| {
            let mut writers: HashMap<_, Vec<_>> = HashMap::new();
            for (name, used) in self.environment.writes_in(expression) {
                writers.entry(name.word.id).or_default().extend(used);
            }
            writers
        });
        let reader = reader.item().map(|name| &name.word);
        let mut nearby = writers.get(&word.id)?.iter().copied().take(NEARBY);
        nearby.find(|used| Some(&used.name.word) != reader)
    }

    pub fn missing_output(&self, port: &Port, returned_at: Option<Loc>) -> Diagnostic {
        let name = &port.name;
        if let Some(error) = self.private(&name.word, name.into(), Title::Phrase("the signature")) {
            return error;
        }
        let returns = format!("`{}` returns `{name}`", self.workflow.name);
        let error = match returned_at {
            Some(at) => {
                let message = format!("{returns}, which does not exist yet here");
                Diagnostic::new(Code::MissingOutput, at, message).related(name, "the output")
            }
            None => Diagnostic::new(
                Code::MissingOutput,
                name,
                format!("{returns}, but nothing writes it"),
            ),
        };
        match self
            .similar(&name.word)
            .or_else(|| self.unread_of_colour(&port.colour))
        {
            Some(near) if port.is_implicit => error.help(format!(
                "name the output, as in `-> ({near}: {})`",
                port.colour.text
            )),
            Some(near) => error
                .help(format!("did you mean `{near}`?"))
                .fix(format!("Change to `{near}`"), [respell(name.into(), &near)]),
            None => {
                let help = format!(
                    "run a step that writes `{name}`, or rename an output with `step -> {name}`"
                );
                let ty = match port.access {
                    Access::Own => port.type_text(),
                    Access::Borrow | Access::Mutate => port.colour.text.clone(),
                };
                let edit = self
                    .input_list()
                    .map(|list| append(list, &format!("{}: {ty}", name.ident)));
                error
                    .help(help)
                    .fix(format!("Add the input `{name}`, and hand it on"), edit)
            }
        }
    }

    pub fn colour_mismatch(&self, value: ValueId, reader: Reader, port: &Port) -> Diagnostic {
        let name = reader.name;
        let wanted = &port.colour.text;
        let has = self.tables.colour_text(value);
        let message = format!(
            "{} reads `{name}` as `{wanted}`, but here `{name}` is `{has}`",
            reader.title
        );
        let help = match has.split_once('<') {
            Some((alias, inside)) if alias.contains("Res") && inside.starts_with(&**wanted) => {
                format!(
                    "if `{alias}` is an alias of `Result`, declare it with `type` inside the block"
                )
            }
            _ => {
                "change one of the types, or rename a port if these are different values".to_owned()
            }
        };
        let written = crate::text::ty(port.colour.written.clone());
        Diagnostic::new(Code::ColourMismatch, reader.at, message)
            .related(
                self.tables.values[value].at,
                format!("`{name}` is `{has}` because of this"),
            )
            .related(&port.name, format!("this port is `{written}`"))
            .help(help)
    }

    /// A value here whose name is spelt alike.
    fn similar(&self, word: &Word) -> Option<String> {
        let visible = self.scope.visible(NEARBY);
        let names = visible.iter().map(|it| &*self.scope[*it].word.text);
        wording::closest(&word.text, names).map(str::to_owned)
    }

    fn unread_of_colour(&self, wanted: &Colour) -> Option<String> {
        let unread = self.scope.unread(&self.scope.visible(NEARBY));
        let mut unread = unread.into_iter().map(|binding| &self.scope[binding]);
        let fitting = unread.find(|it| {
            self.tables
                .colour(it.value)
                .is_some_and(|it| it.matches(wanted))
        });
        Some(fitting?.word.to_string())
    }
}

/// The warning for a value of a workflow that nothing reads.
pub fn unused_output(workflow: &Item, expected: &Expected, colour: &str) -> Diagnostic {
    let name = &expected.name;
    let Some(writer) = &expected.writer else {
        let message = format!("nothing reads the input `{name}`");
        let warning = Diagnostic::new(Code::UnusedOutput, name, message);
        return warning.help(format!("remove it, or call it `_{name}`"));
    };
    let message = if writer.serial == name.serial {
        format!("nothing reads the `{name}` that is written here")
    } else {
        format!("nothing reads the `{name}` that `{writer}` writes")
    };
    let help = format!("read it, return it, or call it `_{name}` to drop it on purpose");
    let warning = Diagnostic::new(Code::UnusedOutput, writer, message).help(help);
    let Some(signature) = &workflow.signature else {
        return warning;
    };
    if colour == "_" {
        return warning;
    }
    let declared = format!("{}: {colour}", name.ident);
    let edit = match &signature.lists {
        (_, Some(outputs)) => append(outputs, &declared),
        (Some(inputs), None) if signature.returns.is_none() => {
            Edit::After(inputs.span().into(), format!(" -> ({declared})"))
        }
        _ => return warning,
    };
    warning.fix(format!("Add the output `{name}`"), [edit])
}

fn respell(at: Loc, name: &str) -> Edit {
    Edit::Replace(at, wording::identifier(name, at.start).to_string())
}

/// Adds an entry to the end of a list in parentheses.
fn append(list: &Group, entry: &str) -> Edit {
    match list.stream().into_iter().last() {
        None => Edit::After(list.span_open().into(), entry.to_owned()),
        Some(last) if last.to_string() == "," => {
            Edit::After(last.span().into(), format!(" {entry},"))
        }
        Some(last) => Edit::After(last.span().into(), format!(", {entry}")),
    }
}
