//! Some shapes, sync and async, beside the same steps called by hand: instructions, allocations and
//! the size of the future.

#[macro_use]
mod workflows;

mod asynchronous;
mod steps;
mod synchronous;

use std::hint::black_box;

use computon_benches::{instructions, table};

struct Shape {
    name: &'static str,
    /// The workflow, then the hand-written form.
    forms: [fn(u64) -> u64; 2],
    future_sizes: Option<[usize; 2]>,
}

fn main() {
    let shapes = Vec::from_iter(
        synchronous::shapes()
            .into_iter()
            .chain(asynchronous::shapes()),
    );
    // On one thread of rayon's, a fork costs the same each time.
    let pool = rayon_core::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread();
    pool.build_global().expect("no pool yet");
    // Timers need a runtime, although none of them fires.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build();
    let runtime = runtime.expect("a runtime");
    let _inside = runtime.enter();
    let repeat =
        |form: fn(u64) -> u64, times| (0..times).for_each(|n| _ = black_box(black_box(form)(n)));
    instructions::serve(|case, times| repeat(shapes[case / 2].forms[case % 2], times));

    table("Shape | Instructions | By hand | Ratio | Allocations | Future, bytes | By hand | Ratio");
    for (
        number,
        Shape {
            name,
            forms: [workflow, by_hand],
            future_sizes,
        },
    ) in shapes.iter().enumerate()
    {
        assert!(
            (0..100).all(|n| workflow(n) == by_hand(n)),
            "the forms of `{name}` differ"
        );
        let [ours, theirs] = [0, 1].map(|form| instructions::count(2 * number + form, 10_000));
        let allocations = allocation_counter::measure(|| repeat(*workflow, 100)).count_total;
        let sizes = future_sizes.map_or("| |".to_owned(), |[ours, theirs]| {
            format!("{ours} | {theirs} | {:.2}", ours as f64 / theirs as f64)
        });
        println!(
            "| {name} | {ours:.0} | {theirs:.0} | {:.2} | {allocations} | {sizes} |",
            ours / theirs
        );
    }
}
