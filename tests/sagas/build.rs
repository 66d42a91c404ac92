//! Writes a saga for each seed, and a table of them all.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs, io};

const SAGAS: u64 = 40;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=COMPUTON_SAGAS");
    let count = env::var("COMPUTON_SAGAS").map_or(SAGAS, |it| it.parse().expect("a number"));
    let mut modules = String::new();
    let mut table = String::new();
    for seed in 0..count {
        let source = saga(seed);
        let _ = writeln!(
            modules,
            "mod saga{seed} {{ use crate::world::*; {source} }}"
        );
        let run = format!("saga{seed}::Saga::run(world, saga{seed}::SagaInput {{}})");
        let run = format!("|world| Box::pin(async move {{ {run}.await.is_ok() }})");
        let _ = writeln!(table, "Saga {{ source: {source:?}, run: {run} }},");
    }
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(
        folder.join("sagas.rs"),
        format!("{modules}const SAGAS: &[Saga] = &[{table}];"),
    )
}

fn saga(seed: u64) -> String {
    let mut writer = Writer {
        random: fastrand::Rng::with_seed(seed),
        items: String::new(),
        count: 0,
        has_timer: false,
    };
    let place = Place {
        can_return: true,
        can_break: false,
    };
    let size = 4 + writer.random.usize(..7);
    let body = writer.operand(size, place);
    let last = writer.step("async ", true);
    format!(
        "computon::computon! {{\n    context World;\n{}    #[allow(undo_gap, no_effect)]\n    \
         pub workflow Saga() -> Result<(), Fault> = {body} |> {last};\n}}",
        writer.items
    )
}

struct Writer {
    random: fastrand::Rng,
    items: String,
    count: usize,
    /// A saga has at most one, so that a test can let it fire whenever it likes.
    has_timer: bool,
}

#[derive(Clone, Copy)]
struct Place {
    can_return: bool,
    can_break: bool,
}

const ENCLOSED: Place = Place {
    can_return: false,
    can_break: false,
};

impl Writer {
    fn name(&mut self, prefix: &str) -> String {
        self.count += 1;
        format!("{prefix}{}", self.count)
    }

    fn step(&mut self, asyncness: &str, can_fail: bool) -> String {
        let name = self.name(if asyncness.is_empty() { "q" } else { "s" });
        let call = if asyncness.is_empty() {
            format!("self.quick({name:?})")
        } else {
            format!("self.slow({name:?}).await")
        };
        let rest = if can_fail {
            format!("-> Result<(), Fault> {{ {call} }}")
        } else {
            format!("{{ let _ = {call}; }}")
        };
        let _ = writeln!(self.items, "    {asyncness}fn {name}(&self) {rest}");
        name
    }

    fn any_step(&mut self) -> String {
        let asyncness = if self.random.u8(..6) == 0 {
            ""
        } else {
            "async "
        };
        let can_fail = self.random.u8(..3) > 0;
        self.step(asyncness, can_fail)
    }

    fn undo(&mut self) -> String {
        let when = if self.random.u8(..5) == 0 {
            ", if_started"
        } else {
            ""
        };
        format!("#[undo({}{when})]", self.any_step())
    }

    fn condition(&mut self) -> String {
        format!("self.holds({:?})", self.name("c"))
    }

    fn leaf(&mut self) -> String {
        match self.random.u8(..10) {
            0 | 1 => self.any_step(),
            2 => format!("{} #[uncancellable] {}", self.undo(), self.any_step()),
            3 => format!(
                "{} #[retry(attempts = 2)] {}",
                self.undo(),
                self.step("async ", true)
            ),
            _ => format!("{} {}", self.undo(), self.any_step()),
        }
    }

    fn operand(&mut self, size: usize, place: Place) -> String {
        if size <= 1 {
            return self.leaf();
        }
        let first = 1 + self.random.usize(..size - 1);
        let form = self.random.u8(..17);
        let inside = match form {
            0..=3 | 9 => ENCLOSED,
            7 | 8 => Place {
                can_break: true,
                ..place
            },
            _ => place,
        };
        let a = self.operand(first, inside);
        let b = self.operand(size - first, inside);
        match form {
            0..=2 => format!("(({a}) | ({b}))"),
            3 => format!("race({a}, {b})"),
            4 => format!("if {} {{ {a} }} else {{ {b} }}", self.condition()),
            5 => format!("try {{ {a} }} catch _: Fault {{ {b} }}"),
            6 => format!("try {{ {a} |> {b} }} finally {{ {} }}", self.any_step()),
            7 => format!("while {} {{ {a} |> {b} }}", self.condition()),
            8 => format!("for _item in 0..2 {{ {a} |> {b} }}"),
            9 => format!(
                "(#[commit] ({a} |> {} {}) |> {b})",
                self.undo(),
                self.any_step()
            ),
            10 => format!(
                "(#[retry(attempts = 2)] ({a} |> {}) |> {b})",
                self.step("async ", true)
            ),
            11 | 12 if !self.has_timer => {
                self.has_timer = true;
                format!(
                    "(#[timeout(5s)] ({a} |> {}) |> {b})",
                    self.step("async ", false)
                )
            }
            13 => {
                let exits = [
                    ("throw Fault", true),
                    ("return Err(Fault)", true),
                    ("return", place.can_return),
                    ("break", place.can_break),
                    ("continue", place.can_break),
                ];
                let exits: Vec<_> = exits.into_iter().filter(|(_, fits)| *fits).collect();
                let (exit, _) = exits[self.random.usize(..exits.len())];
                format!("({a} |> if {} {{ {exit} }} |> {b})", self.condition())
            }
            14 => {
                let item = format!("{} {}", self.undo(), self.step("async ", true));
                format!("({a} |> #[concurrent(2)] for _item in 0..3 {{ {item} }} |> {b})")
            }
            _ => format!("({a} |> {b})"),
        }
    }
}
