//! The time from an edit to its diagnostics over stdio, and the server's memory over many edits.
//!
//! `cargo bench -p computon-lsp [-- EDITS]`. The baseline is the least that any macro does with the same
//! text: `proc_macro2` splits it into tokens and `syn` parses its functions.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/protocol/client.rs"]
mod client;

use std::time::{Duration, Instant};

use client::{Client, URI, end_of};

const WORKFLOWS: usize = 50;
const STEPS_EACH: usize = 20;

/// Four lines for each step.
fn steps(workflow: usize) -> String {
    let step = |n| {
        let (name, input, output) = (format!("step_{workflow}_{n}"), port(n), port(n + 1));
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

fn main() {
    let edits = std::env::args()
        .find_map(|argument| argument.parse().ok())
        .unwrap_or(10_000_usize)
        .max(10);
    let items: String = (0..WORKFLOWS)
        .flat_map(|index| [steps(index), workflow(index)])
        .collect();
    let text = format!("computon! {{\n{items}}}\n");
    // The same functions in plain Rust, where an output has no name.
    let functions = (0..WORKFLOWS).map(steps).collect::<String>();
    let functions = (1..=STEPS_EACH).fold(functions, |text, n| {
        text.replace(&format!("-> ({}: ", port(n)), "-> (")
    });
    println!("{} lines, {} kB", text.lines().count(), text.len() / 1000);

    let mut client = Client::new();
    let diagnostics = client.open(URI, &text);
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    // One edit misspells a step in some workflow, or adds an item, and the next takes that back.
    let (mut version, mut memory) = (0, Vec::new());
    let series = [
        ("Within an item", "step_#_7\n", "x", edits),
        ("Adding an item", "fn step_#_7(", "fn f();", edits / 10),
    ];
    for (title, place, typed, edits) in series {
        let (mut times, mut baselines, spent) = (Vec::new(), Vec::new(), processor_time(&client));
        for edit in 0..edits.next_multiple_of(2) {
            let offset = text
                .rfind(&place.replace('#', &(edit / 2 % WORKFLOWS).to_string()))
                .unwrap();
            let (breaks, before) = (edit % 2 == 0, &text[..offset]);
            let (start, end) = (
                end_of(before),
                end_of(&[before, if breaks { "" } else { typed }].concat()),
            );
            let sent = Instant::now();
            version += 1;
            client.edit(version, &start, &end, if breaks { typed } else { "" });
            let published = client.published();
            times.push(sent.elapsed());
            assert_eq!(published["diagnostics"][0].is_object(), breaks);
            if edit % 20 == 0 {
                baselines.push(baseline(&functions));
            }
            if (edit + 1) % edits.div_ceil(10) == 0 {
                let kilobytes = client.memory("VmRSS");
                memory
                    .extend(kilobytes.map(|kilobytes| format!("{:.1}", kilobytes as f64 / 1000.0)));
            }
        }
        println!("{title}, {edits} edits");
        for percent in [50, 95, 99] {
            let (time, baseline) = (
                percentile(&mut times, percent),
                percentile(&mut baselines, percent),
            );
            let ratio = time.div_duration_f64(baseline);
            println!(
                "  p{percent}: {time:.1?} from edit to diagnostics, {ratio:.2}× syn's {baseline:.1?}"
            );
        }
        if let Some((before, now)) = spent.zip(processor_time(&client)) {
            println!(
                "  processor time an edit: {:.1?}",
                (now - before).div_f64(times.len() as f64)
            );
        }
    }
    if let Some(peak) = client.memory("VmHWM") {
        println!(
            "resident MB after each tenth: {}; peak {:.1}",
            memory.join(" "),
            peak as f64 / 1000.0
        );
    }
}
