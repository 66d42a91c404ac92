//! Jumps, and what each name means where they meet.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::scope::{BindingId, Hidden, Mark, Role, State};
use super::{Start, Walker};
use crate::plan::{Edge, EdgeId, ErrorId, JumpStyle, Kind, Label, LabelId, Node, ValueId};
use crate::syntax::{Access, Jump, Port, Word};
use crate::{Code, Diagnostic, Loc};

#[derive(Default)]
pub struct Jumps<'a> {
    /// The forms around the walk that jumps care about.
    pub frames: Vec<Frame<'a>>,
    /// Each jump that the user wrote, with the position of the frame that it leaves.
    pub escapes: Vec<(Jump, Loc, usize)>,
    /// For each label that is not closed yet, where the walk was, and the ways to it.
    open: BTreeMap<LabelId, (Mark, Vec<Way>)>,
}

pub enum Frame<'a> {
    Loop {
        again: LabelId,
        done: LabelId,
    },
    /// A `try` with a `finally`, and a label for each kind of jump that has left it.
    Finally(Mark, Vec<(Jump, Loc, LabelId)>),
    /// With the inputs of its signature, and if it has one, the ports that `return` takes.
    Workflow {
        /// How many levels for errors lie outside its expression.
        levels: usize,
        done: LabelId,
        failed: LabelId,
        error: Option<ErrorId>,
        inputs: &'a [Port],
        outputs: Option<Vec<&'a Port>>,
    },
}

/// One way to a label, with the names written on it.
pub struct Way {
    pub edge: EdgeId,
    pub at: Loc,
    pub changes: Vec<BindingId>,
}

/// A composite whose ways meet, as messages call it.
#[derive(Clone, Copy)]
pub struct Meeting {
    pub place: &'static str,
    pub help: &'static str,
    /// Whether outputs of two colours are an error even if nothing reads them.
    pub is_strict: bool,
}

impl<'a> Walker<'a> {
    pub(super) fn open_label(&mut self) -> LabelId {
        self.open_label_at(self.scope.mark())
    }

    pub(super) fn open_label_at(&mut self, mark: Mark) -> LabelId {
        let label = self.tables.labels.add(Label::default());
        self.jumps.open.insert(label, (mark, Vec::new()));
        label
    }

    pub(super) fn ways(&mut self, label: LabelId) -> &mut Vec<Way> {
        let mark = self.scope.mark();
        &mut self.jumps.open.entry(label).or_insert((mark, Vec::new())).1
    }

    /// A way from here to an open label.
    pub(super) fn edge(&mut self, label: LabelId, at: Loc) -> EdgeId {
        let mark = self.jumps.open[&label].0;
        self.work += self.scope.distance(mark);
        let changes = self.scope.changes(mark);
        self.edge_with(label, at, changes)
    }

    pub(super) fn edge_with(&mut self, label: LabelId, at: Loc, changes: Vec<BindingId>) -> EdgeId {
        let edge = self.tables.edges.add(Edge {
            label,
            args: Vec::new(),
        });
        self.ways(label).push(Way { edge, at, changes });
        edge
    }

    pub(super) fn jump_to(&mut self, label: LabelId, style: JumpStyle, at: Loc) -> Node {
        Node::new(Kind::Jump(self.edge(label, at), style), at, 1, 0)
    }

    /// The node, and then a jump if control can come out of it.
    pub(super) fn then_jump(&mut self, node: Node, label: LabelId, style: JumpStyle) -> Node {
        self.then(node, |walker, at| walker.jump_to(label, style, at))
    }

    pub(super) fn then(&mut self, node: Node, jump: impl FnOnce(&mut Self, Loc) -> Node) -> Node {
        if node.outs == 0 {
            return node;
        }
        let (at, jump) = (
            node.at,
            Node {
                ins: node.outs,
                ..jump(self, node.at)
            },
        );
        Node::sequence(vec![node, jump], at)
    }

    /// Goes back to where a label was opened, and returns the ways to it.
    pub(super) fn take_ways(&mut self, label: LabelId) -> Vec<Way> {
        let Some((mark, ways)) = self.jumps.open.remove(&label) else {
            return Vec::new();
        };
        self.scope.undo(mark);
        ways
    }

    /// Closes a label and puts a block around the body, after which the walk goes on.
    pub(super) fn block(&mut self, label: LabelId, body: Node, meeting: Meeting) -> Node {
        let outs = usize::from(self.close(label, meeting));
        Node {
            outs,
            ..body.wrap(|body| Kind::Block(label, body))
        }
    }

    /// Gives each name written on the way to a label its meaning there. Returns whether any way leads there.
    pub(super) fn close(&mut self, label: LabelId, meeting: Meeting) -> bool {
        let ways = self.take_ways(label);
        let mut written: BTreeMap<usize, Vec<(usize, BindingId)>> = BTreeMap::new();
        for (position, way) in ways.iter().enumerate() {
            for binding in &way.changes {
                written
                    .entry(self.scope.bindings[*binding].word.id)
                    .or_default()
                    .push((position, *binding));
            }
        }
        let mut written: Vec<_> = written.into_values().collect();
        written.sort_unstable_by_key(|writers| writers[0].1);
        for writers in written {
            let first = writers[0].1;
            let word = self.scope.bindings[first].word.clone();
            let before = self.scope.find_value(&word);
            if before.is_none() && writers.len() < ways.len() {
                let help = meeting.help.replace("{}", &word.text);
                self.hide(
                    first,
                    Rc::new(Hidden::Inside {
                        place: meeting.place,
                        help,
                    }),
                );
                continue;
            }
            let mut incoming = vec![before.unwrap_or(first); ways.len()];
            writers
                .iter()
                .for_each(|(position, binding)| incoming[*position] = *binding);
            self.work += incoming.len();
            match incoming
                .iter()
                .find(|it| matches!(self.scope.bindings[**it].role, Role::Hidden(_)))
            {
                Some(hidden) => self.scope.set(word.id, Some(*hidden)),
                None => self.meet(label, &ways, first, incoming, meeting.is_strict),
            }
        }
        !ways.is_empty()
    }

    fn meet(
        &mut self,
        label: LabelId,
        ways: &[Way],
        first: BindingId,
        incoming: Vec<BindingId>,
        is_strict: bool,
    ) {
        let (word, at) = (
            self.scope.bindings[first].word.clone(),
            self.scope.bindings[first].at,
        );
        let param = self.value(
            &word,
            self.tables.values[self.scope.bindings[first].value].at,
            None,
        );
        self.tables.labels[label].params.push(param);
        let state = incoming
            .iter()
            .map(|binding| self.scope.bindings[*binding].state)
            .max()
            .unwrap_or(State::Read);
        for (way, binding) in ways.iter().zip(&incoming) {
            self.hand_over(way, *binding, param, is_strict && state == State::Unread);
        }
        let binding = self.scope.bind(&word, param, at, state, Role::Written);
        self.scope.bindings[binding].sources = incoming;
    }

    /// Makes a way hand a value to a parameter.
    pub(super) fn hand_over(
        &mut self,
        way: &Way,
        binding: BindingId,
        param: ValueId,
        is_strict: bool,
    ) {
        let (value, at) = (
            self.scope.bindings[binding].value,
            self.scope.bindings[binding].at,
        );
        let read = self.feed(value, param, way.at);
        self.tables.edges[way.edge].args.push(read);
        if let Some(error) = self.agree(value, param, at) {
            if is_strict {
                self.error(error)
            } else {
                self.audit.clashes.push((param, error))
            }
        }
    }

    /// Gives `target` the colour of a value written at `at`, or the error if it has another.
    pub(super) fn agree(&mut self, value: ValueId, target: ValueId, at: Loc) -> Option<Diagnostic> {
        let (colour, declared) = (
            self.tables.values[value].colour.clone()?,
            self.tables.values[value].at,
        );
        let target = &mut self.tables.values[target];
        if target.colour.is_none() {
            (target.colour, target.at) = (Some(colour.clone()), declared);
        }
        let other = target
            .colour
            .as_ref()
            .filter(|other| !other.reads(&colour))?;
        let message = format!(
            "`{}` is `{}` here, but `{}` on another way to the same place",
            target.name, colour.text, other.text
        );
        let error = Diagnostic::new(Code::ColourMismatch, at, message)
            .related(target.at, format!("this is `{}`", other.text));
        Some(error.help("change one of the types, or rename one if these are different values"))
    }

    pub(super) fn written_jump(&mut self, jump: Jump, at: Loc) -> Node {
        let Some(target) = self.target(jump) else {
            let help = "it belongs in `while`, `do`, `loop` or `for`; `return` leaves the workflow";
            self.error(
                Diagnostic::new(
                    Code::Syntax,
                    at,
                    format!("`{}` is not inside a loop", jump.spelling()),
                )
                .help(help),
            );
            return self.unsure(at);
        };
        self.jumps.escapes.push((jump, at, target));
        self.jump(jump, at, JumpStyle::Written(jump.spelling()))
    }

    /// The input of this name, if the signature of the innermost workflow borrows it.
    pub(super) fn borrowed_input(&self, word: &Word) -> Option<&'a Port> {
        let Frame::Workflow { inputs, .. } = self.jumps.frames[self.target(Jump::Return)?] else {
            return None;
        };
        inputs
            .iter()
            .find(|port| port.name.word == *word && port.access != Access::Own)
    }

    /// The error type of the innermost workflow.
    pub(super) fn returned_error(&self) -> Option<ErrorId> {
        let Frame::Workflow { error, .. } = self.jumps.frames[self.target(Jump::Return)?] else {
            return None;
        };
        error
    }

    /// The innermost retry or `catch` between here and the end of the innermost workflow.
    pub(super) fn enclosing_handler(&self) -> Option<(Loc, &'static str)> {
        let Frame::Workflow { levels, .. } = self.jumps.frames[self.target(Jump::Return)?] else {
            return None;
        };
        self.catchers[levels..]
            .iter()
            .rev()
            .find_map(|level| level.handler)
    }

    /// The position of the frame that a jump leaves.
    fn target(&self, jump: Jump) -> Option<usize> {
        let frames = &self.jumps.frames;
        let workflow = frames
            .iter()
            .rposition(|frame| matches!(frame, Frame::Workflow { .. }))?;
        match jump {
            Jump::Return | Jump::ReturnErr => Some(workflow),
            _ => frames
                .iter()
                .rposition(|frame| matches!(frame, Frame::Loop { .. }))
                .filter(|it| *it > workflow),
        }
    }

    /// Jumps to the next `finally` on the way, or else to the target. The `return` at the very end of a
    /// workflow has the style `Glued`.
    pub(super) fn jump(&mut self, jump: Jump, at: Loc, style: JumpStyle) -> Node {
        let Some(target) = self.target(jump) else {
            return self.unsure(at);
        };
        let frames = &self.jumps.frames;
        let stop = (target..frames.len())
            .rfind(|it| matches!(frames[*it], Frame::Finally(..)))
            .unwrap_or(target);
        let label = match (&frames[stop], jump) {
            (Frame::Loop { again, .. }, Jump::Continue) => *again,
            (Frame::Workflow { failed, .. }, Jump::ReturnErr) => {
                let (failed, error) = (*failed, self.scope.find(&crate::syntax::error_word()));
                let edge = self.edge_with(failed, at, Vec::from_iter(error));
                return Node::new(Kind::Jump(edge, style), at, 1, 0);
            }
            (
                Frame::Workflow {
                    done,
                    outputs: Some(outputs),
                    ..
                },
                _,
            ) => {
                let (done, outputs) = (*done, outputs.clone());
                let is_early = style != JumpStyle::Glued;
                let taken = outputs
                    .iter()
                    .map(|port| self.take_output(port, Some(at).filter(|_| is_early)))
                    .collect();
                let style = if is_early { style } else { JumpStyle::Plumbing };
                return Node::new(Kind::Jump(self.edge_with(done, at, taken), style), at, 1, 0);
            }
            (Frame::Loop { done, .. } | Frame::Workflow { done, .. }, _) => *done,
            (Frame::Finally(mark, exits), _) => {
                match exits.iter().find(|(other, ..)| *other == jump) {
                    Some((.., label)) => *label,
                    None => {
                        let label = self.open_label_at(*mark);
                        if let Frame::Finally(_, exits) = &mut self.jumps.frames[stop] {
                            exits.push((jump, at, label));
                        }
                        label
                    }
                }
            }
        };
        self.jump_to(
            label,
            if style == JumpStyle::Glued {
                JumpStyle::Plumbing
            } else {
                style
            },
            at,
        )
    }

    /// Reports the jumps since `start` that leave `what`. If `is_loop`, that is the body of the innermost
    /// loop, which `continue` only ends.
    pub(super) fn forbid_escapes(&mut self, start: Start, what: &str, is_loop: bool) {
        let depth = self.jumps.frames.len();
        for (jump, at, target) in self
            .jumps
            .escapes
            .split_off(start.escapes.min(self.jumps.escapes.len()))
        {
            if target < depth && !(is_loop && jump == Jump::Continue) {
                let help = match jump {
                    Jump::ReturnErr => "write `throw`, or fail in a step, which stops the others",
                    _ => "write a value here, and test it afterwards",
                };
                let message = format!(
                    "`{}` cannot leave {what}, since others run beside it",
                    jump.spelling()
                );
                self.error(Diagnostic::new(Code::Unsupported, at, message).help(help));
                self.is_unsure = true;
            }
        }
    }

    /// Whether a jump since `start` goes to a frame that is still open.
    pub(super) fn has_escaped(&self, start: Start) -> bool {
        let since = self.jumps.escapes.get(start.escapes..).unwrap_or_default();
        since
            .iter()
            .any(|(.., target)| *target < self.jumps.frames.len())
    }
}
