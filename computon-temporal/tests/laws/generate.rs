//! Prints `programs.rs`: random durable workflows, each with a table of its parts.
//!
//! ```sh
//! cargo run --example laws -- FIRST_SEED COUNT > tests/laws/programs.rs
//! ```
//!
//! Each part of a program is a *site*. A step is told its site through an input, `s7` for site 7.
//! Conditions that are always false leave marks in the trace. `key` tells a loop's rounds apart.

mod random;

use std::{error::Error, fmt::Write};

use random::Random;

const STEPS: &str = "
    async fn work(_site: u32, _key: u32) -> Result<(), Oops> { act().await.map(drop) }
    #[undo(release)]
    async fn hold(_site: u32, _key: u32) -> Result<(_token: u32), Oops> { act().await }
    #[undo(release)] #[blocking] #[timeout(5ms)]
    fn press(_site: u32, _key: u32) -> Result<(_token: u32), Oops> { token() }
    async fn release(_site: u32, _key: u32, _token: u32) -> Result<(), Oops> { act().await.map(drop) }
    #[undo(close, if_started)]
    async fn open(_site: u32, _key: u32) -> Result<(), Oops> { act().await.map(drop) }
    async fn close(_site: u32, _key: u32) {}
    async fn change(_site: u32, _key: u32, list: &mut Vec<u32>) -> Result<(), Oops> {
        list.push(changed());
        act().await.map(drop)
    }
    #[durable]
    workflow Idle = sleep(1ms);
";
const ATTRIBUTES: &str = "#[in_place] #[allow(undo_gap, no_effect, unused)]";

/// What is allowed where a part stands.
#[derive(Clone, Copy)]
struct Place {
    parent: usize,
    depth: u32,
    /// Only one side at a time may change the list.
    may_change: bool,
    may_break: bool,
}

impl Place {
    /// In a part that no jump may leave.
    fn closed(self) -> Self {
        Self {
            may_break: false,
            ..self
        }
    }
}

struct Program {
    name: String,
    random: Random,
    /// The form and the parent of each site.
    sites: Vec<(&'static str, usize)>,
    /// The sites that steps are told.
    inputs: Vec<usize>,
    /// The site of the last step that changes the list, or 0.
    last_change: usize,
    sub_workflows: String,
    /// A program without it is stopped by being dropped, which is other code.
    has_cleanup: bool,
}

fn mark(kind: &str, site: usize) -> String {
    format!("if mark({kind}, {site}, key) {{}}")
}

impl Program {
    /// A new site, and the place inside it.
    fn site(&mut self, form: &'static str, place: Place) -> (usize, Place) {
        self.sites.push((form, place.parent));
        let parent = self.sites.len() - 1;
        (parent, Place { parent, ..place })
    }

    fn step(&mut self, name: &str, place: Place) -> String {
        let (site, _) = self.site("Step", place);
        self.inputs.push(site);
        match name {
            "hold" | "press" => format!("{name}(s{site}, key) -> (_t{site})"),
            "change" => {
                self.last_change = site;
                format!("change(s{site}, key, list)")
            }
            _ => format!("{name}(s{site}, key)"),
        }
    }

    /// Timeouts are odd and other timers even, so that the trace can tell them apart.
    fn timeout(&mut self) -> String {
        format!("#[timeout({}ms)]", 3 + 2 * self.random.below(8))
    }

    fn leaf(&mut self, place: Place) -> String {
        let name = match self.random.below(14) {
            0 => return format!("sleep({}ms)", 2 + 2 * self.random.below(6)),
            1 => {
                return format!(
                    "if coin({}, key) {{ throw Oops::Thrown }}",
                    self.site("Step", place).0
                );
            }
            2 | 3 if place.may_break => {
                let (site, _) = self.site("Step", place);
                return format!(
                    "if coin({site}, key) {{ {} |> break }}",
                    mark("Break", site)
                );
            }
            4 if self.has_cleanup => return self.step("press", place),
            5 | 6 => "open",
            7..=9 if place.may_change => "change",
            2 | 7 => "work",
            _ => "hold",
        };
        match self.random.below(8) {
            0 => format!("{} {}", self.timeout(), self.step(name, place)),
            // A retried `open` is undone once, which the tests on a server show.
            1 if name != "open" => format!(
                "#[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] {}",
                self.step(name, place)
            ),
            2 if self.has_cleanup => {
                let (_, inside) = self.site("Shield", place);
                format!("#[uncancellable] {}", self.step(name, inside))
            }
            _ => self.step(name, place),
        }
    }

    /// A body that reaches its last mark unless it is cut short, and may fail after that.
    fn shielded(&mut self, form: &'static str, place: Place) -> String {
        let (site, inside) = self.site(form, place.closed());
        let (attempt, caught) = self.site("Catch", inside);
        let depth = caught.depth.min(1);
        let body = self.part(Place { depth, ..caught });
        let mut text = format!(
            "{} |> try {{ {body} }} catch _ {{ {} }} |> {}",
            mark("Enter", site),
            mark("Caught", attempt),
            mark("Leave", site)
        );
        if self.random.one_in(3) {
            text = format!("{text} |> {}", self.step("work", inside));
        }
        text
    }

    fn sides(&mut self, form: &'static str, place: Place) -> String {
        let (site, inside) = self.site(form, place.closed());
        let changer = self.random.below(2);
        let [left, right] = [0, 1].map(|side| {
            let may_change = place.may_change && side == changer;
            self.part(Place {
                may_change,
                ..inside
            })
        });
        let leave = mark("Leave", site);
        match form {
            "Race" => format!("race({left}, {right}) |> {leave}"),
            _ => format!("(({left}) | ({right})) |> {leave}"),
        }
    }

    fn sub_workflow(&mut self, place: Place) -> String {
        let name = format!("{}Part{}", self.name, self.sites.len());
        let (site, inside) = self.site("Group", place.closed());
        let first = self.inputs.len();
        let body = self.part(inside);
        let mut ports = ports(&self.inputs[first..]);
        if self.last_change > site {
            ports += ", list: &mut Vec<u32>";
        }
        self.sub_workflows += &format!(
            "    {ATTRIBUTES}\n    workflow {name}({ports}) -> Result<(), Oops> = {body};\n"
        );
        name
    }

    fn part(&mut self, mut place: Place) -> String {
        if place.depth == 0 || self.random.one_in(8) {
            return self.leaf(place);
        }
        place.depth -= 1;
        match self.random.below(if self.has_cleanup { 18 } else { 14 }) {
            0..=2 => format!("{} |> {}", self.part(place), self.part(place)),
            3 | 4 => self.sides("Sides", place),
            5 | 6 => self.sides("Race", place),
            7 => {
                let (site, inside) = self.site("Timeout", place.closed());
                let body = self.pair(inside);
                format!("{} ({body}) |> {}", self.timeout(), mark("Leave", site))
            }
            8 => {
                let (site, inside) = self.site("Retry", place);
                let body = self.part(inside);
                let last = self.step("work", inside);
                let again = mark("Caught", site);
                format!("#[retry(attempts = 2, backoff = 2ms)] ({again} |> {body} |> {last})")
            }
            9 => {
                let (site, inside) = self.site("Catch", place);
                let body = self.part(inside);
                let last = self.step("work", inside);
                let pattern = ["_", "Oops::Failed"][self.random.below(2) as usize];
                let handler = self.leaf(place);
                let caught = mark("Caught", site);
                format!("try {{ {body} |> {last} }} catch {pattern} {{ {caught} |> {handler} }}")
            }
            10 => {
                let (site, inside) = self.site("Commit", place.closed());
                format!(
                    "#[commit] ({}) |> {}",
                    self.pair(inside),
                    mark("Leave", site)
                )
            }
            11 => {
                let (site, inside) = self.site("Items", place.closed());
                let body = self.part(Place {
                    may_change: false,
                    ..inside
                });
                let leave = mark("Leave", site);
                format!("#[concurrent(2)] for key in keys(key) {{ {body} }} |> {leave}")
            }
            12 => {
                let (_, inside) = self.site("Rounds", place);
                let body = self.pair(Place {
                    may_break: true,
                    ..inside
                });
                format!("for key in keys(key) {{ {body} }}")
            }
            13 if self.random.one_in(2) => self.sub_workflow(place),
            13 => format!(
                "match key % 2 {{ 1 => {{ {} }} _ => {{ {} }} }}",
                self.part(place),
                self.leaf(place)
            ),
            14 => format!("#[uncancellable] ({})", self.shielded("Shield", place)),
            _ => {
                let (site, inside) = self.site("Try", place);
                let body = self.part(inside);
                let cleanup = self.shielded("Finally", place);
                let [enter, leave] = ["Enter", "Leave"].map(|kind| mark(kind, site));
                let finally = mark("Cleanup", site);
                format!(
                    "try {{ {enter} |> {body} |> {leave} }} finally {{ {finally} |> {cleanup} }}"
                )
            }
        }
    }

    fn pair(&mut self, place: Place) -> String {
        format!("{} |> {}", self.leaf(place), self.part(place))
    }
}

fn ports(inputs: &[usize]) -> String {
    let sites = inputs.iter().map(|site| format!(", s{site}: u32"));
    format!("key: u32{}", String::from_iter(sites))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [first, count] = &arguments[..] else {
        return Err("give the first seed and the number of programs".into());
    };
    let first: u64 = first.parse()?;
    let mut workflows = String::new();
    let mut table = String::new();
    for seed in first..first + count.parse::<u64>()? {
        let mut program = Program {
            name: format!("P{seed}"),
            random: Random(seed),
            sites: vec![("Run", 0)],
            inputs: Vec::new(),
            last_change: 0,
            sub_workflows: String::new(),
            has_cleanup: seed % 4 != 0,
        };
        let top = Place {
            parent: 0,
            depth: 3,
            may_change: true,
            may_break: false,
        };
        let body = program.part(top);
        let mut last = program.step("work", top);
        // The child never starts, but a workflow that has one is generated from a plan of its own.
        if seed % 3 == 0 {
            last += " |> if key == 0 { #[child] Idle }";
        }
        let ports = ports(&program.inputs);
        let name = program.name;
        workflows += &program.sub_workflows;
        writeln!(workflows, "    #[durable] {ATTRIBUTES}")?;
        writeln!(
            workflows,
            "    workflow {name}({ports}, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> ="
        )?;
        writeln!(workflows, "        {body} |> {last};")?;
        let sites = program
            .sites
            .iter()
            .map(|(form, parent)| format!("({form}, {parent})"));
        writeln!(
            table,
            "        Program::of::<{name}>(&[{}]),",
            Vec::from_iter(sites).join(", ")
        )?;
    }
    println!("//! Printed by `cargo run --example laws -- {first} {count}`.\n");
    println!("use crate::{{engine::Program, sites::Form::*, steps::{{Mark::*, *}}}};\n");
    println!("computon::computon! {{{STEPS}\n{workflows}}}\n");
    println!("pub fn all() -> Vec<Program> {{\n    vec![\n{table}    ]\n}}");
    Ok(())
}
