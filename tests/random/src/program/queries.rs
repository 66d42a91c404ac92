//! What follows from a program's tree.

use super::{Attributes, Call, Callee, Expr, Mode, Name, Ports, Program};

impl Expr {
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Nothing | Self::Call(_) | Self::Sleep(_) => vec![],
            Self::Break | Self::Continue | Self::Return | Self::Raise(_) | Self::Rethrow(_) => {
                vec![]
            }
            Self::Sequence { parts, .. } => parts.iter().collect(),
            Self::Iteration { parts, .. } => parts.iter().collect(),
            Self::Merge(parts) => parts.iter().collect(),
            Self::Parallel(sides) | Self::Choice(sides) | Self::Race(sides) => {
                sides.iter().collect()
            }
            Self::Lattice(lattice) => lattice.cells.iter().map(|cell| &cell.work).collect(),
            Self::Synced(_, inner) | Self::Net { inner, .. } | Self::Attributed(_, inner) => {
                vec![inner]
            }
            Self::While(_, body) | Self::DoWhile(body, _) | Self::Loop(body) => vec![body],
            Self::If { arms, otherwise } => arms
                .iter()
                .map(|(_, arm)| arm)
                .chain([&**otherwise])
                .collect(),
            Self::Match { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
            Self::For(each) => vec![&each.body],
            Self::Try(it) => [&it.body]
                .into_iter()
                .chain(it.catch.iter().map(|it| &it.body))
                .chain(&it.finally)
                .collect(),
        }
    }

    /// Whether `test` holds of any part, without looking into sub-workflows.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().into_iter().any(|child| child.any(test))
    }
}

impl Program {
    pub fn ports(&self, callee: Callee) -> &Ports {
        match callee {
            Callee::Step(step) => &self.steps[step].ports,
            Callee::Workflow(workflow) => &self.workflows[workflow].ports,
        }
    }

    pub fn attributes(&self, callee: Callee) -> &Attributes {
        match callee {
            Callee::Step(step) => &self.steps[step].attributes,
            Callee::Workflow(workflow) => &self.workflows[workflow].attributes,
        }
    }

    /// A use that renames nothing.
    pub fn call(&self, callee: Callee) -> Call {
        let ports = self.ports(callee);
        Call {
            callee,
            inputs: ports.input_names(),
            outputs: ports.outputs.clone(),
            by_colour: false,
        }
    }

    /// The inputs of a use, under the caller's names.
    pub fn reads(&self, call: &Call) -> impl Iterator<Item = (Name, Mode)> {
        call.inputs
            .iter()
            .zip(&self.ports(call.callee).inputs)
            .map(|(name, (_, mode))| (*name, *mode))
    }

    /// What a use writes: its outputs, then its `&mut` inputs.
    pub fn writes(&self, call: &Call) -> Vec<Name> {
        let changed = self
            .reads(call)
            .filter(|(_, mode)| *mode == Mode::Change)
            .map(|(name, _)| name);
        call.outputs.iter().copied().chain(changed).collect()
    }

    /// Whether an error can come out for a `catch` or a retry to take, which `return Err` is not.
    pub fn can_fail(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Call(call) => {
                self.attributes(call.callee).timeout.is_some()
                    || match call.callee {
                        Callee::Step(step) => self.steps[step].error.is_some(),
                        Callee::Workflow(workflow) => self.workflows[workflow].fallible,
                    }
            }
            Expr::Attributed(attributes, _) if attributes.timeout.is_some() => true,
            Expr::Try(it) if it.catch.is_some() => {
                expr.children()[1..].iter().any(|it| self.can_fail(it))
            }
            _ => expr
                .children()
                .into_iter()
                .any(|child| self.can_fail(child)),
        }
    }

    pub fn is_async(&self, callee: Callee) -> bool {
        let needs_async = |attributes: &Attributes| {
            attributes.timeout.is_some()
                || attributes
                    .undo
                    .iter()
                    .any(|undo| self.is_async(undo.callee))
        };
        needs_async(self.attributes(callee))
            || match callee {
                Callee::Step(step) => self.steps[step].is_async || self.steps[step].blocking,
                Callee::Workflow(workflow) => {
                    self.workflows[workflow].body.any(&|expr| match expr {
                        Expr::Call(call) => self.is_async(call.callee),
                        Expr::Attributed(attributes, _) => needs_async(attributes),
                        _ => matches!(expr, Expr::Sleep(_) | Expr::Race(_)),
                    })
                }
            }
    }
}
