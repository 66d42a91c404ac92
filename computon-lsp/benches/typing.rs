//! The time from an edit to its answers over stdio, and the server's memory over many edits.
//!
//! `cargo bench -p computon-lsp --bench typing [-- EDITS]`. The baseline is the least that any macro does with the same
//! text: `proc_macro2` splits it into tokens and `syn` parses its functions.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/protocol/client.rs"]
mod client;

use std::time::{Duration, Instant};

use client::{Client, URI, end_of};
use serde_json::json;

const WORKFLOWS: usize = 50;
const STEPS_EACH: usize = 20;

const OTHER_URI: &str = "file:///other.rs";

/// One kind of edit. Every second edit takes back the one before it.
struct Case {
    title: &'static str,
    /// The text before which it types, with `#` for the number of a workflow.
    place: &'static str,
    typed: &'static str,
    /// What stands in the last workflow all the while.
    left_open: &'static str,
    /// For how many lines on each side of the edit hints are then asked for.
    hinted_lines: u64,
    /// The documents that take turns.
    uris: &'static [&'static str],
}

const MISSPELLING: Case = Case {
    title: "Misspelling a step in a workflow",
    place: "step_#_7\n",
    typed: "x",
    left_open: "",
    hinted_lines: 0,
    uris: &[URI],
};

const CASES: [Case; 9] = [
    MISSPELLING,
    Case {
        title: "Adding a step",
        place: "/// Step 7 of workflow #.",
        typed: "fn f();",
        ..MISSPELLING
    },
    Case {
        title: "Adding a workflow that has no `;` yet",
        place: "/// Step 7 of workflow #.",
        typed: "workflow New = step_0_0 |>\n    ",
        ..MISSPELLING
    },
    Case {
        title: "Opening a delimiter in a workflow",
        typed: "(",
        ..MISSPELLING
    },
    Case {
        title: "Opening a delimiter in a step",
        place: "\n    }\n    /// Step 7 of workflow #.",
        typed: "{",
        ..MISSPELLING
    },
    Case {
        title: "Misspelling a step while a delimiter is open",
        left_open: "(",
        ..MISSPELLING
    },
    Case {
        title: "Misspelling a step, then hints for 200 lines",
        hinted_lines: 100,
        ..MISSPELLING
    },
    Case {
        title: "Misspelling a step, then hints for the whole file",
        hinted_lines: 10_000,
        ..MISSPELLING
    },
    Case {
        title: "Misspelling a step, in two files by turns",
        uris: &[URI, OTHER_URI],
        ..MISSPELLING
    },
];

/// Four lines for each step.
fn steps(workflow: usize) -> String {
    let step = |n| {
        let name = format!("step_{workflow}_{n}");
        let input = port(n);
        let output = port(n + 1);
        format!(
            "    /// Step {n} of workflow {workflow}.\n    fn {name}({input}: &Vec<u64>) -> ({output}: Vec<u64>) {{\n        {input}.iter().map(|x| x + {n}).collect()\n    }}\n"
        )
    };
    (0..STEPS_EACH).map(step).collect()
}

fn port(n: usize) -> String {
    format!("value_{n}")
}

/// Twenty lines: a chain with a condition, parallel sides and a loop in it.
fn workflow(workflow: usize) -> String {
    let step = |n| format!("step_{workflow}_{n}");
    let operand = |n| match n {
        5 => format!("{} |> if value_6.is_empty() {{ {} }}", step(5), step(2)),
        10 => format!("({} | {})", step(10), step(3)),
        15 => format!(
            "{} |> while value_16.len() < 3 {{ {} }}",
            step(15),
            step(15)
        ),
        _ => step(n),
    };
    let operands: Vec<_> = (0..STEPS_EACH).map(operand).collect();
    format!(
        "    pub workflow Flow{workflow} = {};\n",
        operands.join("\n        |> ")
    )
}

fn percentile(times: &mut [Duration], percent: usize) -> Duration {
    times.sort();
    times[(times.len() - 1) * percent / 100]
}

/// The processor time that the server's threads have had, which other load on the machine hardly changes.
fn processor_time(client: &Client) -> Option<Duration> {
    let threads = std::fs::read_dir(format!("/proc/{}/task", client.server.id())).ok()?;
    let time = |thread: std::io::Result<std::fs::DirEntry>| {
        let figures = std::fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()?;
        Some(Duration::from_nanos(
            figures.split(' ').next()?.parse().ok()?,
        ))
    };
    threads.map(time).sum()
}

fn baseline(functions: &str) -> Duration {
    let start = Instant::now();
    syn::parse_file(functions).unwrap();
    proc_macro2::extra::invalidate_current_thread_spans();
    start.elapsed()
}

/// The same functions in plain Rust, where an output has no name.
fn plain_functions() -> String {
    let mut functions: String = (0..WORKFLOWS).map(steps).collect();
    for n in 1..=STEPS_EACH {
        functions = functions.replace(&format!("-> ({}: ", port(n)), "-> (");
    }
    functions
}

/// The time from an edit to its last answer.
fn time_edit(client: &mut Client, case: &Case, text: &str, edit: usize) -> Duration {
    let uri = case.uris[edit % case.uris.len()];
    let turn = edit / case.uris.len();
    let is_typing = turn.is_multiple_of(2);
    let place = case.place.replace('#', &(turn / 2 % WORKFLOWS).to_string());
    let before = &text[..text.rfind(&place).unwrap()];
    let (removed, added) = if is_typing {
        ("", case.typed)
    } else {
        (case.typed, "")
    };
    let start = end_of(before);
    let end = end_of(&[before, removed].concat());
    let line = start["line"].as_u64().unwrap();
    let range = json!({
        "start": { "line": line.saturating_sub(case.hinted_lines), "character": 0 },
        "end": { "line": line + case.hinted_lines, "character": 0 },
    });

    let sent = Instant::now();
    client.edit_in(uri, edit + 1, &start, &end, added);
    let published = client.published();
    let params = json!({ "textDocument": { "uri": uri }, "range": range });
    let hints = (case.hinted_lines > 0).then(|| client.ask("textDocument/inlayHint", params));
    let time = sent.elapsed();
    assert!(hints.is_none_or(|hints| hints[0].is_object()));
    let has_fault = is_typing || !case.left_open.is_empty();
    assert_eq!(published["diagnostics"][0].is_object(), has_fault);
    time
}

fn measure(case: &Case, items: &str, edits: usize) {
    let last_workflow = format!("    workflow Last = {}step_0_0;\n", case.left_open);
    let text = format!("computon! {{\n{items}{last_workflow}}}\n");
    let functions = plain_functions();
    let mut client = Client::new();
    for uri in case.uris {
        client.open(uri, &text);
    }

    let mut times = Vec::new();
    let mut processor_times = Vec::new();
    let mut baselines = Vec::new();
    let mut memory = Vec::new();
    for edit in 0..edits {
        let before = processor_time(&client);
        times.push(time_edit(&mut client, case, &text, edit));
        if let Some((before, now)) = before.zip(processor_time(&client)) {
            processor_times.push(now.saturating_sub(before));
        }
        if edit % 50 == 0 {
            baselines.push(baseline(&functions));
        }
        if (edit + 1) % edits.div_ceil(10) == 0 {
            memory.extend(client.memory("VmRSS").map(megabytes));
        }
    }

    println!("{}, {edits} edits", case.title);
    for percent in [50, 95, 99] {
        let time = percentile(&mut times, percent);
        let baseline = percentile(&mut baselines, percent);
        let ratio = time.div_duration_f64(baseline);
        print!("  p{percent}: {time:.1?}, {ratio:.2}× syn's {baseline:.1?}");
        if !processor_times.is_empty() {
            print!(
                "; processor time {:.1?}",
                percentile(&mut processor_times, percent)
            );
        }
        println!();
    }
    if let Some(peak) = client.memory("VmHWM").map(megabytes) {
        println!(
            "  resident MB after each tenth: {}; peak {peak}",
            memory.join(" ")
        );
    }
}

fn megabytes(kilobytes: usize) -> String {
    format!("{:.1}", kilobytes as f64 / 1000.0)
}

fn main() {
    let edits = std::env::args().find_map(|argument| argument.parse().ok());
    let edits = edits.unwrap_or(2_000_usize).max(10);
    let items: String = (0..WORKFLOWS)
        .flat_map(|index| [steps(index), workflow(index)])
        .collect();
    println!("{} lines, {} kB", items.lines().count(), items.len() / 1000);
    for case in &CASES {
        measure(case, &items, edits);
    }
}
