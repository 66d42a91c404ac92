//! Errors about names that mean nothing, with the edits that would mend them.

use std::collections::HashMap;

use super::Walker;
use crate::colour::Colour;
use crate::syntax::vocabulary::{self, Role};
use crate::syntax::{Access, ItemKind, Name, Port, Use, Word};
use crate::{Code, Diagnostic, Edit, Loc, wording};

/// How many of the values at a place are considered for a suggestion.
const NEARBY: usize = 64;

/// After this many unknown names in a block, suggestions cost more than they help.
const MOST_SUGGESTIONS: usize = 50;

impl Walker<'_> {
    /// Reports an operand that nothing declares, and returns the item that was probably meant.
    pub(super) fn unknown(&mut self, used: &Use) -> Option<usize> {
        let (name, items) = (&used.name, &self.context.block.items);
        let others = items
            .iter()
            .filter(|item| item.name.word != self.item.name.word);
        let suggested = self
            .context
            .suggestions
            .replace(self.context.suggestions.get() + 1);
        let others = others.take(if suggested < MOST_SUGGESTIONS {
            usize::MAX
        } else {
            0
        });
        let candidates = || others.clone().map(|item| &*item.name.word.text);
        let error = Diagnostic::new(
            Code::UnknownName,
            name,
            format!("this block has no step or workflow `{name}`"),
        )
        .help(format!(
            "declare it, as in `fn {name}(…) {{ … }}`; `fn {name}(…);` binds a function that exists"
        ));
        let built_ins = vocabulary::names(Role::BuiltIn);
        let error = wording::suggest(
            error,
            &name.word.text,
            name.into(),
            candidates().chain(built_ins),
        );
        let meant = wording::closest(&name.word.text, candidates());
        let meant =
            meant.and_then(|meant| items.iter().position(|item| *item.name.word.text == *meant));
        let error = error.fix(
            format!("Create the step `{name}`"),
            [Edit::Before(self.item.whole, self.new_step(used))],
        );
        self.error(error);
        self.is_unsure = true;
        meant.filter(|meant| {
            !matches!(items[*meant].kind, ItemKind::Workflow(_))
                || self.context.known[*meant].is_some()
        })
    }

    /// A step that reads what is waiting here, and writes what it is renamed to.
    fn new_step(&self, used: &Use) -> String {
        let spell = |word: &Word| wording::identifier(&word.text, used.at.start);
        let typed = |word: &Word| match self.scope.find_value(word) {
            Some(binding) => {
                format!(
                    "{}: {}",
                    spell(word),
                    self.colour_text(self.scope.bindings[binding].value)
                )
            }
            None => format!("{}: ()", spell(word)),
        };
        let mut waiting = self.unread(&self.scope.visible(NEARBY));
        waiting.reverse();
        let inputs: Vec<_> = match &used.inputs {
            Some(renaming) => renaming
                .names
                .iter()
                .flatten()
                .map(|name| typed(&name.word))
                .collect(),
            None => waiting
                .iter()
                .map(|binding| typed(&self.scope.bindings[*binding].word))
                .collect(),
        };
        let outputs: Vec<_> = match &used.outputs {
            Some(renaming) => renaming
                .names
                .iter()
                .flatten()
                .map(|name| typed(&name.word))
                .collect(),
            None => self
                .wanted_later(used)
                .map(|port| format!("{}: {}", port.name.ident, port.colour.text))
                .collect(),
        };
        let returns = if outputs.is_empty() {
            String::new()
        } else {
            format!(" -> ({})", outputs.join(", "))
        };
        format!(
            "fn {}({}){returns} {{\n        todo!()\n    }}\n\n    ",
            used.name.ident,
            inputs.join(", ")
        )
    }

    /// The ports that the next step reads, or else the signature gives, and that have no value yet.
    fn wanted_later(&self, used: &Use) -> impl Iterator<Item = &Port> {
        let (declarations, items) = (self.context.declarations, &self.context.block.items);
        let uses =
            &declarations.uses[items.partition_point(|item| item.position < self.item.position)];
        let next = uses
            .iter()
            .filter(|(name, _)| name.serial > used.name.serial)
            .min_by_key(|(name, _)| name.serial);
        let ports = match next {
            Some((_, next)) => items[*next]
                .signature
                .as_ref()
                .map(|signature| &signature.inputs),
            None => self
                .item
                .signature
                .as_ref()
                .map(|signature| &signature.outputs),
        };
        ports
            .into_iter()
            .flatten()
            .filter(|port| self.scope.find(&port.name.word).is_none())
    }

    /// The sub-workflow that has a value of this name and keeps it to itself.
    fn private(&self, word: &Word) -> Option<(&Name, Loc)> {
        self.callees.iter().rev().find_map(|callee| {
            let at = self.context.known[*callee]
                .as_ref()?
                .private
                .get(&word.id)?;
            Some((&self.context.block.items[*callee].name, *at))
        })
    }

    pub(super) fn private_error(&self, word: &Word, at: Loc, title: &str) -> Option<Diagnostic> {
        let (callee, written) = self.private(word)?;
        let message = format!("{title} reads `{word}`, which exists only inside `{callee}`");
        let error =
            Diagnostic::new(Code::NotPushable, at, message).related(written, "it is written here");
        Some(error.help(format!(
            "export it: list `{word}` among the outputs in the signature of `{callee}`"
        )))
    }

    pub(super) fn missing_input(
        &self,
        word: &Word,
        colour: Option<&Colour>,
        at: Loc,
        port: Loc,
        title: &str,
    ) -> Diagnostic {
        if let Some(error) = self.private_error(word, at, title) {
            return error;
        }
        let workflow = &self.item.name;
        let message = format!(
            "{title} reads `{word}`, which is no input of `{workflow}`, and nothing before it writes"
        );
        let declared = format!(
            "{}: {}",
            wording::identifier(&word.text, at.start),
            colour.map_or("…", |it| &it.text)
        );
        let mut error = Diagnostic::new(Code::MissingInput, at, message)
            .related(port, "the port that reads it")
            .help(format!(
                "add `{declared}` to the inputs of `{workflow}`, or run a step that writes it first"
            ));
        if let Some(writer) = self.other_writer(word, title) {
            let name = &writer.name;
            error = error.related(writer.at, format!("`{name}` writes it here, which is not before")).help(
                format!("run `{name}` first, with `|>`; or add `{declared}` to the inputs of `{workflow}`"),
            );
        } else if let Some(near) = self.similar(word) {
            let edit = Edit::Replace(port, wording::identifier(&near, port.start).to_string());
            error = error
                .help(format!(
                    "did you mean `{near}`? Otherwise add `{declared}` to the inputs of `{workflow}`"
                ))
                .fix(format!("Change to `{near}`"), [edit]);
        }
        match self
            .item
            .signature
            .as_ref()
            .and_then(|signature| signature.lists.0.as_ref())
            .filter(|_| colour.is_some())
        {
            Some(list) => error.fix(format!("Add the input `{word}`"), [append(list, &declared)]),
            None => error,
        }
    }

    /// A use that writes a name, of another step than the one that has this title.
    fn other_writer(&self, word: &Word, title: &str) -> Option<&Use> {
        let ItemKind::Workflow(expression) = &self.item.kind else {
            return None;
        };
        let writers = self.writers.get_or_init(|| {
            let mut writers: HashMap<_, Vec<_>> = HashMap::new();
            for (name, used) in self.writes_in(expression) {
                writers.entry(name.word.id).or_default().extend(used);
            }
            writers
        });
        let mut nearby = writers.get(&word.id)?.iter().copied().take(NEARBY);
        nearby.find(|used| *used.name.word.text != *title.trim_matches('`'))
    }

    pub(super) fn missing_output(&self, port: &Port, returned_at: Option<Loc>) -> Diagnostic {
        let (name, workflow) = (&port.name, &self.item.name);
        if let Some(error) = self.private_error(&name.word, name.into(), "the signature") {
            return error;
        }
        let error = match returned_at {
            Some(at) => Diagnostic::new(
                Code::MissingOutput,
                at,
                format!("`{workflow}` returns `{name}`, which does not exist yet here"),
            )
            .related(name, "the output"),
            None => Diagnostic::new(
                Code::MissingOutput,
                name,
                format!("`{workflow}` returns `{name}`, but nothing writes it"),
            ),
        };
        let fitting = self
            .unread(&self.scope.visible(NEARBY))
            .into_iter()
            .map(|binding| &self.scope.bindings[binding]);
        let mut fitting = fitting.filter(|it| {
            self.tables.values[it.value]
                .colour
                .as_ref()
                .is_some_and(|it| it.matches(&port.colour))
        });
        let near = self
            .similar(&name.word)
            .or_else(|| fitting.next().map(|binding| binding.word.to_string()));
        match near {
            Some(near) if port.is_implicit => error.help(format!(
                "name the output, as in `-> ({near}: {})`",
                port.colour.text
            )),
            Some(near) => {
                let edit = Edit::Replace(
                    name.into(),
                    wording::identifier(&near, name.ident.span()).to_string(),
                );
                error
                    .help(format!("did you mean `{near}`?"))
                    .fix(format!("Change to `{near}`"), [edit])
            }
            None => {
                let error = error.help(format!(
                    "run a step that writes `{name}`, or rename an output with `step -> {name}`"
                ));
                let list = self
                    .item
                    .signature
                    .as_ref()
                    .and_then(|signature| signature.lists.0.as_ref());
                let ty = if port.access == Access::Own {
                    port.type_text()
                } else {
                    port.colour.text.clone()
                };
                let edit = list.map(|list| append(list, &format!("{}: {ty}", name.ident)));
                error.fix(format!("Add the input `{name}`, and hand it on"), edit)
            }
        }
    }

    /// The warning for a value that nothing reads.
    pub(super) fn unused_output(
        &self,
        name: &Name,
        writer: Option<&Name>,
        colour: &str,
    ) -> Diagnostic {
        let at = writer.unwrap_or(name);
        let Some(writer) = writer else {
            return Diagnostic::new(
                Code::UnusedOutput,
                at,
                format!("nothing reads the input `{name}`"),
            )
            .help(format!("remove it, or call it `_{name}`"));
        };
        let source = if writer.serial == name.serial {
            "this loop collects".to_owned()
        } else {
            format!("`{writer}` writes")
        };
        let error = Diagnostic::new(
            Code::UnusedOutput,
            at,
            format!("nothing reads the `{name}` that {source}"),
        )
        .help(format!(
            "read it, return it, or call it `_{name}` to drop it on purpose"
        ));
        let declared = format!("{}: {colour}", name.ident);
        let edit = self
            .item
            .signature
            .as_ref()
            .and_then(|signature| match &signature.lists {
                (_, Some(outputs)) => Some(append(outputs, &declared)),
                (Some(inputs), None) if signature.returns.is_none() => Some(Edit::After(
                    inputs.span().into(),
                    format!(" -> ({declared})"),
                )),
                _ => None,
            });
        edit.into_iter().fold(error, |error, edit| {
            error.fix(format!("Add the output `{name}`"), [edit])
        })
    }

    fn similar(&self, word: &Word) -> Option<String> {
        let visible = self.scope.visible(NEARBY);
        wording::closest(
            &word.text,
            visible
                .iter()
                .map(|it| &*self.scope.bindings[*it].word.text),
        )
        .map(str::to_owned)
    }
}

/// Adds an entry to the end of a list in parentheses.
fn append(list: &proc_macro2::Group, entry: &str) -> Edit {
    match list.stream().into_iter().last() {
        None => Edit::After(list.span_open().into(), entry.to_owned()),
        Some(last) if last.to_string() == "," => {
            Edit::After(last.span().into(), format!(" {entry},"))
        }
        Some(last) => Edit::After(last.span().into(), format!(", {entry}")),
    }
}
