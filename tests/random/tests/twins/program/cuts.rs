//! Chooses the parts that a program's twin has as workflows.

use super::generate::Generator;
use super::{Block, Fate, Form, Jump, Mode, Node, Part, Split, Type, Value, gives, nodes, touches};

/// How many parts are cut out. A later one can lie inside or around an earlier one.
const PARTS: usize = 3;

impl Generator {
    pub fn cut(&mut self, body: &mut Block) {
        if self.options.split == Split::Steps {
            return;
        }
        let mut parts = 0;
        while parts < PARTS {
            parts += usize::from(self.cut_somewhere(body, false, false));
        }
        let all = body.clone();
        hide_private_values(body, &all);
    }

    /// `is_guarded` says whether there is a `try` or a retry around the block, and `is_timed`
    /// whether it is the body of a timeout.
    fn cut_somewhere(&mut self, block: &mut Block, is_guarded: bool, is_timed: bool) -> bool {
        let start = self.rng.usize(..block.len());
        let node = &mut block[start];
        if !node.blocks.is_empty() && !self.one_in(4) {
            let is_guarded = is_guarded || matches!(node.form, Form::Try { .. } | Form::Retry);
            let inner = self.rng.usize(..node.blocks.len());
            let is_timed = matches!(node.form, Form::Timeout(_));
            return self.cut_somewhere(&mut node.blocks[inner], is_guarded, is_timed);
        }
        let range = start..self.rng.usize(start..block.len()) + 1;
        // A timeout on a sub-workflow gives its name as `Failure::step()`, where a block has none.
        if is_timed && range.len() == block.len() {
            return false;
        }
        // Most operands are leaves, which would otherwise be most of the parts.
        let is_small = nodes(&block[range.clone()]).len() < 3;
        if is_small && !self.one_in(6) || is_left_by_a_jump(&block[range.clone()], is_guarded) {
            return false;
        }
        let body: Block = block.drain(range).collect();
        let part = self.part(&body);
        let node = Node {
            gives: gives(&body),
            blocks: vec![body],
            ..self.node(Form::Part(part))
        };
        block.insert(start, node);
        true
    }

    fn part(&mut self, body: &[Node]) -> Part {
        let touches = touches(body);
        let mut outputs = gives(body);
        let mut inputs = Vec::new();
        for value in touches.reads {
            let is_changed = touches.changes.contains(&value);
            let mode = if is_changed && value.fate == Fate::Replaced {
                outputs.push(value);
                Mode::Own
            } else if is_changed {
                Mode::Change
            } else if value.ty == Type::Lone || self.rng.bool() {
                Mode::Borrow
            } else {
                Mode::Own
            };
            inputs.push((value, mode));
        }
        let is_moved = match self.options.split {
            Split::Named | Split::Steps => false,
            Split::Moved => true,
            Split::Mixed => self.rng.bool(),
        };
        Part {
            inputs,
            outputs,
            is_moved,
        }
    }
}

/// A value that only its own part reads is no output, or a `for` around it could not tell which
/// one to collect.
fn hide_private_values(block: &mut [Node], all: &[Node]) {
    let readers = |block: &[Node], value: &Value| {
        let inside = nodes(block).into_iter();
        inside.filter(|it| it.touches.reads.contains(value)).count()
    };
    for node in block {
        if let Form::Part(part) = &mut node.form {
            part.outputs.retain(|value| {
                let inside = readers(&node.blocks[0], value);
                !node.gives.contains(value) || inside == 0 || inside < readers(all, value)
            });
        }
        for inner in &mut node.blocks {
            hide_private_values(inner, all);
        }
    }
}

/// Such a jump would mean something else in a workflow of its own, as it would in a function.
fn is_left_by_a_jump(block: &[Node], is_guarded: bool) -> bool {
    let all = nodes(block);
    all.iter().any(|node| match node.form {
        Form::Jump(_, Jump::Break { target, .. } | Jump::Continue { target, .. }) => {
            !all.iter().any(|it| it.id == target)
        }
        Form::Jump(_, Jump::Return) => true,
        // To the caller it is a failure, which a `catch` or a retry would take.
        Form::Jump(_, Jump::ReturnErr) => is_guarded,
        _ => false,
    })
}
