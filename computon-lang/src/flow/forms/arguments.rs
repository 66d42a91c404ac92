//! The arguments of a use. Each is evaluated once, in the order written and before any attribute
//! starts, so every try and the undo step see the same value.

use std::collections::BTreeSet;

use super::values::{Declared, evaluation};
use crate::flow::Walker;
use crate::plan::{Evaluated, Evaluation, Node, ReadId, Rule, ValueId};
use crate::syntax::{self, Access, Argument, Name, Port, Use};
use crate::{Code, Diagnostic, Edit, wording};

impl<'a> Walker<'a> {
    /// Walks a use, or an attribute around one, with its arguments in scope.
    pub(super) fn with_arguments(
        &mut self,
        used: &'a Use,
        walk: impl FnOnce(&mut Self) -> Node,
    ) -> Node {
        let item = self.environment.declarations.find(&used.name);
        let ports = item.and_then(|item| self.environment.ports(item));
        let Some((ports, _)) =
            ports.filter(|_| used.inputs.is_some() && self.around.evaluated != used.name.serial)
        else {
            return walk(self);
        };
        let Some(pairs) = self.pair_arguments(used, ports) else {
            return self.unsure(used.at);
        };
        let mut parts = Vec::new();
        let mut outer = Vec::new();
        let mut borrows = false;
        let changed = self
            .environment
            .renamed(used)
            .unwrap_or_default()
            .inputs
            .into_iter();
        let changed = changed.filter(|(_, port)| port.access == Access::Mutate);
        let changed: Vec<_> = changed
            .filter_map(|(name, _)| Some(self.scope[self.scope.find(&name.word)?].value))
            .collect();
        for (argument, port) in pairs {
            let (Some(name), Some(code)) = (&argument.name, &argument.code) else {
                continue;
            };
            if argument.is_computed || self.is_constant(name) {
                outer.push((name.word.id, self.scope.find(&name.word)));
                parts.push(self.argument(name, code, port, &changed));
                borrows |= !port.ty.is_empty() && port.colour.borrows;
            }
        }
        let node = self.within(|around| around.evaluated = used.name.serial, walk);
        if parts.is_empty() {
            return node;
        }
        for (word, binding) in outer {
            self.scope.set(word, binding);
        }
        let at = node.at;
        parts.push(node);
        let row = Node::sequence(parts, at);
        if borrows {
            row.ruled(Rule::Arguments)
        } else {
            row
        }
    }

    /// Without a signature, a name that has no value is an input however it is spelt.
    fn is_constant(&self, name: &Name) -> bool {
        let has_signature = self
            .labels
            .workflow()
            .is_some_and(|it| it.signature.is_some());
        has_signature && self.scope.find(&name.word).is_none()
    }

    /// `changed` has the values that the use takes as `&mut`.
    fn argument(
        &mut self,
        name: &Name,
        code: &std::rc::Rc<syntax::Code>,
        port: &Port,
        changed: &[ValueId],
    ) -> Node {
        let is_inferred = port.ty.is_empty();
        let declared = if is_inferred {
            Declared::Owning(&port.colour)
        } else {
            Declared::Written(&port.colour)
        };
        let (inline, result) = self.value_of(code, name, Some(declared));
        let lasts = |read: ReadId| self.tables.values[self.tables.reads[read].value].is_lasting;
        let is_lasting = code.is_place() && inline.reads().all(lasts);
        let value = &mut self.tables.values[result];
        value.is_lasting = is_lasting && port.access == Access::Borrow;
        value.name = port.name.word.clone();
        value.is_reference = port.access == Access::Borrow;
        value.is_untyped = false;
        // With a lender, the step would get a clone of what it changes. Without one, rustc judges
        // the borrow.
        let is_borrow = code.is_borrow() || code.moved_place().is_some();
        value
            .lenders
            .retain(|lender| is_borrow && !changed.contains(lender));
        self.scope.write(name, result, code.at);
        let ty = (!is_inferred).then(|| port.ty.clone());
        evaluation(
            Evaluation {
                code: inline,
                result,
                form: Evaluated::Argument,
                ty,
            },
            code.at,
        )
    }

    /// Each argument with its port, unless one does not fit.
    fn pair_arguments(
        &mut self,
        used: &'a Use,
        ports: &'a [Port],
    ) -> Option<Vec<(&'a Argument, &'a Port)>> {
        let mut pairs = Vec::new();
        let mut given = BTreeSet::new();
        for (position, argument) in used.arguments().iter().enumerate() {
            let port = match &argument.port {
                Some(name) => ports.iter().find(|port| port.name.word == name.word),
                None => ports.get(position),
            };
            let error = match (port, &argument.port) {
                (None, Some(name)) => Some(no_such_port(used, name, ports)),
                (None, None) => Some(too_many(used, ports.len())),
                (Some(port), Some(name)) if given.contains(&port.name.word.id) => {
                    let message = format!("`{}` gets two arguments for `{name}`", used.name);
                    Some(Diagnostic::new(Code::DuplicateName, name, message).help("remove one"))
                }
                (Some(port), _) => wrong_access(used, argument, port),
            };
            if let Some(error) = error {
                self.report.give_up(error);
                return None;
            }
            let port = port?;
            if let Some(name) = &argument.port {
                self.note_port(name, port);
            }
            given.insert(port.name.word.id);
            pairs.push((argument, port));
        }
        Some(pairs)
    }
}

fn no_such_port(used: &Use, name: &Name, ports: &[Port]) -> Diagnostic {
    let names = || ports.iter().map(|port| &*port.name.word.text);
    let message = format!("`{}` has no input `{name}`", used.name);
    let error = Diagnostic::new(Code::UnknownName, name, message)
        .help(format!("it takes {}", wording::list(names(), "and")));
    wording::suggest(error, &name.word.text, name.into(), names())
}

fn too_many(used: &Use, ports: usize) -> Diagnostic {
    let has = wording::count(ports, "input");
    let given = wording::count(used.arguments().len(), "argument");
    let at = used.inputs.as_ref().map_or(used.at, |inputs| inputs.at);
    Diagnostic::new(
        Code::Syntax,
        at,
        format!("`{}` has {has}, but this gives {given}", used.name),
    )
    .help("arguments go by position, or by name as in `port = value`")
}

/// A change to anything but a whole value would be made on a copy.
fn wrong_access(used: &Use, argument: &Argument, port: &Port) -> Option<Diagnostic> {
    let name = argument.name.as_ref()?;
    let step = &used.name;
    let input = &port.name;
    if port.access == Access::Mutate {
        let code = argument.code.as_ref().filter(|_| argument.is_computed)?;
        let message = format!("`{step}` changes `{input}`, so this must be the name of a value");
        let help = format!(
            "have `{step}` take the whole value, or borrow this part first with `let {input} = &mut …`"
        );
        return Some(
            Diagnostic::new(Code::Unsupported, code.at, message)
                .related(input, "declared here")
                .help(help),
        );
    }
    argument.is_mutable.then(|| {
        let message = format!("`{step}` does not take `{input}` as `&mut`");
        let edit = Edit::Before(crate::Loc::of(&port.ty), "&mut ".to_owned());
        let error = Diagnostic::new(Code::ColourMismatch, name, message)
            .related(input, "declared here")
            .help(format!(
                "write `{name}` alone, or have the step take `&mut`"
            ));
        if port.access == Access::Own && !port.ty.is_empty() {
            error.fix("Take it as `&mut`", [edit])
        } else {
            error
        }
    })
}
