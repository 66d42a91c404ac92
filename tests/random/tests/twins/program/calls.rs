//! Makes steps, their undo steps and their arguments.

use super::generate::{Generator, Room};
use super::{Call, Fate, Form, Function, Mode, Node, Port, Source, Split, Type, Value};

impl Generator {
    pub fn work(&mut self, room: &Room) -> Node {
        let can_fail = self.rng.bool();
        let step = self.function(can_fail);
        self.call(step, room)
    }

    pub fn risk(&mut self, room: &Room) -> Node {
        let step = self.function(true);
        self.call(step, room)
    }

    /// A step that takes a time of its own. After it, no two sides or items do anything at the same
    /// instant, where the order would be open.
    pub fn wait(&mut self, room: &Room) -> Node {
        let step = Function {
            id: self.id(),
            is_async: true,
            ..Function::default()
        };
        self.call(step, room)
    }

    fn function(&mut self, can_fail: bool) -> Function {
        let is_async = self.options.is_async && !self.one_in(3);
        let has_timeout = is_async && can_fail && self.one_in(5);
        Function {
            id: self.id(),
            is_async,
            can_fail,
            is_retried: can_fail && self.one_in(4),
            timeout: has_timeout.then(|| self.limit()),
            ..Function::default()
        }
    }

    fn call(&mut self, mut step: Function, room: &Room) -> Node {
        let mut unused = room.readable.clone();
        self.rng.shuffle(&mut unused);
        for _ in 0..self.rng.usize(..=3) {
            let port = match unused.pop() {
                Some(value) if !self.one_in(3) => self.port_for(value, room),
                _ => self.port_with_argument(room),
            };
            step.ports.push(port);
        }

        if self.loses_snapshots(room) && step.ports.iter().any(|it| it.mode == Mode::Change) {
            step.is_retried = false;
        }

        let mut gives = Vec::new();
        let is_replaced = |it: &Value| it.fate == Fate::Replaced && room.changeable.contains(it);
        if let Some(value) = unused.into_iter().find(is_replaced) {
            self.change(value);
            step.output = Some(value);
        } else if self.one_in(3) {
            let value = self.any_value();
            self.touches.makes.insert(value);
            step.output = Some(value);
            gives.push(value);
        }

        let has_undo = !room.forbids_undo && self.rng.bool();
        let is_undone_if_started = has_undo && self.one_in(5);
        let renames_output = step.output.is_some() && self.one_in(3);
        let undo = has_undo.then(|| self.undo(&step, is_undone_if_started, renames_output));
        let call = Call {
            is_uncancellable: step.is_async && !self.options.has_plain_twin && self.one_in(8),
            step,
            undo,
            is_undone_if_started,
            is_by_name: self.rng.bool(),
            renames_output,
            is_moved: match self.options.split {
                Split::Named | Split::Moved => false,
                Split::Steps => !self.one_in(4),
                Split::Mixed => self.one_in(3),
            },
        };
        Node {
            gives,
            ..self.node(Form::Call(Box::new(call)))
        }
    }

    fn port_for(&mut self, value: Value, room: &Room) -> Port {
        self.touches.reads.insert(value);
        let mode = if room.changeable.contains(&value) && self.rng.bool() {
            self.change(value);
            Mode::Change
        } else if value.ty == Type::Lone || self.rng.bool() {
            Mode::Borrow
        } else {
            Mode::Own
        };
        let (name, source) = if self.one_in(3) {
            (format!("port{}", self.id()), Source::Renamed(value))
        } else {
            (value.to_string(), Source::Flow(value))
        };
        Port {
            name,
            ty: value.ty,
            mode,
            source,
        }
    }

    fn port_with_argument(&mut self, room: &Room) -> Port {
        let ty = [Type::Number, Type::Bag][self.rng.usize(..2)];
        Port {
            name: format!("port{}", self.id()),
            ty,
            mode: [Mode::Own, Mode::Borrow][self.rng.usize(..2)],
            source: Source::Argument(self.expression(room, ty)),
        }
    }

    fn undo(&mut self, step: &Function, if_started: bool, renames_output: bool) -> Function {
        let can_fail = self.one_in(4);
        let mut undo = self.function(can_fail);
        let mut ports = step.ports.clone();
        if let Some(value) = step.output.filter(|_| !if_started) {
            ports.push(Port {
                name: step.output_name(renames_output),
                ty: value.ty,
                mode: Mode::Own,
                source: Source::Renamed(value),
            });
        }
        for port in ports {
            if let Some(mode) = self.mode_for_undo(&port).filter(|_| !self.one_in(4)) {
                undo.ports.push(Port { mode, ..port });
            }
        }
        undo
    }

    /// How an undo step may take what its step had at a port.
    fn mode_for_undo(&mut self, port: &Port) -> Option<Mode> {
        let reads = [Mode::Own, Mode::Borrow][self.rng.usize(..2)];
        let (Source::Flow(value) | Source::Renamed(value)) = port.source else {
            return Some(reads);
        };
        // Plain Rust keeps a copy for each undo step, so it has no live value to give.
        let may_be_live = !self.options.has_plain_twin;
        let is_live = self.options.is_in_place && value.ty != Type::Number;
        match value.fate {
            Fate::Drawn => None,
            Fate::Changed if may_be_live && port.mode == Mode::Change && self.rng.bool() => {
                Some(Mode::Change)
            }
            Fate::Changed if value.ty == Type::Lone => None,
            Fate::Changed if is_live && !may_be_live => None,
            Fate::Fixed | Fate::Changed | Fate::Replaced => Some(reads),
        }
    }
}
