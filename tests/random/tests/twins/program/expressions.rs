//! Makes the Rust in a program: `let`, assignments, conditions and the heads of loops.

use super::generate::{Generator, Room};
use super::{Fate, Form, Node, Type, Value, when};

impl Generator {
    pub fn change(&mut self, value: Value) {
        self.touches.reads.insert(value);
        self.touches.changes.insert(value);
    }

    /// A `u32` that is small enough to be added up.
    pub fn number(&mut self, room: &Room, depth: u32) -> String {
        match (self.rng.u32(..6), self.pick(&room.readable)) {
            (0, _) if depth > 0 => {
                let first = self.number(room, depth - 1);
                format!("mix({first}, {})", self.number(room, depth - 1))
            }
            (1 | 2, _) if depth > 0 => self.noted_number(room, depth - 1),
            (_, Some(value)) => {
                self.touches.reads.insert(value);
                match value.ty {
                    Type::Number if self.rng.bool() => format!("{value} % 97"),
                    _ => format!("{value}.digest()"),
                }
            }
            (_, None) => format!("{}_u32", self.rng.u32(..100)),
        }
    }

    /// A number whose evaluation is an event.
    fn noted_number(&mut self, room: &Room, depth: u32) -> String {
        let id = self.id();
        format!("self.note({id}, {})", self.number(room, depth))
    }

    pub fn expression(&mut self, room: &Room, ty: Type) -> String {
        let number = self.number(room, 2);
        match ty {
            Type::Number => number,
            Type::Bag => format!("Bag({number})"),
            Type::Lone => format!("Lone({number})"),
            Type::List => format!("vec![{number}]"),
        }
    }

    /// The right side of a `let` or an assignment, which may also wait, draw or copy.
    fn right_side(&mut self, room: &Room, ty: Type) -> String {
        let wrap = |number: String| match ty {
            Type::Number => number,
            _ => format!("{ty}({number})"),
        };
        let other = self.pick(&room.readable).filter(|it| it.ty == ty);
        match (self.rng.u32(..8), other, self.pick(&room.drawable)) {
            (0, ..) if self.options.is_async => {
                let id = self.id();
                wrap(format!("self.later({id}, {}).await", self.number(room, 1)))
            }
            (1, _, Some(bag)) => wrap(format!("{}.unwrap_or(0)", self.draw(bag))),
            (2 | 3, Some(other), _) if ty != Type::Lone => {
                self.touches.reads.insert(other);
                format!("{other}{}", when(ty == Type::Bag, ".clone()"))
            }
            _ => self.expression(room, ty),
        }
    }

    fn bind(&mut self, value: Value, right: &str) -> Node {
        let annotation = format!(": {}", value.ty);
        let annotation = when(self.rng.bool(), &annotation);
        self.touches.makes.insert(value);
        Node {
            gives: vec![value],
            ..self.node(Form::Statement(format!(
                "let {value}{annotation} = {right}"
            )))
        }
    }

    pub fn binding(&mut self, room: &Room) -> Node {
        let value = self.any_value();
        let right = self.right_side(room, value.ty);
        self.bind(value, &right)
    }

    /// A `let` that reads all of `parts`.
    pub fn summary(&mut self, room: &Room, parts: &[Value], value: Value) -> Node {
        let mut right = self.number(room, 1);
        for part in parts {
            self.touches.reads.insert(*part);
            right = format!("mix({right}, {part}.digest())");
        }
        if value.ty == Type::Bag {
            right = format!("Bag({right})");
        }
        self.bind(value, &right)
    }

    pub fn assignment(&mut self, room: &Room) -> Node {
        let value = self.pick(&room.changeable).expect("the caller has looked");
        self.change(value);
        let field = when(value.ty != Type::Number, ".0");
        let text = match self.rng.u32(..4) {
            0 => format!("{value}{field} += {}", self.number(room, 2)),
            1 => format!("{value}{field} = {}", self.number(room, 2)),
            2 if value.ty == Type::Bag => format!("{value} += {}", self.number(room, 2)),
            _ => format!("{value} = {}", self.right_side(room, value.ty)),
        };
        self.node(Form::Statement(text))
    }

    /// An `Option<u32>` whose evaluation changes the bag.
    fn draw(&mut self, bag: Value) -> String {
        self.change(bag);
        format!("{bag}.draw(self, {})", self.id())
    }

    /// A `bool` that the world's method of this name decides.
    pub fn question(&mut self, room: &Room, method: &str) -> String {
        let id = self.id();
        format!("self.{method}({id}, {})", self.number(room, 1))
    }

    /// The condition of an `if` or `while`, and the name that it binds.
    pub fn condition(&mut self, room: &Room) -> (String, Option<Value>) {
        match (self.rng.u32(..4), self.pick(&room.drawable)) {
            (0, Some(bag)) => (format!("{}.is_some()", self.draw(bag)), None),
            (1 | 2, Some(bag)) => {
                let bound = self.value(Type::Number, Fate::Fixed);
                self.touches.makes.insert(bound);
                let text = format!("let Some({bound}) = {}", self.draw(bag));
                (text, Some(bound))
            }
            _ => (self.question(room, "ask"), None),
        }
    }

    /// What a `for` goes through. It borrows no value.
    pub fn head(&mut self, room: &Room, is_stream: bool) -> String {
        let id = self.id();
        let number = match self.pick(&room.drawable) {
            Some(bag) if self.one_in(4) => format!("{}.unwrap_or(0)", self.draw(bag)),
            _ => self.number(room, 1),
        };
        let method = if is_stream { "stream" } else { "list" };
        format!("self.{method}({id}, {number})")
    }
}
