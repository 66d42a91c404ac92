//! From a seed to a program that the checker and rustc accept: the forms.

use std::mem::take;

use fastrand::Rng;

use super::{
    Block, Catches, Fate, Form, Items, Jump, Mode, Node, Options, Program, Split, Touches, Type,
    Value, gives, touches,
};

/// About how many operands a program has.
const SIZE: usize = 14;

/// What an operand may do where it stands.
#[derive(Clone, Default)]
pub struct Room {
    pub readable: Vec<Value>,
    pub changeable: Vec<Value>,
    /// What a condition may change, since nothing expects the old value.
    pub drawable: Vec<Value>,
    /// The loops that a jump can reach, the innermost last.
    loops: Vec<usize>,
    /// The concurrent loop that a `continue` can reach.
    item_of: Option<usize>,
    may_return: bool,
    may_return_err: bool,
    /// Plain Rust would drop this, and so skip its cleanup.
    pub is_dropped: bool,
    pub forbids_undo: bool,
}

impl Room {
    fn add(&mut self, value: Value) {
        self.readable.push(value);
        if value.fate != Fate::Fixed {
            self.changeable.push(value);
        }
        if value.fate == Fate::Drawn {
            self.drawable.push(value);
        }
    }

    fn without_jumps(&self) -> Self {
        Self {
            loops: Vec::new(),
            item_of: None,
            may_return: false,
            ..self.clone()
        }
    }

    fn without_changes(self) -> Self {
        Self {
            changeable: Vec::new(),
            drawable: Vec::new(),
            ..self
        }
    }

    fn hide(&mut self, value: Value) {
        for list in [&mut self.readable, &mut self.changeable, &mut self.drawable] {
            list.retain(|it| *it != value);
        }
    }
}

pub struct Generator {
    pub rng: Rng,
    pub options: Options,
    ids: usize,
    /// Those of the node that is being made.
    pub touches: Touches,
}

impl Program {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let splits = [Split::Named, Split::Moved, Split::Steps, Split::Mixed];
        let options = Options {
            is_async: rng.u32(..4) > 0,
            is_in_place: rng.bool(),
            has_handle: rng.u32(..3) > 0,
            has_plain_twin: rng.bool(),
            split: splits[seed as usize % 4],
        };
        let mut generator = Generator {
            rng,
            options,
            ids: 0,
            touches: Touches::default(),
        };
        let inputs = generator.inputs();
        let mut room = Room {
            may_return: true,
            may_return_err: true,
            ..Room::default()
        };
        for (value, _) in &inputs {
            room.add(*value);
        }
        let mut body = generator.waiting_block(&room, SIZE);
        generator.end_with_risk(&mut body, &room);
        generator.cut(&mut body);
        // A `return` takes the outputs by name, so they are values that exist from the start.
        let owned = inputs.iter().filter(|(_, mode)| *mode == Mode::Own);
        let outputs = owned.map(|(value, _)| *value).collect();
        Self {
            seed,
            options,
            inputs,
            outputs,
            body,
        }
    }
}

impl Generator {
    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> Option<T> {
        self.rng.choice(options).copied()
    }

    pub fn id(&mut self) -> usize {
        self.ids += 1;
        self.ids
    }

    /// A time of the order of a step's, which no other is likely to equal.
    pub fn limit(&mut self) -> u32 {
        self.rng.u32(300_000..1_500_000)
    }

    pub fn value(&mut self, ty: Type, fate: Fate) -> Value {
        let id = self.id();
        Value { id, ty, fate }
    }

    pub fn any_value(&mut self) -> Value {
        let ty = [Type::Number, Type::Bag][self.rng.usize(..2)];
        let fate = match self.rng.u32(..6) {
            0 | 1 => Fate::Fixed,
            2 if ty == Type::Bag => Fate::Drawn,
            3 if !self.options.is_in_place => Fate::Replaced,
            _ => Fate::Changed,
        };
        self.value(ty, fate)
    }

    fn inputs(&mut self) -> Vec<(Value, Mode)> {
        let mut inputs = vec![
            (self.value(Type::Number, Fate::Changed), Mode::Change),
            (self.value(Type::Bag, Fate::Drawn), Mode::Own),
        ];
        for _ in 0..2 {
            let value = self.any_value();
            let mode = match value.fate {
                Fate::Fixed => Mode::Borrow,
                Fate::Changed | Fate::Drawn if self.rng.bool() => Mode::Change,
                _ => Mode::Own,
            };
            inputs.push((value, mode));
        }
        if self.options.is_in_place {
            inputs.push((self.value(Type::Lone, Fate::Changed), Mode::Change));
        }
        inputs
    }

    /// A node that has touched what was noted since the last one. Its blocks come afterwards.
    pub fn node(&mut self, form: Form) -> Node {
        Node {
            id: self.id(),
            form,
            blocks: Vec::new(),
            touches: take(&mut self.touches),
            gives: Vec::new(),
        }
    }

    fn extend(&mut self, mut block: Block, room: &Room, size: usize) -> Block {
        let count = self.rng.usize(1..=3).min(size.max(1));
        let large = self.rng.usize(..count);
        for position in 0..count {
            // One operand gets most of the room, so that forms nest deeply.
            let size = if position == large { size } else { size / 4 };
            let node = self.operand(&after(room, &block), size);
            block.push(node);
        }
        block
    }

    fn block(&mut self, room: &Room, size: usize) -> Block {
        self.extend(Vec::new(), room, size)
    }

    /// A block that first waits for a time of its own, if the program is async.
    fn waiting_block(&mut self, room: &Room, size: usize) -> Block {
        let first = Vec::from_iter(self.options.is_async.then(|| self.wait(room)));
        self.extend(first, room, size)
    }

    fn end_with_risk(&mut self, block: &mut Block, room: &Room) {
        let risk = self.risk(&after(room, block));
        block.push(risk);
    }

    /// Ends a block with a `let` that reads all its values, and so is its one output.
    fn end_with(&mut self, block: &mut Block, room: &Room, value: Value) {
        let summary = self.summary(&after(room, block), &gives(block), value);
        block.push(summary);
    }

    /// Half of the time, lets all the blocks of a node end by writing the same name.
    fn agree(&mut self, node: &mut Node, arms: usize, room: &Room) {
        if self.rng.bool() {
            let value = self.any_value();
            for block in &mut node.blocks[..arms] {
                self.end_with(block, room, value);
            }
            node.gives = vec![value];
        }
    }

    fn operand(&mut self, room: &Room, size: usize) -> Node {
        if size <= 2 {
            return self.leaf(room);
        }
        let size = size - 3;
        let is_async = self.options.is_async;
        match self.rng.u32(..22) {
            0 | 1 => self.branch(room, size),
            2 | 3 => self.rounds(room, size),
            4..8 => self.items(room, size),
            8..11 => self.sides(Form::Sides, room, size),
            11 | 12 if is_async => self.sides(Form::Race, room, size),
            13 | 14 if is_async => {
                let form = Form::Timeout(self.limit());
                let body = self.waiting_block(&self.cancellable(room.clone()), size);
                self.around(form, body)
            }
            15 if is_async && !self.options.has_plain_twin => {
                let body = self.waiting_block(room, size);
                self.around(Form::Uncancellable, body)
            }
            16 if !room.is_dropped => {
                let body = self.block(&room.without_jumps(), size);
                self.around(Form::Commit, body)
            }
            17 | 18 => {
                let room = self.guarded(room);
                let mut body = self.block(&room, size);
                self.end_with_risk(&mut body, &room);
                self.around(Form::Retry, body)
            }
            _ => self.attempt(room, size),
        }
    }

    fn leaf(&mut self, room: &Room) -> Node {
        match self.rng.u32(..12) {
            0 | 1 => self.binding(room),
            2..5 if !room.changeable.is_empty() => self.assignment(room),
            5..8 => self.jump(room),
            _ => self.work(room),
        }
    }

    fn around(&mut self, form: Form, body: Block) -> Node {
        Node {
            gives: gives(&body),
            blocks: vec![body],
            ..self.node(form)
        }
    }

    fn cancellable(&self, room: Room) -> Room {
        Room {
            is_dropped: self.options.has_plain_twin && self.options.is_async,
            ..room
        }
    }

    /// The room inside a `try` or a retry.
    fn guarded(&self, room: &Room) -> Room {
        let mut room = room.clone();
        room.forbids_undo |= room.is_dropped;
        if !self.options.is_in_place {
            room.drawable.clear();
        }
        if self.loses_snapshots(&room) {
            room = room.without_changes();
        }
        room
    }

    /// A plain `try` or retry that is dropped has no chance to put the old values back.
    pub fn loses_snapshots(&self, room: &Room) -> bool {
        room.is_dropped && !self.options.is_in_place
    }

    fn jump(&mut self, room: &Room) -> Node {
        let mut jumps = vec![Jump::Throw];
        jumps.extend(room.may_return.then_some(Jump::Return));
        jumps.extend(room.may_return_err.then_some(Jump::ReturnErr));
        for &target in room.loops.iter().chain(&room.item_of) {
            let innermost = room.loops.last().or(room.item_of.as_ref());
            let has_label = innermost != Some(&target) || self.rng.bool();
            jumps.push(Jump::Continue { target, has_label });
            if room.item_of != Some(target) {
                jumps.push(Jump::Break { target, has_label });
            }
        }
        let jump = jumps[self.rng.usize(..jumps.len())];
        let condition = self.question(room, "rarely");
        self.node(Form::Jump(condition, jump))
    }

    fn branch(&mut self, room: &Room, size: usize) -> Node {
        let (condition, bound) = self.condition(room);
        let mut node = self.node(Form::If(condition));
        let mut inside = room.clone();
        inside.readable.extend(bound);
        node.blocks = vec![self.block(&inside, size), self.block(room, size / 4)];
        self.agree(&mut node, 2, room);
        node
    }

    fn rounds(&mut self, room: &Room, size: usize) -> Node {
        let mut inside = room.clone();
        let mut first = Vec::new();
        let mut node;
        if self.one_in(3) {
            node = self.node(Form::Loop);
            let condition = self.question(room, "ask");
            let jump = Jump::Break {
                target: node.id,
                has_label: false,
            };
            first.push(self.node(Form::Jump(condition, jump)));
        } else {
            let (condition, bound) = self.condition(room);
            node = self.node(Form::While(condition));
            inside.readable.extend(bound);
        }
        inside.loops.push(node.id);
        node.blocks = vec![self.extend(first, &inside, size)];
        node
    }

    fn items(&mut self, room: &Room, size: usize) -> Node {
        let is_stream = self.options.is_async && self.rng.bool();
        let is_concurrent = self.one_in(3);
        let item = self.value(Type::Number, Fate::Fixed);
        let collects = self
            .one_in(3)
            .then(|| self.value(Type::Number, Fate::Fixed));
        // Under `#[snapshot]`, the body would change a copy of a value that the head reads.
        let body_changes = !is_concurrent && !self.one_in(3);
        let head = if body_changes && !self.options.is_in_place {
            self.head(&Room::default(), is_stream)
        } else {
            self.head(room, is_stream)
        };
        self.touches.makes.insert(item);
        let mut node = self.node(Form::For(Items {
            item,
            head,
            is_stream,
            is_concurrent,
            collects,
        }));
        let mut inside = room.clone();
        inside.add(item);
        if !body_changes {
            inside = inside.without_changes();
        }
        let mut body;
        if is_concurrent {
            inside = self.cancellable(inside.without_jumps());
            inside.item_of = Some(node.id);
            body = self.waiting_block(&inside, size);
        } else {
            inside.loops.push(node.id);
            body = self.block(&inside, size);
        }
        if let Some(last) = collects {
            self.end_with(&mut body, &inside, last);
            let list = self.value(Type::List, Fate::Fixed);
            node.touches.makes.insert(list);
            node.gives = vec![list];
        }
        node.blocks = vec![body];
        node
    }

    fn sides(&mut self, form: Form, room: &Room, size: usize) -> Node {
        let is_race = matches!(form, Form::Race);
        let mut node = self.node(form);
        let mut rooms = [(); 2].map(|()| self.cancellable(room.without_jumps()));
        if is_race && !self.options.is_in_place {
            rooms = rooms.map(Room::without_changes);
        }
        // What one side may change, the other does not touch.
        for value in rooms[0].changeable.clone() {
            rooms[self.rng.usize(..2)].hide(value);
        }
        // In a sync workflow, the sides of an async one would run on threads.
        let waits = self.rng.usize(..2);
        let large = self.rng.usize(..2);
        for (position, room) in rooms.iter().enumerate() {
            let size = if position == large { size } else { size / 3 };
            let side = if position == waits || is_race {
                self.waiting_block(room, size)
            } else {
                self.block(room, size)
            };
            node.blocks.push(side);
        }
        if is_race {
            let value = self.any_value();
            for (side, room) in node.blocks.iter_mut().zip(&rooms) {
                self.end_with(side, room, value);
            }
            node.gives = vec![value];
        } else {
            node.gives = node.blocks.iter().flat_map(|side| gives(side)).collect();
        }
        node
    }

    fn attempt(&mut self, room: &Room, size: usize) -> Node {
        let has_finally = !room.is_dropped && self.rng.bool();
        let kinds = [Catches::All, Catches::All, Catches::Even];
        let catches = self
            .pick(&kinds)
            .filter(|_| !has_finally || self.rng.bool());
        let mut node = self.node(Form::Try {
            catches,
            has_finally,
        });
        let inside = self.guarded(room);
        let mut body = self.block(&inside, size);
        if catches.is_some() || self.rng.bool() {
            self.end_with_risk(&mut body, &inside);
        }
        node.gives = gives(&body);
        node.blocks.push(body);
        if catches.is_some() {
            node.gives.clear();
            node.blocks.push(self.block(&inside, size / 3));
            self.agree(&mut node, 2, &inside);
        }
        if has_finally {
            let mut room = room.without_jumps();
            room.may_return_err = false;
            let mut first = Vec::new();
            // Otherwise no snapshot is kept, and the caller sees the changes of a `try` that failed.
            if !self.options.is_in_place {
                let changed = node.blocks.iter().flat_map(|block| touches(block).changes);
                let value = self.value(Type::Number, Fate::Fixed);
                first.push(self.summary(&room, &Vec::from_iter(changed), value));
            }
            let finally = self.extend(first, &room, size / 3);
            node.gives.extend(gives(&finally));
            node.blocks.push(finally);
        }
        node
    }
}

/// The room at the end of a block.
fn after(room: &Room, block: &[Node]) -> Room {
    let mut room = room.clone();
    for value in gives(block) {
        room.add(value);
    }
    room
}
