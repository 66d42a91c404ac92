//! Small random workflows. This module needs only `fastrand`, so that a build script can include it.

use std::ops::Range;

use fastrand::Rng;

/// Steps are `s0`, `s1` and so on. Any of them can be used several times, also as an undo step.
pub const STEPS: usize = 6;

/// The step with which a side waits before it does anything else. No rule names it.
pub const PAUSE: usize = STEPS;

/// In a program whose waits all have timeouts, this is only an undo step, with a timeout of its own.
pub const TIMED_UNDO: usize = STEPS - 1;
pub const UNDO_TIME: u64 = 2;

#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub is_async: bool,
    pub can_fail: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Break,
    Continue,
    Return,
    ReturnErr,
    /// A `return Err` that leaves a side or an item, and so is first a failure of that.
    ReturnErrFromSide,
    Throw,
}

/// Times are in milliseconds. Conditions and sub-workflows have numbers, which follow the steps'.
#[derive(Clone, Debug)]
pub enum Node {
    Step(usize),
    Sleep(u64),
    Jump(Jump),
    Row(Vec<Node>),
    Sides(Vec<Node>),
    Race(Vec<Node>),
    If(usize, Box<Node>, Box<Node>),
    While(usize, Box<Node>),
    /// It never ends by itself.
    Loop(usize, Box<Node>),
    For(usize, Box<Node>),
    /// So many items, so many at once.
    Items(usize, usize, Box<Node>),
    Catch(Box<Node>, Box<Node>),
    Finally(Box<Node>, Box<Node>),
    /// With the attempts, and the first backoff unless that is 0.
    Retry(usize, u64, Box<Node>),
    Timeout(u64, Box<Node>),
    /// With the undo step, and whether that is owed from the start.
    Undo(usize, bool, Box<Node>),
    Commit(Box<Node>),
    Uncancellable(Box<Node>),
    Workflow(usize, Box<Node>),
}

pub struct Program {
    pub is_async: bool,
    /// Whether each async step has a timeout.
    pub is_timed: bool,
    pub steps: Vec<Step>,
    pub body: Node,
}

/// The range in an environment variable, such as `100..200`.
pub fn seeds(variable: &str, default: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var(variable) else {
        return default;
    };
    let (first, end) = range.split_once("..").expect("a range such as `100..200`");
    first.parse().unwrap()..end.parse().unwrap()
}

impl Node {
    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Step(_) | Self::Sleep(_) | Self::Jump(_) => Vec::new(),
            Self::Row(parts) | Self::Sides(parts) | Self::Race(parts) => parts.iter().collect(),
            Self::If(_, first, second)
            | Self::Catch(first, second)
            | Self::Finally(first, second) => vec![first, second],
            Self::While(_, body)
            | Self::Loop(_, body)
            | Self::For(_, body)
            | Self::Items(_, _, body)
            | Self::Retry(_, _, body)
            | Self::Timeout(_, body)
            | Self::Undo(_, _, body)
            | Self::Commit(body)
            | Self::Uncancellable(body)
            | Self::Workflow(_, body) => vec![body],
        }
    }

    pub fn all(&self) -> Vec<&Self> {
        let inside = self.parts().into_iter().flat_map(Self::all);
        std::iter::once(self).chain(inside).collect()
    }

    pub fn has_open_loop(&self) -> bool {
        let mut all = self.all().into_iter();
        all.any(|node| matches!(node, Self::While(..) | Self::Loop(..)))
    }

    pub fn has_sides(&self) -> bool {
        let mut all = self.all().into_iter();
        all.any(|node| matches!(node, Self::Sides(_) | Self::Race(_) | Self::Items(..)))
    }

    fn can_fail(&self, steps: &[Step]) -> bool {
        match self {
            Self::Step(step) => steps[*step].can_fail,
            Self::Jump(jump) => *jump == Jump::Throw,
            Self::Timeout(..) => true,
            Self::Catch(_, handler) => handler.can_fail(steps),
            _ => self.parts().into_iter().any(|part| part.can_fail(steps)),
        }
    }

    /// Whether there is an `.await` in it, other than in an undo step.
    pub fn awaits(&self, steps: &[Step]) -> bool {
        self.all().into_iter().any(|node| match node {
            Self::Step(step) => steps[*step].is_async,
            Self::Sleep(_) | Self::Race(_) | Self::Timeout(..) | Self::Retry(_, 1.., _) => true,
            _ => false,
        })
    }
}

/// The jumps that may stand at a place.
#[derive(Clone, Copy)]
struct Room {
    breaks: bool,
    continues: bool,
    returns: bool,
    returns_errors: bool,
    is_in_side: bool,
}

impl Room {
    const WORKFLOW: Self = Self {
        breaks: false,
        continues: false,
        returns: true,
        returns_errors: true,
        is_in_side: false,
    };

    fn closed(self) -> Self {
        Self {
            returns: false,
            returns_errors: self.returns_errors,
            is_in_side: self.is_in_side,
            ..Self::WORKFLOW
        }
    }
}

struct Generator {
    rng: Rng,
    is_async: bool,
    is_timed: bool,
    sides_pause: bool,
    steps: Vec<Step>,
    numbers: usize,
}

impl Program {
    /// One that is small enough to list its runs.
    pub fn listable(seed: u64) -> Self {
        Self::new(seed, 3 + seed as usize % 5, false)
    }

    pub fn compilable(seed: u64) -> Self {
        Self::new(
            seed,
            6 + seed as usize % 5,
            Self::lets_any_side_go_first(seed),
        )
    }

    /// Rules hold for all orders of sides, but real sides begin in the order written. Any can go
    /// first only if each begins with a wait.
    pub fn lets_any_side_go_first(seed: u64) -> bool {
        !seed.is_multiple_of(3)
    }

    fn new(seed: u64, size: usize, sides_pause: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        let is_async = rng.u32(..4) > 0;
        let random_step = |_| Step {
            is_async: is_async && rng.bool(),
            can_fail: rng.u32(..3) == 0,
        };
        let mut steps: Vec<_> = (0..=PAUSE).map(random_step).collect();
        let is_timed = is_async && seed % 2 == 1;
        steps[0].can_fail = true;
        steps[TIMED_UNDO].is_async |= is_timed;
        steps[PAUSE] = Step {
            is_async,
            can_fail: false,
        };
        let mut generator = Generator {
            rng,
            is_async,
            is_timed,
            sides_pause,
            steps,
            numbers: PAUSE,
        };
        let mut body = generator.node(size, Room::WORKFLOW);
        if is_async && !body.awaits(&generator.steps) {
            body = Node::Row(vec![body, generator.step(PAUSE)]);
        }
        Self {
            is_async,
            is_timed,
            steps: generator.steps,
            body,
        }
    }

    /// What stands inside `computon!`. The workflow is `Main`.
    pub fn block(&self, attribute: &str) -> String {
        let mut items = vec!["context World;".to_owned()];
        for (number, step) in self.steps.iter().enumerate() {
            let (keyword, call) = match step.is_async {
                true => (
                    "async ",
                    format!("self.slow_step({number}, {}).await", step.can_fail),
                ),
                false => ("", format!("self.step({number}, {})", step.can_fail)),
            };
            let rest = match step.can_fail {
                true => format!("-> Result<(), Fault> {{ {call} }}"),
                false => format!("{{ _ = {call} }}"),
            };
            let limit = match self.is_timed && number == TIMED_UNDO {
                true => format!("#[timeout({UNDO_TIME}ms)]"),
                false => String::new(),
            };
            items.push(format!(
                "{ALLOW} {limit} {keyword}fn s{number}(&self) {rest}"
            ));
        }
        let body = print(&self.body, &mut items);
        items.push(format!("{ALLOW} {attribute} {}", workflow("Main", &body)));
        items.iter().map(|item| format!("{item}\n")).collect()
    }
}

const ALLOW: &str = "#[allow(unused_step, undo_gap, no_effect, control_trap)]";

fn workflow(name: &str, body: &str) -> String {
    format!("workflow {name}() -> Result<(), Fault> =\n    {body};")
}

fn print(node: &Node, items: &mut Vec<String>) -> String {
    let parts: Vec<_> = node
        .parts()
        .into_iter()
        .map(|it| print(it, items))
        .collect();
    let body = parts.join(" |> ");
    match node {
        Node::Step(step) => format!("s{step}"),
        Node::Sleep(time) => format!("sleep({time}ms)"),
        Node::Jump(Jump::Break) => "break".to_owned(),
        Node::Jump(Jump::Continue) => "continue".to_owned(),
        Node::Jump(Jump::Return) => "return".to_owned(),
        Node::Jump(Jump::ReturnErr | Jump::ReturnErrFromSide) => "return Err(Fault)".to_owned(),
        Node::Jump(Jump::Throw) => "throw Fault".to_owned(),
        Node::Row(row) if row.is_empty() => body,
        Node::Row(_) => format!("({body})"),
        Node::Sides(_) => format!("({})", parts.join(" | ")),
        Node::Race(_) => format!("race({})", parts.join(", ")),
        Node::If(number, ..) => {
            format!("if self.toss({number}) {{ {} }}", parts.join(" } else { "))
        }
        Node::While(number, _) => format!("while self.again({number}) {{ {body} }}"),
        Node::Loop(..) => format!("loop {{ {body} }}"),
        Node::For(count, _) => format!("for _ in 0..{count} {{ {body} }}"),
        Node::Items(count, limit, _) => {
            format!("(#[concurrent({limit})] for _ in 0..{count} {{ {body} }})")
        }
        Node::Catch(..) => format!("try {{ {} }}", parts.join(" } catch _: Fault { ")),
        Node::Finally(..) => format!("try {{ {} }}", parts.join(" } finally { ")),
        Node::Retry(attempts, 0, _) => format!("(#[retry(attempts = {attempts})] {body})"),
        Node::Retry(attempts, backoff, _) => {
            format!("(#[retry(attempts = {attempts}, backoff = {backoff}ms)] {body})")
        }
        Node::Timeout(time, _) => format!("(#[timeout({time}ms)] {body})"),
        Node::Undo(undo, false, _) => format!("(#[undo(s{undo})] {body})"),
        Node::Undo(undo, true, _) => format!("(#[undo(s{undo}, if_started)] {body})"),
        Node::Commit(_) => format!("(#[commit] {body})"),
        Node::Uncancellable(_) => format!("(#[uncancellable] {body})"),
        Node::Workflow(number, _) => {
            items.push(format!(
                "{ALLOW} {}",
                workflow(&format!("W{number}"), &body)
            ));
            format!("W{number}")
        }
    }
}

impl Generator {
    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn number(&mut self) -> usize {
        self.numbers += 1;
        self.numbers
    }

    fn step(&mut self, number: usize) -> Node {
        let step = Node::Step(number);
        if self.is_timed && self.steps[number].is_async {
            return Node::Timeout(self.rng.u64(1..3), step.into());
        }
        step
    }

    fn any_step(&mut self) -> Node {
        let number = self
            .rng
            .usize(..if self.is_timed { TIMED_UNDO } else { STEPS });
        self.step(number)
    }

    fn undo_step(&mut self) -> usize {
        let number = self.rng.usize(..STEPS);
        if self.is_timed && self.steps[number].is_async {
            TIMED_UNDO
        } else {
            number
        }
    }

    fn boxed(&mut self, size: usize, room: Room) -> Box<Node> {
        Box::new(self.node(size, room))
    }

    fn fallible(&mut self, size: usize, room: Room) -> Box<Node> {
        let node = self.node(size, room);
        if node.can_fail(&self.steps) {
            return Box::new(node);
        }
        Box::new(Node::Row(vec![node, self.step(0)]))
    }

    fn side(&mut self, size: usize, room: Room) -> Node {
        let is_in_side = true;
        let side = self.node(size, Room { is_in_side, ..room });
        if self.sides_pause {
            return Node::Row(vec![self.step(PAUSE), side]);
        }
        side
    }

    fn sides(&mut self, sizes: [usize; 2], room: Room) -> Vec<Node> {
        let third = self.one_in(6).then_some(0);
        let sizes = sizes.into_iter().chain(third);
        sizes.map(|size| self.side(size, room.closed())).collect()
    }

    fn leaf(&mut self, room: Room) -> Node {
        let jump = match self.rng.u32(..24) {
            0 | 1 if self.is_async => return Node::Sleep(self.rng.u64(1..3)),
            2 => Jump::Throw,
            3 | 4 if room.breaks => Jump::Break,
            5 if room.continues => Jump::Continue,
            6 if room.returns => Jump::Return,
            7 if room.returns_errors && room.is_in_side => Jump::ReturnErrFromSide,
            7 if room.returns_errors => Jump::ReturnErr,
            8..15 => {
                let step = Box::new(self.any_step());
                return Node::Undo(self.undo_step(), self.one_in(5), step);
            }
            _ => return self.any_step(),
        };
        let nothing = Node::Row(Vec::new());
        Node::If(self.number(), Node::Jump(jump).into(), nothing.into())
    }

    /// The size is the number of forms in it.
    fn node(&mut self, size: usize, room: Room) -> Node {
        let Some(size) = size.checked_sub(1) else {
            return self.leaf(room);
        };
        let first = self.rng.usize(..=size);
        let second = size - first;
        let round = Room {
            breaks: true,
            continues: true,
            ..room
        };
        match self.rng.u32(..32) {
            0..4 => Node::Sides(self.sides([first, second], room)),
            4..7 if self.is_async => {
                let mut sides = self.sides([first, second], room);
                if self.one_in(8) {
                    let body = Node::Row(vec![sides.remove(0), Node::Sleep(1)]);
                    sides.push(Node::Loop(self.number(), body.into()));
                }
                Node::Race(sides)
            }
            7..10 if self.is_async => Node::Timeout(self.rng.u64(1..4), self.boxed(size, room)),
            10 => Node::Uncancellable(self.boxed(size, room)),
            11 | 12 => Node::If(
                self.number(),
                self.boxed(first, room),
                self.boxed(second, room),
            ),
            13 => Node::While(self.number(), self.boxed(size, round)),
            14 => Node::For(2, self.boxed(size, round)),
            15 => {
                let item = Room {
                    continues: true,
                    ..room.closed()
                };
                Node::Items(self.rng.usize(2..4), 2, self.side(size, item).into())
            }
            16 | 17 => Node::Catch(self.fallible(first, room), self.boxed(second, room)),
            18..21 => {
                let cleanup = Room {
                    returns_errors: false,
                    ..room.closed()
                };
                Node::Finally(self.boxed(first, room), self.boxed(second, cleanup))
            }
            21 | 22 => {
                let backoff = u64::from(self.is_async && self.rng.bool());
                Node::Retry(2, backoff, self.fallible(size, room))
            }
            23 => Node::Commit(self.boxed(size, room.closed())),
            24 => Node::Workflow(self.number(), self.boxed(size, Room::WORKFLOW)),
            25 => {
                let body = self.boxed(size, room);
                Node::Undo(self.undo_step(), self.one_in(5), body)
            }
            _ => Node::Row(vec![self.node(first, room), self.node(second, room)]),
        }
    }
}
