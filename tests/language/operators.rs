//! The macro's operators build the same computons as the library's, which follow the paper's definitions.

use computon::computon;
use computon::model::{self, Computon, Span};

use crate::counts;

computon! {
    fn a(w: u8) -> (x: u16) { w.into() }
    fn b(x: u16) -> (y: u32) { u32::from(x) + 1 }
    fn c(y: u32) -> (z: u64) { u64::from(y) * 2 }
    fn other(w: u8) -> (x: u16) { u16::from(w) + 100 }
    fn back(y: u32) -> (x: u16) { y as u16 }
    fn out(x: u16) -> (z: u64) { x.into() }
    fn p() {}
    fn q() {}

    workflow Total = a >> b;
    workflow Partial = a |> c;
    workflow Async = a + c;
    workflow Parallel = a | c | p;
    workflow Branching = a ? other;
    workflow Head = head(a, b, back, out) while (x < 5);
    workflow Tail = tail(a, b, back, c) while (y < 5);
    workflow SyncIn = sync_in(a + c);
    workflow SyncOut = sync_out(a + c);
    workflow Chain = a >> b >> c;
    workflow Merged = merge(a >> b, b >> c);
    workflow MergedByData = merge(a, b);
    workflow Written = net { a: start -> one; b: one -> two; c: two -> end; };
    workflow Lanes = (p + q) ? (q + p);
    workflow Crossed = net {
        fork: start -> left, right;
        a: left -> a_done, a_also;
        p: right -> b_done;
        b: a_done -> c_done;
        q: a_also, b_done -> d_done;
        join: c_done, d_done -> end;
    };
    workflow Nested = net { Total: start -> one; c: one -> end if y > 3; #[retry(attempts = 1)] fail: one -> end; };
    fn fail(y: u32) -> Result<(z: u64), u32> { Err(y) }
}

fn step(name: &str) -> Computon {
    let (w, x, y, z) = (("w", "u8"), ("x", "u16"), ("y", "u32"), ("z", "u64"));
    let (input, output) = match name {
        "a" | "other" => (w, x),
        "b" => (x, y),
        "c" => (y, z),
        "back" => (y, x),
        "out" => (x, z),
        _ => return Computon::functional(name, &[], &[]),
    };
    Computon::functional(name, &[input], &[output])
}

#[test]
fn each_operator_builds_the_papers_colimit() -> Result<(), model::ConstructionError> {
    let [a, b, c, p, other, back, out] = ["a", "b", "c", "p", "other", "back", "out"].map(step);
    let sequence = |a, b| model::sequence(&Span::by_name(a, b)).map(model::Pushout::into_computon);
    let both = model::p_async(&a, &c)?.into_computon();
    let cases = [
        (Total::model(), sequence(&a, &b)?),
        (Partial::model(), sequence(&a, &c)?),
        (Async::model(), both.clone()),
        (
            Parallel::model(),
            model::p_sync(model::p_sync(&a, &c)?.computon(), &p)?.into_computon(),
        ),
        (
            Branching::model(),
            model::branching(&a, &other)?.into_computon(),
        ),
        (
            Head::model(),
            model::head_iteration(&a, &b, &back, &out)?.into_computon(),
        ),
        (
            Tail::model(),
            model::tail_iteration(&a, &b, &back, &c)?.into_computon(),
        ),
        (SyncIn::model(), model::sync_in(&both)?.into_computon()),
        (SyncOut::model(), model::sync_out(&both)?.into_computon()),
        (Merged::model(), Chain::model()),
        (Written::model(), Chain::model()),
    ];
    for (generated, expected) in cases {
        assert!(generated.is_isomorphic(&expected), "{}", generated.name());
    }
    Ok(())
}

#[test]
fn each_operator_runs() {
    assert_eq!(Head::run(HeadInput { w: 1 }).z, 5);
    assert_eq!(Head::run(HeadInput { w: 9 }).z, 9);
    assert_eq!(Tail::run(TailInput { w: 9 }).z, 20);
    assert_eq!(Merged::run(MergedInput { w: 1 }).z, 4);
    assert_eq!(MergedByData::run(MergedByDataInput { w: 1 }).y, 2);
    assert_eq!(Written::run(WrittenInput { w: 1 }).z, 4);
    assert_eq!(Crossed::run(CrossedInput { w: 1 }).y, 2);
    let SyncInOutput { x, z } = SyncIn::run(SyncInInput { w: 1, y: 2 });
    assert_eq!((x, z), (1, 4));
    let LanesOutput {} = Lanes::run(LanesInput {});
    let chosen: std::collections::BTreeSet<_> = (0..64)
        .map(|_| Branching::run(BranchingInput { w: 1 }).x)
        .collect();
    assert_eq!(Vec::from_iter(chosen), [1, 101]);
}

#[test]
fn the_first_true_guard_wins_and_an_unguarded_unit_is_the_else() {
    assert_eq!(
        Nested::run(NestedInput { w: 7 }).map(|output| output.z),
        Ok(16)
    );
    assert_eq!(
        Nested::run(NestedInput { w: 1 }).map(|output| output.z),
        Err(2)
    );
    counts(&Nested::model());
}

#[test]
#[should_panic = "stuck; waiting: `never` (its guard is false)"]
fn a_stuck_run_names_the_waiting_steps() {
    computon! {
        fn never() {}
        workflow Stuck = net { never: start -> end if 1 > 2; };
    }
    Stuck::run(StuckInput {});
}

mod own_names {
    computon::computon! {
        fn fork() -> (n: u8) { 1 }
        fn merge(n: u8, m: u8) -> u8 { n + m }
        fn join(merge: u8) -> u8 { merge * 2 }
        fn net(join: u8) -> u8 { join + 1 }
        workflow Own = fork >> merge(n, n) >> join >> net;
    }

    #[test]
    fn a_step_hides_the_built_in_of_its_name() {
        assert_eq!(Own::run(OwnInput {}).net, 5);
    }
}
