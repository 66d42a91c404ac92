//! Sync sides on threads: what long ones gain, and what tiny ones cost. It needs two idle cores.

use std::hint::black_box;

use computon_benches::{best_time, table};

computon::computon! {
    fn work(size: &u64) { black_box((0..*size).fold(1, |n: u64, _| black_box(n).wrapping_mul(31))); }
    fn count(rounds: u64) -> (rounds: u64) { rounds - 1 }

    workflow Both = work | work;
    #[sequential]
    workflow InOrder = work | work;
    workflow Rounds(size: u64, rounds: u64) = while rounds > 0 { (work | work) |> count };
    #[compute]
    workflow Computed(size: u64, rounds: u64) = while rounds > 0 { (work | work) |> count };
}

fn main() {
    let size = 20_000_000;
    let in_order = best_time(20, || _ = InOrder::run(InOrderInput { size }));
    table("Two long sides | ms | Speed-up");
    for (name, time) in [
        ("`#[sequential]`", in_order),
        (
            "`a \\| b`",
            best_time(20, || _ = Both::run(BothInput { size })),
        ),
        (
            "`rayon::join`",
            best_time(20, || _ = rayon_core::join(|| work(&size), || work(&size))),
        ),
    ] {
        println!("| {name} | {:.1} | {:.2} |", time / 1e6, in_order / time);
    }

    table(
        "Forks of two tiny sides | µs a run | `thread::scope` in a loop | `#[compute]` | `rayon::join` in a loop",
    );
    let scoped = || {
        std::thread::scope(|scope| {
            let right = scope.spawn(|| work(&1));
            work(&1);
            right.join().expect("no panic");
        });
    };
    for rounds in [1, 10, 100] {
        let mean = |run: &dyn Fn()| best_time(10, || (0..20).for_each(|_| run())) / 20e3;
        let spawned = mean(&|| _ = Rounds::run(RoundsInput { size: 1, rounds }));
        let by_scope = mean(&|| (0..rounds).for_each(|_| scoped()));
        let computed = mean(&|| _ = Computed::run(ComputedInput { size: 1, rounds }));
        let by_rayon =
            mean(&|| (0..rounds).for_each(|_| _ = rayon_core::join(|| work(&1), || work(&1))));
        println!("| {rounds} | {spawned:.1} | {by_scope:.1} | {computed:.1} | {by_rayon:.1} |");
    }
}
