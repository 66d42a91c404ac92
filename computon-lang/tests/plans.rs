//! The plan of each form, as it is printed. `UPDATE_PLANS=1 cargo test -p computon-lang --test plans`
//! writes the files in `plans/` again.

use std::path::Path;

const STEPS: &str = "
    pub fn idle();
    pub fn look(n: &u8);
    pub fn inc(n: u8) -> (n: u8);
    pub fn push(n: &mut u8);
    pub fn make() -> (m: u8);
    pub fn take(m: u8);
    pub async fn risk(n: &u8) -> Result<(), E>;
    #[undo(take)] pub fn hold() -> (m: u8);
    pub fn mend(err: E);
";

/// Compares the plan of the last workflow, and its scheduled form where that differs, with a file.
fn snapshot(name: &str, workflows: &str) {
    let checked = computon_lang::check(format!("{STEPS} {workflows}").parse().unwrap());
    let workflow = checked.workflows.last().unwrap();
    let mut plan = workflow.plan.clone().expect("no errors");
    let unscheduled = plan.to_string();
    computon_lang::schedule(&mut plan, &checked.block);
    let source = workflows.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut found = format!("{source}\n\n{unscheduled}");
    if plan.to_string() != unscheduled {
        found += &format!("\nscheduled:\n\n{plan}");
    }

    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/plans/{name}.txt"));
    if std::env::var_os("UPDATE_PLANS").is_some() {
        std::fs::write(&path, &found).unwrap();
    }
    let expected = std::fs::read_to_string(&path).unwrap().replace('\r', "");
    assert!(found == expected, "{} should be:\n{found}", path.display());
}

macro_rules! snapshots {
    ($($name:ident: $workflows:expr,)*) => {
        $(#[test] fn $name() { snapshot(stringify!($name), $workflows) })*
    };
}

snapshots! {
    sequence: "workflow W = inc |> push |> look;",
    pairing_by_colour: "workflow W = make >> look;",
    input_named_by_a_condition: "workflow W = while n < 9 { inc };",
    sides: "workflow W = (look | make) |> take;",
    choice: "workflow W = inc ? push;",
    gates: "workflow W = fork |> (look + make) |> join |> sync_out(inc);",
    head: "workflow W = head(inc, inc, inc, look) while (n < 9);",
    net: "workflow W = net { make: a -> b; inc(m) -> m: b -> b if m < 9; take: b -> c; };",
    merge: "workflow W = merge(make >> take, make >> take);",
    decisions: "workflow W(n: u8, o: Option<u8>) -> (n: u8) =
        if n > 1 { inc } else { match o { Some(n) if n > 2 => push, _ => return } };",
    jumps: "workflow W(n: u8) -> Result<(n: u8), E> =
        loop { inc |> if n == 1 { continue } else if n == 2 { break } else { return Err(E) } };",
    items: "workflow W(ns: Vec<u8>) -> (all: Vec<u8>) = #[concurrent(2)] for n in ns { inc } -> all;",
    race: "workflow W = race(risk |> make, sleep(1s) |> make, sleep(2s) |> throw E);",
    attributes: "workflow W =
        #[retry(attempts = 3, backoff = 1s)] #[timeout(5s)] (#[in_place] push |> risk);",
    undo: "workflow W = hold |> #[commit] (hold |> #[undo(look, if_started)] risk) |> risk;",
    catches: "workflow W(n: u8) -> Result<(), E> =
        try { risk } catch E::Busy if n > 1 { idle } catch err { mend |> throw E::Other };",
    finally: "workflow W = for _i in 0..2 { try { risk |> break } finally { look } };",
    sub_workflows: "workflow Inner(n: u8, _spare: u8) -> Result<(n: u8), E> = risk |> inc;
        workflow W = Inner(m, _) -> n |> Inner;",
    values: "workflow W(n: u8) -> (n: u8) = let m = n + 1 |> n += m |> look(n * 2) |> take(m = 0) |> n = 3;",
    labels: "workflow W = 'a: for await _i in s() { loop { look |> continue 'a } };",
    forked_return: "workflow W(n: u8) -> Result<(), E> = race(risk, sleep(1s) |> return Err(E));",
}
