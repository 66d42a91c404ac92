//! From a seed to a program that the checker accepts.

use fastrand::Rng;

use super::{
    Changes, Form, Jump, Node, NodeId, Options, Program, ROOT, Role, Spelling, Step, Undo,
};

/// About how many forms and working steps a program has.
const SIZE: usize = 14;

/// What an operand may do where it stands.
#[derive(Clone, Copy)]
struct Room {
    size: usize,
    has_tally: bool,
    breaks: Option<NodeId>,
    continues: Option<NodeId>,
    returns: Option<NodeId>,
    /// The workflow that a `return Err` ends, which it also can from a side or an item.
    fails: Option<NodeId>,
    /// Behind `use workflow`, what an undo step reads must be `Clone`.
    may_hold: bool,
}

impl Room {
    fn without_jumps(self) -> Self {
        Self {
            breaks: None,
            continues: None,
            returns: None,
            ..self
        }
    }

    fn share(self, parts: usize) -> Self {
        Self {
            size: self.size.div_ceil(parts),
            ..self
        }
    }
}

struct Generator {
    program: Program,
    rng: Rng,
}

impl Program {
    pub fn new(seed: u64, options: Options) -> Self {
        let root = Node {
            form: Form::Extern,
            parent: None,
            children: Vec::new(),
        };
        let mut generator = Generator {
            program: Self {
                options,
                nodes: vec![root],
            },
            rng: Rng::with_seed(seed),
        };
        let room = Room {
            size: SIZE,
            has_tally: options.changes != Changes::None,
            breaks: None,
            continues: None,
            returns: Some(ROOT),
            fails: Some(ROOT),
            may_hold: true,
        };
        generator.enter_block(ROOT);
        generator.operands(ROOT, room);
        if generator.one_in(2) {
            generator.risk(ROOT, room);
        }
        generator.program
    }
}

impl Generator {
    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn maybe_async(&mut self) -> bool {
        self.program.options.is_async && !self.one_in(5)
    }

    fn add(&mut self, parent: NodeId, form: Form) -> NodeId {
        let node = self.program.nodes.len();
        self.program.nodes[parent].children.push(node);
        self.program.nodes.push(Node {
            form,
            parent: Some(parent),
            children: Vec::new(),
        });
        node
    }

    fn mark(&mut self, parent: NodeId, role: Role) -> NodeId {
        let step = Step {
            role,
            is_async: self.program.options.is_async && matches!(role, Role::Meet(..)),
            ..Step::default()
        };
        self.add(parent, Form::Step(step))
    }

    /// The first mark of a block also makes it async, if the program is.
    fn enter_block(&mut self, node: NodeId) {
        let step = Step {
            role: Role::Enter(node),
            is_async: self.program.options.is_async,
            ..Step::default()
        };
        self.add(node, Form::Step(step));
    }

    fn undo(&mut self, room: Room) -> Undo {
        Undo {
            is_async: self.maybe_async(),
            can_fail: self.one_in(4),
            changes: room.has_tally && self.one_in(3),
            ..Undo::default()
        }
    }

    fn work(&mut self, room: Room) -> Step {
        let options = self.program.options;
        let is_blocking = options.has_blocking && self.one_in(4);
        let is_async = !is_blocking && self.maybe_async();
        let can_fail = self.one_in(2);
        let is_retried = can_fail && self.one_in(5);
        let changes = room.has_tally && !is_blocking && self.one_in(2);
        let has_timeout = (is_async || is_blocking) && self.one_in(8);
        // Nothing waits for a blocking step without an undo, so it could outlive its scope.
        let mut undo = (is_blocking || !self.one_in(3)).then(|| self.undo(room));
        if let Some(undo) = &mut undo {
            // The judge cannot tell a further try from a new start.
            undo.if_started = !is_retried && self.one_in(4);
            undo.takes_hold = room.may_hold && !undo.if_started && self.one_in(2);
        }
        let spellings = [Spelling::Bare, Spelling::ByPosition, Spelling::ByName];
        Step {
            role: Role::Work,
            spelling: spellings[self.rng.usize(..spellings.len())],
            is_moved: self.one_in(6),
            is_async,
            is_blocking,
            is_uncancellable: is_async && self.one_in(5),
            is_retried,
            can_fail,
            changes,
            timeout: has_timeout.then(|| self.rng.u64(2..7)),
            undo,
        }
    }

    /// A `let` or an assignment, which the judge holds to the rules of a sync step.
    fn statement(&mut self, room: Room) -> Step {
        let is_assignment = room.has_tally && self.one_in(2);
        let is_in_place = self.program.options.changes == Changes::InPlace;
        Step {
            spelling: if is_assignment {
                Spelling::Assignment
            } else {
                Spelling::Let
            },
            changes: is_assignment || (room.has_tally && is_in_place),
            ..Step::default()
        }
    }

    fn risk(&mut self, parent: NodeId, room: Room) {
        let step = Step {
            can_fail: true,
            ..self.work(room)
        };
        self.add(parent, Form::Step(step));
    }

    /// Adds one or more operands in sequence.
    fn operands(&mut self, parent: NodeId, room: Room) {
        let count = self.rng.usize(1..=2);
        let large = self.rng.usize(..count);
        for position in 0..count {
            // One operand gets most of the room, so that forms nest deeply.
            let size = if position == large {
                room.size - room.size / 4 * (count - 1)
            } else {
                room.size / 4
            };
            self.operand(parent, Room { size, ..room });
        }
    }

    fn sequence(&mut self, parent: NodeId, form: Form, room: Room) -> NodeId {
        let node = self.add(parent, form);
        self.operands(node, room);
        node
    }

    fn leaf(&mut self, parent: NodeId, room: Room) {
        let jumps = [
            (Jump::Break, room.breaks),
            (Jump::Continue, room.continues),
            (Jump::Return, room.returns),
        ];
        let step = self.work(room);
        self.add(parent, Form::Step(step));
        if self.one_in(3) {
            let statement = self.statement(room);
            self.add(parent, Form::Step(statement));
        }
        match self.rng.usize(..12) {
            0 => _ = self.mark(parent, Role::Throw),
            1 if self.program.options.is_async => _ = self.add(parent, Form::Sleep(3)),
            kind @ 2..8 => {
                if let (jump, Some(target)) = jumps[kind % 3] {
                    self.mark(parent, Role::Jump(jump, target));
                }
            }
            8 if let Some(target) = room.fails => {
                self.mark(parent, Role::Jump(Jump::ReturnErr, target));
            }
            _ => {}
        }
    }

    fn operand(&mut self, parent: NodeId, mut room: Room) {
        if room.size <= 1 {
            return self.leaf(parent, room);
        }
        let options = self.program.options;
        room.size -= 2;
        match self.rng.usize(..24) {
            0..3 => self.sides(parent, Form::Sides, room),
            3..5 if options.is_async => self.sides(parent, Form::Race, room),
            5..7 if options.is_async => {
                let limit = self.rng.u64(2..14);
                self.sequence(parent, Form::Timeout(limit), room);
            }
            7 if options.is_async => _ = self.sequence(parent, Form::Uncancellable, room),
            3 | 8 => self.net(parent, room),
            4 | 9 | 10 => self.items(parent, room),
            11 => self.rounds(parent, Form::For, room),
            12 => self.rounds(parent, Form::Loop, room),
            13 | 14 => self.retry(parent, room),
            15 => {
                let commit = self.add(parent, Form::Commit);
                self.mark(commit, Role::Enter(commit));
                self.operands(commit, room.without_jumps());
                self.mark(commit, Role::Done(commit));
            }
            16 if self.one_in(2) => self.workflow(parent, room),
            16 => self.undoable(parent, room),
            17 if options.has_externs => {
                let block = self.add(parent, Form::Extern);
                self.enter_block(block);
                room.fails = Some(block);
                self.operands(block, room.without_jumps());
                self.mark(block, Role::Done(block));
            }
            18 | 19 => self.used(parent, room),
            _ => self.attempt(parent, room),
        }
    }

    fn sides(&mut self, parent: NodeId, form: Form, room: Room) {
        let fork = self.add(parent, form);
        let count = if self.one_in(4) { 3 } else { 2 };
        let is_race = matches!(form, Form::Race);
        let meets = !is_race && self.one_in(3);
        // Without `#[in_place]`, the sides of a race must write the same names.
        let has_tally =
            room.has_tally && (!is_race || self.program.options.changes == Changes::InPlace);
        let large = self.rng.usize(..count);
        for position in 0..count {
            let side = self.add(fork, Form::Sequence);
            if meets {
                self.mark(side, Role::Meet(fork, count));
            }
            let mut room = room.without_jumps();
            room.has_tally = has_tally && position == large;
            self.operands(side, room.share(if position == large { 1 } else { 4 }));
        }
    }

    fn net(&mut self, parent: NodeId, room: Room) {
        let net = self.add(parent, Form::Net);
        let large = self.rng.usize(..4);
        for position in 0..4 {
            // What a net changes exists only inside it.
            let room = Room {
                size: if position == large { room.size } else { 0 },
                has_tally: false,
                ..room
            };
            self.workflow(net, room);
        }
    }

    fn workflow(&mut self, parent: NodeId, room: Room) {
        let workflow = self.add(parent, Form::Workflow);
        let room = Room {
            returns: Some(workflow),
            fails: Some(workflow),
            ..room.without_jumps()
        };
        self.operands(workflow, room);
    }

    fn used(&mut self, parent: NodeId, room: Room) {
        let used = self.add(parent, Form::Used);
        // This makes the workflow async, if the program is.
        let first = Step {
            is_async: self.program.options.is_async,
            ..Step::default()
        };
        self.add(used, Form::Step(first));
        let room = Room {
            returns: Some(used),
            fails: Some(used),
            may_hold: false,
            ..room.without_jumps()
        };
        self.operands(used, room);
    }

    fn items(&mut self, parent: NodeId, room: Room) {
        let meets = self.one_in(3);
        let items = self.add(parent, Form::Items(if meets { 2 } else { 3 }));
        if meets {
            self.mark(items, Role::Meet(items, 2));
        }
        let room = Room {
            has_tally: false,
            continues: Some(items),
            ..room.without_jumps()
        };
        self.operands(items, room);
    }

    fn rounds(&mut self, parent: NodeId, form: Form, room: Room) {
        let rounds = self.add(parent, form);
        if let Form::Loop = form {
            self.mark(rounds, Role::Jump(Jump::Break, rounds));
        }
        // A jump that keeps its target gets a label.
        let room = Room {
            breaks: room.breaks.filter(|_| self.one_in(2)).or(Some(rounds)),
            continues: room.continues.filter(|_| self.one_in(2)).or(Some(rounds)),
            ..room
        };
        self.operands(rounds, room);
    }

    /// Adds a mark, and after it the node that it tells about.
    fn announced(&mut self, parent: NodeId, role: fn(NodeId) -> Role, form: Form) -> NodeId {
        let node = self.program.nodes.len() + 1;
        self.mark(parent, role(node));
        self.add(parent, form)
    }

    fn retry(&mut self, parent: NodeId, room: Room) {
        let has_backoff = self.program.options.is_async && self.one_in(2);
        let retry = self.announced(parent, Role::Fresh, Form::Retry { has_backoff });
        self.mark(retry, Role::Enter(retry));
        self.operands(retry, room);
        self.risk(retry, room);
        self.mark(retry, Role::Done(retry));
    }

    fn undoable(&mut self, parent: NodeId, room: Room) {
        let undoable = self.sequence(parent, Form::Undoable, room);
        let undo = Undo {
            is_around: true,
            ..self.undo(room)
        };
        let last = Step {
            undo: Some(undo),
            ..Step::default()
        };
        self.add(undoable, Form::Step(last));
    }

    fn attempt(&mut self, parent: NodeId, room: Room) {
        let attempt = self.announced(parent, |node| Role::Enter(node + 1), Form::Try);
        let guarded = self.add(attempt, Form::Guarded);
        let has_handler = self.one_in(2);
        let body = self.sequence(guarded, Form::Sequence, room);
        if has_handler {
            self.risk(body, room);
        }
        self.mark(body, Role::Done(guarded));
        if has_handler {
            let handler = self.add(guarded, Form::Sequence);
            self.mark(handler, Role::Caught(guarded));
            self.operand(handler, room.share(5));
            self.mark(handler, Role::Done(guarded));
        }
        if !has_handler || self.one_in(2) {
            let finally = self.add(attempt, Form::Finally);
            self.mark(finally, Role::Cleaning(guarded));
            let room = Room {
                fails: None,
                ..room.without_jumps()
            };
            self.operand(finally, room.share(5));
            self.mark(finally, Role::Cleaned(guarded));
        }
    }
}
