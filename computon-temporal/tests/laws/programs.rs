//! Printed by `cargo run --example laws -- 0 24`.

use crate::{engine::Program, sites::Form::*, steps::{Mark::*, *}};

computon::computon! {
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

    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P0(key: u32, s3: u32, s4: u32, s6: u32, s7: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 1, key) {} |> ((work(s3, key) |> #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s4, key) -> (_t4)) | (if coin(5, key) { throw Oops::Thrown } |> change(s6, key, list))) |> if mark(Leave, 2, key) {} |> work(s7, key)) |> work(s8, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P1(key: u32, s2: u32, s6: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[timeout(3ms)] (change(s2, key, list) |> #[uncancellable] (if mark(Enter, 3, key) {} |> try { ((press(s6, key) -> (_t6)) | (if coin(7, key) { throw Oops::Thrown })) |> if mark(Leave, 5, key) {} } catch _ { if mark(Caught, 4, key) {} } |> if mark(Leave, 3, key) {})) |> if mark(Leave, 1, key) {} |> work(s8, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P2(key: u32, s5: u32, s6: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[uncancellable] (if mark(Enter, 1, key) {} |> try { for key in keys(key) { if coin(4, key) { if mark(Break, 4, key) {} |> break } |> change(s5, key, list) } } catch _ { if mark(Caught, 2, key) {} } |> if mark(Leave, 1, key) {}) |> work(s6, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P3(key: u32, s3: u32, s7: u32, s9: u32, s12: u32, s13: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        ((for key in keys(key) { sleep(6ms) |> hold(s3, key) -> (_t3) } |> #[commit] (if coin(5, key) { throw Oops::Thrown } |> #[uncancellable] hold(s7, key) -> (_t7)) |> if mark(Leave, 4, key) {}) | (#[timeout(13ms)] (open(s9, key) |> for key in keys(key) { if coin(11, key) { throw Oops::Thrown } |> hold(s12, key) -> (_t12) }) |> if mark(Leave, 8, key) {})) |> if mark(Leave, 1, key) {} |> work(s13, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P4(key: u32, s2: u32, s3: u32, s4: u32, s6: u32, s7: u32, s8: u32, s9: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        ((match key % 2 { 1 => { work(s2, key) |> #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s3, key) -> (_t3) } _ => { #[timeout(5ms)] open(s4, key) } }) | (race(#[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] work(s6, key) |> work(s7, key), hold(s8, key) -> (_t8)) |> if mark(Leave, 5, key) {})) |> if mark(Leave, 1, key) {} |> work(s9, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P5(key: u32, s5: u32, s9: u32, s10: u32, s11: u32, s12: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { if mark(Enter, 1, key) {} |> #[concurrent(2)] for key in keys(key) { ((if coin(4, key) { throw Oops::Thrown }) | (open(s5, key))) |> if mark(Leave, 3, key) {} } |> if mark(Leave, 2, key) {} |> if mark(Leave, 1, key) {} } finally { if mark(Cleanup, 1, key) {} |> if mark(Enter, 6, key) {} |> try { ((open(s9, key)) | (change(s10, key, list))) |> if mark(Leave, 8, key) {} } catch _ { if mark(Caught, 7, key) {} } |> if mark(Leave, 6, key) {} |> work(s11, key) } |> work(s12, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P6(key: u32, s1: u32, s2: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        hold(s1, key) -> (_t1) |> work(s2, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P7(key: u32, s6: u32, s10: u32, s11: u32, s13: u32, s14: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        race(try { if mark(Enter, 2, key) {} |> try { if mark(Enter, 3, key) {} |> sleep(12ms) |> if mark(Leave, 3, key) {} } finally { if mark(Cleanup, 3, key) {} |> if mark(Enter, 4, key) {} |> try { change(s6, key, list) } catch _ { if mark(Caught, 5, key) {} } |> if mark(Leave, 4, key) {} } |> if mark(Leave, 2, key) {} } finally { if mark(Cleanup, 2, key) {} |> if mark(Enter, 7, key) {} |> try { ((hold(s10, key) -> (_t10)) | (open(s11, key))) |> if mark(Leave, 9, key) {} } catch _ { if mark(Caught, 8, key) {} } |> if mark(Leave, 7, key) {} }, #[concurrent(2)] for key in keys(key) { sleep(8ms) |> hold(s13, key) -> (_t13) } |> if mark(Leave, 12, key) {}) |> if mark(Leave, 1, key) {} |> work(s14, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P8(key: u32, s1: u32, s3: u32, s4: u32, s5: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        match key % 2 { 1 => { change(s1, key, list) |> race(hold(s3, key) -> (_t3), sleep(2ms)) |> if mark(Leave, 2, key) {} } _ => { change(s4, key, list) } } |> work(s5, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P9(key: u32, s2: u32, s4: u32, s7: u32, s9: u32, s10: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        ((open(s2, key)) | (try { if mark(Enter, 3, key) {} |> #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s4, key) -> (_t4) |> if mark(Leave, 3, key) {} } finally { if mark(Cleanup, 3, key) {} |> if mark(Enter, 5, key) {} |> try { hold(s7, key) -> (_t7) } catch _ { if mark(Caught, 6, key) {} } |> if mark(Leave, 5, key) {} } |> #[concurrent(2)] for key in keys(key) { press(s9, key) -> (_t9) } |> if mark(Leave, 8, key) {})) |> if mark(Leave, 1, key) {} |> work(s10, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P10(key: u32, s4: u32, s5: u32, s6: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[uncancellable] (if mark(Enter, 1, key) {} |> try { ((work(s4, key)) | (#[timeout(13ms)] hold(s5, key) -> (_t5))) |> if mark(Leave, 3, key) {} } catch _ { if mark(Caught, 2, key) {} } |> if mark(Leave, 1, key) {}) |> work(s6, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P11(key: u32, s1: u32, s3: u32, s4: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        match key % 2 { 1 => { hold(s1, key) -> (_t1) } _ => { #[uncancellable] open(s3, key) } } |> work(s4, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P12(key: u32, s4: u32, s5: u32, s6: u32, s7: u32, s8: u32, s9: u32, s10: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { try { ((hold(s4, key) -> (_t4)) | (open(s5, key))) |> if mark(Leave, 3, key) {} |> work(s6, key) } catch _ { if mark(Caught, 2, key) {} |> hold(s7, key) -> (_t7) } |> work(s8, key) } catch _ { if mark(Caught, 1, key) {} |> hold(s9, key) -> (_t9) } |> work(s10, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P13(key: u32, s2: u32, s6: u32, s9: u32, s10: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { if mark(Enter, 1, key) {} |> change(s2, key, list) |> if mark(Leave, 1, key) {} } finally { if mark(Cleanup, 1, key) {} |> if mark(Enter, 3, key) {} |> try { try { if mark(Enter, 5, key) {} |> #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s6, key) -> (_t6) |> if mark(Leave, 5, key) {} } finally { if mark(Cleanup, 5, key) {} |> if mark(Enter, 7, key) {} |> try { open(s9, key) } catch _ { if mark(Caught, 8, key) {} } |> if mark(Leave, 7, key) {} } } catch _ { if mark(Caught, 4, key) {} } |> if mark(Leave, 3, key) {} } |> work(s10, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P14(key: u32, s3: u32, s4: u32, s7: u32, s9: u32, s10: u32, s12: u32, s14: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        race(race(#[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s3, key) -> (_t3) |> change(s4, key, list), #[uncancellable] (if mark(Enter, 5, key) {} |> try { open(s7, key) } catch _ { if mark(Caught, 6, key) {} } |> if mark(Leave, 5, key) {})) |> if mark(Leave, 2, key) {}, race(hold(s9, key) -> (_t9) |> hold(s10, key) -> (_t10), #[uncancellable] hold(s12, key) -> (_t12) |> if coin(13, key) { throw Oops::Thrown }) |> if mark(Leave, 8, key) {}) |> if mark(Leave, 1, key) {} |> work(s14, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P15(key: u32, s4: u32, s5: u32, s8: u32, s9: u32, s10: u32, s11: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { if mark(Enter, 1, key) {} |> #[concurrent(2)] for key in keys(key) { #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 3, key) {} |> hold(s4, key) -> (_t4) |> work(s5, key)) } |> if mark(Leave, 2, key) {} |> if mark(Leave, 1, key) {} } finally { if mark(Cleanup, 1, key) {} |> if mark(Enter, 6, key) {} |> try { #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] change(s8, key, list) |> #[timeout(17ms)] open(s9, key) } catch _ { if mark(Caught, 7, key) {} } |> if mark(Leave, 6, key) {} |> work(s10, key) } |> work(s11, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P16(key: u32, s4: u32, s6: u32, s7: u32, s9: u32, s12: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        ((((if coin(3, key) { throw Oops::Thrown }) | (#[timeout(17ms)] change(s4, key, list))) |> if mark(Leave, 2, key) {}) | (for key in keys(key) { open(s6, key) |> hold(s7, key) -> (_t7) })) |> if mark(Leave, 1, key) {} |> #[timeout(11ms)] (#[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] change(s9, key, list) |> ((if coin(11, key) { throw Oops::Thrown }) | (sleep(12ms))) |> if mark(Leave, 10, key) {}) |> if mark(Leave, 8, key) {} |> work(s12, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P17(key: u32, s2: u32, s5: u32, s6: u32, s11: u32, s12: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { if mark(Enter, 1, key) {} |> hold(s2, key) -> (_t2) |> sleep(6ms) |> if mark(Leave, 1, key) {} } finally { if mark(Cleanup, 1, key) {} |> if mark(Enter, 3, key) {} |> try { work(s5, key) } catch _ { if mark(Caught, 4, key) {} } |> if mark(Leave, 3, key) {} |> work(s6, key) } |> #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 7, key) {} |> ((if coin(9, key) { throw Oops::Thrown }) | (if coin(10, key) { throw Oops::Thrown })) |> if mark(Leave, 8, key) {} |> work(s11, key)) |> work(s12, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P18(key: u32, s2: u32, s3: u32, s4: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        for key in keys(key) { press(s2, key) -> (_t2) |> open(s3, key) } |> work(s4, key);
    #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P19Part3(key: u32, s4: u32, list: &mut Vec<u32>) -> Result<(), Oops> = #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s4, key) -> (_t4);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P19(key: u32, s4: u32, s5: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[uncancellable] (if mark(Enter, 1, key) {} |> try { P19Part3 } catch _ { if mark(Caught, 2, key) {} } |> if mark(Leave, 1, key) {}) |> work(s5, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P20(key: u32, s4: u32, s5: u32, s6: u32, s7: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[concurrent(2)] for key in keys(key) { race(race(work(s4, key), #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s5, key) -> (_t5)) |> if mark(Leave, 3, key) {}, match key % 2 { 1 => { hold(s6, key) -> (_t6) } _ => { hold(s7, key) -> (_t7) } }) |> if mark(Leave, 2, key) {} } |> if mark(Leave, 1, key) {} |> work(s8, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P21(key: u32, s5: u32, s6: u32, s9: u32, s10: u32, s11: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { if mark(Enter, 1, key) {} |> match key % 2 { 1 => { #[uncancellable] (if mark(Enter, 2, key) {} |> try { if coin(4, key) { throw Oops::Thrown } } catch _ { if mark(Caught, 3, key) {} } |> if mark(Leave, 2, key) {} |> work(s5, key)) } _ => { hold(s6, key) -> (_t6) } } |> if mark(Leave, 1, key) {} } finally { if mark(Cleanup, 1, key) {} |> if mark(Enter, 7, key) {} |> try { #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s9, key) -> (_t9) |> #[timeout(5ms)] change(s10, key, list) } catch _ { if mark(Caught, 8, key) {} } |> if mark(Leave, 7, key) {} } |> work(s11, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P22(key: u32, s3: u32, s7: u32, s9: u32, s12: u32, s13: u32, s14: u32, s15: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        race(for key in keys(key) { press(s3, key) -> (_t3) |> #[uncancellable] (if mark(Enter, 4, key) {} |> try { if coin(6, key) { throw Oops::Thrown } } catch _ { if mark(Caught, 5, key) {} } |> if mark(Leave, 4, key) {} |> work(s7, key)) }, try { if mark(Enter, 8, key) {} |> hold(s9, key) -> (_t9) |> if mark(Leave, 8, key) {} } finally { if mark(Cleanup, 8, key) {} |> if mark(Enter, 10, key) {} |> try { open(s12, key) |> change(s13, key, list) } catch _ { if mark(Caught, 11, key) {} } |> if mark(Leave, 10, key) {} |> work(s14, key) }) |> if mark(Leave, 1, key) {} |> work(s15, key);
    #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P23Part6(key: u32, s7: u32) -> Result<(), Oops> = hold(s7, key) -> (_t7);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P23(key: u32, s2: u32, s3: u32, s4: u32, s7: u32, s8: u32, s10: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { press(s2, key) -> (_t2) |> work(s3, key) } catch _ { if mark(Caught, 1, key) {} |> hold(s4, key) -> (_t4) } |> ((P23Part6) | (change(s8, key, list) |> if coin(9, key) { throw Oops::Thrown })) |> if mark(Leave, 5, key) {} |> work(s10, key);
}

pub fn all() -> Vec<Program> {
    vec![
        Program::of::<P0>(&[(Run, 0), (Retry, 0), (Sides, 1), (Step, 2), (Step, 2), (Step, 2), (Step, 2), (Step, 1), (Step, 0)]),
        Program::of::<P1>(&[(Run, 0), (Timeout, 0), (Step, 1), (Shield, 1), (Catch, 3), (Sides, 4), (Step, 5), (Step, 5), (Step, 0)]),
        Program::of::<P2>(&[(Run, 0), (Shield, 0), (Catch, 1), (Rounds, 2), (Step, 3), (Step, 3), (Step, 0)]),
        Program::of::<P3>(&[(Run, 0), (Sides, 0), (Rounds, 1), (Step, 2), (Commit, 1), (Step, 4), (Shield, 4), (Step, 6), (Timeout, 1), (Step, 8), (Rounds, 8), (Step, 10), (Step, 10), (Step, 0)]),
        Program::of::<P4>(&[(Run, 0), (Sides, 0), (Step, 1), (Step, 1), (Step, 1), (Race, 1), (Step, 5), (Step, 5), (Step, 5), (Step, 0)]),
        Program::of::<P5>(&[(Run, 0), (Try, 0), (Items, 1), (Sides, 2), (Step, 3), (Step, 3), (Finally, 0), (Catch, 6), (Sides, 7), (Step, 8), (Step, 8), (Step, 6), (Step, 0)]),
        Program::of::<P6>(&[(Run, 0), (Step, 0), (Step, 0)]),
        Program::of::<P7>(&[(Run, 0), (Race, 0), (Try, 1), (Try, 2), (Finally, 2), (Catch, 4), (Step, 5), (Finally, 1), (Catch, 7), (Sides, 8), (Step, 9), (Step, 9), (Items, 1), (Step, 12), (Step, 0)]),
        Program::of::<P8>(&[(Run, 0), (Step, 0), (Race, 0), (Step, 2), (Step, 0), (Step, 0)]),
        Program::of::<P9>(&[(Run, 0), (Sides, 0), (Step, 1), (Try, 1), (Step, 3), (Finally, 1), (Catch, 5), (Step, 6), (Items, 1), (Step, 8), (Step, 0)]),
        Program::of::<P10>(&[(Run, 0), (Shield, 0), (Catch, 1), (Sides, 2), (Step, 3), (Step, 3), (Step, 0)]),
        Program::of::<P11>(&[(Run, 0), (Step, 0), (Shield, 0), (Step, 2), (Step, 0)]),
        Program::of::<P12>(&[(Run, 0), (Catch, 0), (Catch, 1), (Sides, 2), (Step, 3), (Step, 3), (Step, 2), (Step, 1), (Step, 1), (Step, 0), (Step, 0)]),
        Program::of::<P13>(&[(Run, 0), (Try, 0), (Step, 1), (Finally, 0), (Catch, 3), (Try, 4), (Step, 5), (Finally, 4), (Catch, 7), (Step, 8), (Step, 0)]),
        Program::of::<P14>(&[(Run, 0), (Race, 0), (Race, 1), (Step, 2), (Step, 2), (Shield, 2), (Catch, 5), (Step, 6), (Race, 1), (Step, 8), (Step, 8), (Shield, 8), (Step, 11), (Step, 8), (Step, 0)]),
        Program::of::<P15>(&[(Run, 0), (Try, 0), (Items, 1), (Retry, 2), (Step, 3), (Step, 3), (Finally, 0), (Catch, 6), (Step, 7), (Step, 7), (Step, 6), (Step, 0)]),
        Program::of::<P16>(&[(Run, 0), (Sides, 0), (Sides, 1), (Step, 2), (Step, 2), (Rounds, 1), (Step, 5), (Step, 5), (Timeout, 0), (Step, 8), (Sides, 8), (Step, 10), (Step, 0)]),
        Program::of::<P17>(&[(Run, 0), (Try, 0), (Step, 1), (Finally, 0), (Catch, 3), (Step, 4), (Step, 3), (Retry, 0), (Sides, 7), (Step, 8), (Step, 8), (Step, 7), (Step, 0)]),
        Program::of::<P18>(&[(Run, 0), (Rounds, 0), (Step, 1), (Step, 1), (Step, 0)]),
        Program::of::<P19>(&[(Run, 0), (Shield, 0), (Catch, 1), (Group, 2), (Step, 3), (Step, 0)]),
        Program::of::<P20>(&[(Run, 0), (Items, 0), (Race, 1), (Race, 2), (Step, 3), (Step, 3), (Step, 2), (Step, 2), (Step, 0)]),
        Program::of::<P21>(&[(Run, 0), (Try, 0), (Shield, 1), (Catch, 2), (Step, 3), (Step, 2), (Step, 1), (Finally, 0), (Catch, 7), (Step, 8), (Step, 8), (Step, 0)]),
        Program::of::<P22>(&[(Run, 0), (Race, 0), (Rounds, 1), (Step, 2), (Shield, 2), (Catch, 4), (Step, 5), (Step, 4), (Try, 1), (Step, 8), (Finally, 1), (Catch, 10), (Step, 11), (Step, 11), (Step, 10), (Step, 0)]),
        Program::of::<P23>(&[(Run, 0), (Catch, 0), (Step, 1), (Step, 1), (Step, 0), (Sides, 0), (Group, 5), (Step, 6), (Step, 5), (Step, 5), (Step, 0)]),
    ]
}
