//! `#[status(…)]`: which values a run shows, and the type of each field.
//!
//! A status name is no reader, so it leaves the plan and the computon as they are. It only marks the
//! values that are written under it.

mod guess;

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use proc_macro2::TokenStream;

use super::forms::Walked;
use super::scope::{Namespace, Role};
use crate::colour::Colour;
use crate::plan::{Evaluated, Leaf, Shown, Tables, ValueId};
use crate::syntax::{Access, Change, Item, Name, Port, WordId};
use crate::{Code, Diagnostic, wording};

/// The field of the status that a name stands for. Inside a sub-workflow, those are its names for the
/// values that it gives back.
#[derive(Default)]
pub struct Fields(HashMap<(Namespace, WordId), usize>);

impl Fields {
    pub fn of(workflow: &Item) -> Self {
        let names = workflow.attributes.status.iter();
        Self(
            names
                .map(|name| (Namespace::default(), name.word.id))
                .zip(0..)
                .collect(),
        )
    }

    /// Says that a sub-workflow's name is given back under one of the caller's.
    pub fn follow(&mut self, outer: (Namespace, WordId), inner: (Namespace, WordId)) {
        if let Some(&field) = self.0.get(&outer) {
            self.0.insert(inner, field);
        }
    }
}

/// Marks the values of a workflow's status, and gives its interface the fields.
pub fn settle(workflow: &Item, walked: &mut Walked) {
    if workflow.attributes.status.is_empty() {
        return;
    }
    mark(walked);
    refuse_second_names(workflow, walked);
    refuse_unseen_changes(workflow, walked);
    let mut expressions = BTreeMap::new();
    walked.body.each_leaf(&mut |leaf| {
        if let Leaf::Evaluate(it) = leaf
            && matches!(it.form, Evaluated::Let | Evaluated::Replace(_))
        {
            expressions.insert(it.result, it.code.code.written.clone());
        }
    });
    for (field, name) in workflow.attributes.status.iter().enumerate() {
        let tables = &walked.tables;
        let is_written = |value: &ValueId| {
            tables.values[*value].status
                == Some(Shown {
                    field,
                    is_written: true,
                })
        };
        let values: Vec<_> = tables.values.ids().filter(is_written).collect();
        let found = if values.is_empty() {
            Err(unknown(workflow, name, walked).into())
        } else {
            colour(name, &values, tables, &expressions)
        };
        match found {
            Ok(colour) => walked.ports.status.push(Port {
                name: name.clone(),
                access: Access::Own,
                ty: TokenStream::new(),
                colour,
                is_implicit: false,
            }),
            Err(error) if !walked.report.has_errors() => walked.report.doubt(*error),
            Err(_) => {}
        }
    }
}

fn mark(walked: &mut Walked) {
    let Walked {
        scope,
        tables,
        findings,
        ..
    } = walked;
    for (namespace, binding) in scope.unshadowing() {
        let is_callers = binding.is_input() && namespace != Namespace::default();
        let Some(&field) = findings.status.0.get(&(namespace, binding.word.id)) else {
            continue;
        };
        if is_callers || binding.is_hidden() {
            continue;
        }
        let is_written = binding.is_input()
            || (binding.writer.is_some() && matches!(binding.role, Role::Written));
        let status = &mut tables.values[binding.value].status;
        if is_written || status.is_none() {
            *status = Some(Shown { field, is_written });
        }
    }

    // An undo step has names of its own. What it changes is the live value.
    for undo in tables.undos.ids() {
        let body = tables.undos[undo].body.clone();
        for value in tables.uses(&body).defined {
            tables.values[value].status = None;
        }
        body.each_leaf(&mut |leaf| {
            for (read, result) in leaf.changes(tables) {
                let before = tables.values[tables.reads[read].value].status;
                tables.values[result].status = before.map(|it| Shown {
                    is_written: true,
                    ..it
                });
            }
        });
    }
}

/// A sub-workflow that hands an input back under another name writes no value. The status would show
/// the old one under that name from its start.
fn refuse_second_names(workflow: &Item, walked: &mut Walked) {
    for (namespace, binding) in walked.scope.unshadowing() {
        let value = &walked.tables.values[binding.value];
        if namespace == Namespace::default()
            && value.is_aliased
            && value.name != binding.word
            && !value.name.is_made_up()
            && let Some(listed) = workflow
                .attributes
                .status
                .iter()
                .find(|it| it.word == binding.word)
        {
            let old = &value.name;
            let message = format!(
                "the status cannot follow `{listed}`, since a sub-workflow gives `{old}` back unchanged under that name"
            );
            let error = Diagnostic::new(Code::Unsupported, listed, message).help(format!(
                "write `let {listed} = {old}` before that use, and pass `{listed}`"
            ));
            walked.report.error(error);
        }
    }
}

/// The status hears only of what a step or an assignment writes. rustc refuses any other change, but
/// can't say why, so here is the reason for those that the source shows.
fn refuse_unseen_changes(workflow: &Item, walked: &mut Walked) {
    let tables = &walked.tables;
    for inline in walked.body.nodes().flat_map(|node| node.inlines()) {
        for ((name, usage), read) in inline.code.names.iter().zip(&inline.reads) {
            if usage.change == Change::Surely
                && let Some(read) = read.as_ref().map(|(read, _)| &tables.reads[*read])
                && read.may_change
                && read.access != Access::Mutate
                && let Some(shown) = tables.values[read.value].status
            {
                let listed = &workflow.attributes.status[shown.field];
                let message = format!("the status `{listed}` would not show this change");
                let error = Diagnostic::new(Code::Unsupported, name, message)
                    .related(listed, "it is listed here")
                    .help(format!(
                        "have a step take `{name}` as `&mut`, or list a count in its place"
                    ));
                walked.report.error(error);
            }
        }
    }
}

/// The type of a field. One that the source states comes before one that a step's port or the form of
/// an expression suggests. rustc checks those.
fn colour(
    name: &Name,
    values: &[ValueId],
    tables: &Tables,
    expressions: &BTreeMap<ValueId, TokenStream>,
) -> Result<Rc<Colour>, Box<Diagnostic>> {
    let all = || values.iter().map(|value| &tables.values[*value]);
    let mut stated = all()
        .filter(|it| !it.is_untyped)
        .filter_map(|it| Some((it, it.colour.as_ref()?)))
        .filter(|(_, colour)| !colour.is_unknown());
    let first = stated.next();
    if let Some((one, colour)) = first
        && let Some((other, different)) =
            stated.find(|(_, it)| !it.reads(colour) && !colour.reads(it))
    {
        let message = format!(
            "the status `{name}` needs one type, but is both `{}` and `{}`",
            colour.text, different.text
        );
        let error = Diagnostic::new(Code::ColourMismatch, name, message)
            .related(one.at, format!("`{}` here", colour.text))
            .related(other.at, format!("`{}` here", different.text));
        return Err(error.help("give one of the two another name").into());
    }
    let guessed = values
        .iter()
        .find_map(|value| guess::type_of(expressions.get(value)?));
    let guessed = guessed.map(|ty| Rc::new(Colour::new(ty)));
    // A step that reads `&str` says nothing against a `&'static str`.
    let text = guessed.clone().filter(|it| it.is_static_borrow);
    let read = all()
        .find_map(|it| it.colour.clone())
        .filter(|it| !it.has_holes());
    let written = tables.values[values[0]].at;
    let Some(colour) = first
        .map(|(_, it)| it.clone())
        .or(text)
        .or(read)
        .or(guessed)
    else {
        let message =
            format!("the status needs the type of `{name}`, which the source does not show");
        let error = Diagnostic::new(Code::Unsupported, name, message)
            .related(written, "it is written here");
        return Err(error
            .help(format!("state it, as in `let {name}: Type = …`"))
            .into());
    };
    if colour.borrows_inside || matches!(colour.owned, crate::colour::Owned::Unsized) {
        let message = format!("the status outlives the run, so `{name}` cannot borrow");
        let error = Diagnostic::new(Code::Unsupported, name, message)
            .related(written, "it is written here");
        return Err(error
            .help("make an owned value of it with `let`, and list that")
            .into());
    }
    Ok(colour)
}

fn unknown(workflow: &Item, name: &Name, walked: &Walked) -> Diagnostic {
    let message = format!("`{}` has no value `{name}` for its status", workflow.name);
    let help = "a status value is an input, or something that the workflow writes or a sub-workflow gives back";
    let bindings = walked.scope.unshadowing();
    let own = bindings.filter(|(namespace, _)| *namespace == Namespace::default());
    let words = own
        .map(|(_, it)| &*it.word.text)
        .filter(|it| *it != &*name.word.text);
    let error = Diagnostic::new(Code::MissingInput, name, message).help(help);
    wording::suggest(error, &name.word.text, name.into(), words)
}
