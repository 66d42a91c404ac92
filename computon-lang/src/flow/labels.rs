//! The labels that are open, the ways that lead to them, and the forms that a jump can leave.

use std::collections::BTreeMap;

use super::scope::{BindingId, Mark};
use crate::Loc;
use crate::plan::{EdgeId, ErrorId, LabelId, ValueId};
use crate::syntax::{Access, Jump, Port, Signature, Word, WordId};

#[derive(Default)]
pub struct Labels<'a> {
    /// The forms around the walk that jumps care about, the outermost first.
    pub frames: Vec<Frame<'a>>,
    /// The jumps that the user wrote.
    pub escapes: Vec<Escape>,
    open: BTreeMap<LabelId, Open>,
}

/// A label whose parameters are not known yet.
pub struct Open {
    /// Where the walk was when it was opened.
    pub mark: Mark,
    pub ways: Vec<Way>,
}

/// One way to a label.
pub struct Way {
    pub edge: EdgeId,
    pub at: Loc,
    /// The names that were written on it since the label was opened.
    pub written: Vec<BindingId>,
}

pub enum Frame<'a> {
    Loop {
        name: Option<WordId>,
        again: LabelId,
        done: LabelId,
    },
    /// Parts that run side by side. A `return Err` in one stops the others as a failure does, at
    /// this label, which is made when one is met.
    Fork(Option<(LabelId, ValueId)>),
    /// A `try` with a `finally`, and where the walk was before it.
    Finally(Mark, Vec<Exit>),
    Workflow(WorkflowFrame<'a>),
}

#[derive(Clone, Copy)]
pub struct WorkflowFrame<'a> {
    pub signature: Option<&'a Signature>,
    /// Where `return` goes.
    pub done: LabelId,
    /// Where `return Err` goes.
    pub failed: LabelId,
    pub error: Option<ErrorId>,
    /// How many levels for errors lie outside its expression.
    pub levels: usize,
}

/// One kind of jump out of a `try`. All of that kind share a copy of the `finally`.
pub struct Exit {
    pub escape: Escape,
    pub label: LabelId,
}

#[derive(Clone, Copy)]
pub struct Escape {
    pub jump: Jump,
    pub at: Loc,
    /// How many frames lie outside the one that it leaves.
    pub depth: usize,
}

impl<'a> Labels<'a> {
    pub fn open(&mut self, label: LabelId, mark: Mark) {
        let ways = Vec::new();
        self.open.insert(label, Open { mark, ways });
    }

    pub fn close(&mut self, label: LabelId) -> Option<Open> {
        self.open.remove(&label)
    }

    pub fn mark(&self, label: LabelId) -> Mark {
        self.open[&label].mark
    }

    pub fn ways(&self, label: LabelId) -> &[Way] {
        self.open.get(&label).map_or(&[], |open| &open.ways)
    }

    pub fn ways_mut(&mut self, label: LabelId) -> Option<&mut Vec<Way>> {
        Some(&mut self.open.get_mut(&label)?.ways)
    }

    /// What was written on any way to a label.
    pub fn written_towards(&self, label: LabelId) -> Vec<BindingId> {
        let ways = self.ways(label).iter();
        ways.flat_map(|way| &way.written).copied().collect()
    }

    /// How many frames lie outside the one that a jump leaves. No jump leaves its workflow.
    pub fn target(&self, jump: Jump, label: Option<WordId>) -> Option<usize> {
        let leaves_loop = matches!(jump, Jump::Break | Jump::Continue);
        for (depth, frame) in self.frames.iter().enumerate().rev() {
            match frame {
                Frame::Workflow(_) => return (!leaves_loop).then_some(depth),
                Frame::Loop { name, .. } if leaves_loop && (label.is_none() || label == *name) => {
                    return Some(depth);
                }
                Frame::Loop { .. } | Frame::Finally(..) | Frame::Fork(_) => {}
            }
        }
        None
    }

    /// The innermost workflow.
    pub fn workflow(&self) -> Option<WorkflowFrame<'a>> {
        match self.frames[self.target(Jump::Return, None)?] {
            Frame::Workflow(workflow) => Some(workflow),
            Frame::Loop { .. } | Frame::Finally(..) | Frame::Fork(_) => None,
        }
    }

    /// The input of this name, if the signature of the innermost workflow borrows it.
    pub fn borrowed_input(&self, word: &Word) -> Option<&'a Port> {
        let mut inputs = self.workflow()?.signature?.inputs.iter();
        inputs.find(|port| port.name.word == *word && port.access != Access::Own)
    }

    /// The jumps from the number `first` on that leave a form which is still open.
    pub fn escaped(&self, first: usize) -> impl Iterator<Item = Escape> {
        let since = self.escapes.iter().skip(first).copied();
        since.filter(|escape| escape.depth < self.frames.len())
    }
}
