//! Printed by `cargo run --example laws -- 60 12`.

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
    #[durable]
    workflow Idle = sleep(1ms);

    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P60(key: u32, s2: u32, s4: u32, s5: u32, s6: u32, s7: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        match key % 2 { 1 => { #[timeout(9ms)] (hold(s2, key) -> (_t2) |> try { open(s4, key) |> work(s5, key) } catch _ { if mark(Caught, 3, key) {} |> #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s6, key) -> (_t6) }) |> if mark(Leave, 1, key) {} } _ => { change(s7, key, list) } } |> work(s8, key) |> if key == 0 { #[child] Idle };
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P61(key: u32, s3: u32, s5: u32, s6: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[concurrent(2)] for key in keys(key) { if coin(2, key) { throw Oops::Thrown } |> #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s3, key) -> (_t3) |> ((#[timeout(15ms)] hold(s5, key) -> (_t5)) | (sleep(2ms))) |> if mark(Leave, 4, key) {} } |> if mark(Leave, 1, key) {} |> work(s6, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P62(key: u32, s4: u32, s8: u32, s9: u32, s10: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        ((for key in keys(key) { #[uncancellable] open(s4, key) |> #[concurrent(2)] for key in keys(key) { if coin(6, key) { throw Oops::Thrown } } |> if mark(Leave, 5, key) {} }) | (race(sleep(6ms), #[timeout(13ms)] open(s8, key) |> #[timeout(13ms)] open(s9, key)) |> if mark(Leave, 7, key) {})) |> if mark(Leave, 1, key) {} |> work(s10, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P63(key: u32, s2: u32, s3: u32, s5: u32, s7: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[concurrent(2)] for key in keys(key) { match key % 2 { 1 => { #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] work(s2, key) } _ => { hold(s3, key) -> (_t3) } } |> #[commit] (#[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s5, key) -> (_t5) |> #[uncancellable] open(s7, key)) |> if mark(Leave, 4, key) {} } |> if mark(Leave, 1, key) {} |> work(s8, key) |> if key == 0 { #[child] Idle };
    #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P64Part1(key: u32, s4: u32, s5: u32, s6: u32) -> Result<(), Oops> = #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 2, key) {} |> race(hold(s4, key) -> (_t4), hold(s5, key) -> (_t5)) |> if mark(Leave, 3, key) {} |> work(s6, key));
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P64(key: u32, s4: u32, s5: u32, s6: u32, s7: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        P64Part1 |> work(s7, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P65(key: u32, s3: u32, s5: u32, s6: u32, s10: u32, s11: u32, s12: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { if mark(Enter, 1, key) {} |> #[commit] (hold(s3, key) -> (_t3) |> try { press(s5, key) -> (_t5) |> work(s6, key) } catch _ { if mark(Caught, 4, key) {} |> sleep(12ms) }) |> if mark(Leave, 2, key) {} |> if mark(Leave, 1, key) {} } finally { if mark(Cleanup, 1, key) {} |> if mark(Enter, 7, key) {} |> try { race(#[timeout(13ms)] hold(s10, key) -> (_t10), press(s11, key) -> (_t11)) |> if mark(Leave, 9, key) {} } catch _ { if mark(Caught, 8, key) {} } |> if mark(Leave, 7, key) {} } |> work(s12, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P66(key: u32, s3: u32, s6: u32, s7: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 1, key) {} |> ((#[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] hold(s3, key) -> (_t3)) | (#[uncancellable] (if mark(Enter, 4, key) {} |> try { hold(s6, key) -> (_t6) } catch _ { if mark(Caught, 5, key) {} } |> if mark(Leave, 4, key) {}))) |> if mark(Leave, 2, key) {} |> work(s7, key)) |> work(s8, key) |> if key == 0 { #[child] Idle };
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P67(key: u32, s4: u32, s5: u32, s6: u32, s7: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        try { for key in keys(key) { if coin(3, key) { if mark(Break, 3, key) {} |> break } |> #[retry(attempts = 2, backoff = 2ms, when = |it| *it == Oops::Failed)] change(s4, key, list) |> change(s5, key, list) } |> work(s6, key) } catch Oops::Failed { if mark(Caught, 1, key) {} |> hold(s7, key) -> (_t7) } |> work(s8, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P68(key: u32, s3: u32, s4: u32, s6: u32, s7: u32, s10: u32, s11: u32, s12: u32, s14: u32, s15: u32, s16: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        ((((hold(s3, key) -> (_t3)) | (hold(s4, key) -> (_t4))) |> if mark(Leave, 2, key) {} |> ((hold(s6, key) -> (_t6)) | (hold(s7, key) -> (_t7))) |> if mark(Leave, 5, key) {}) | (race(try { change(s10, key, list) |> work(s11, key) } catch _ { if mark(Caught, 9, key) {} |> hold(s12, key) -> (_t12) }, for key in keys(key) { hold(s14, key) -> (_t14) |> hold(s15, key) -> (_t15) }) |> if mark(Leave, 8, key) {})) |> if mark(Leave, 1, key) {} |> work(s16, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P69(key: u32, s1: u32, s5: u32, s6: u32, s7: u32, s8: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        #[timeout(15ms)] hold(s1, key) -> (_t1) |> ((sleep(4ms)) | (sleep(2ms))) |> if mark(Leave, 2, key) {} |> #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 3, key) {} |> #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 4, key) {} |> hold(s5, key) -> (_t5) |> work(s6, key)) |> work(s7, key)) |> work(s8, key) |> if key == 0 { #[child] Idle };
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P70(key: u32, s4: u32, s5: u32, s6: u32, s9: u32, s10: u32, s14: u32, s17: u32, s18: u32, s19: u32, s20: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        ((#[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 2, key) {} |> race(hold(s4, key) -> (_t4), open(s5, key)) |> if mark(Leave, 3, key) {} |> work(s6, key))) | (try { if mark(Enter, 7, key) {} |> #[retry(attempts = 2, backoff = 2ms)] (if mark(Caught, 8, key) {} |> #[timeout(15ms)] hold(s9, key) -> (_t9) |> work(s10, key)) |> if mark(Leave, 7, key) {} } finally { if mark(Cleanup, 7, key) {} |> if mark(Enter, 11, key) {} |> try { try { if mark(Enter, 13, key) {} |> press(s14, key) -> (_t14) |> if mark(Leave, 13, key) {} } finally { if mark(Cleanup, 13, key) {} |> if mark(Enter, 15, key) {} |> try { change(s17, key, list) } catch _ { if mark(Caught, 16, key) {} } |> if mark(Leave, 15, key) {} |> work(s18, key) } } catch _ { if mark(Caught, 12, key) {} } |> if mark(Leave, 11, key) {} |> work(s19, key) })) |> if mark(Leave, 1, key) {} |> work(s20, key);
    #[durable] #[in_place] #[allow(undo_gap, no_effect, unused)]
    workflow P71(key: u32, s2: u32, s3: u32, s4: u32, list: Vec<u32>) -> Result<(list: Vec<u32>), Oops> =
        for key in keys(key) { #[timeout(9ms)] change(s2, key, list) |> hold(s3, key) -> (_t3) } |> work(s4, key);
}

pub fn all() -> Vec<Program> {
    vec![
        Program::of::<P60>(&[(Run, 0), (Timeout, 0), (Step, 1), (Catch, 1), (Step, 3), (Step, 3), (Step, 1), (Step, 0), (Step, 0)]),
        Program::of::<P61>(&[(Run, 0), (Items, 0), (Step, 1), (Step, 1), (Sides, 1), (Step, 4), (Step, 0)]),
        Program::of::<P62>(&[(Run, 0), (Sides, 0), (Rounds, 1), (Shield, 2), (Step, 3), (Items, 2), (Step, 5), (Race, 1), (Step, 7), (Step, 7), (Step, 0)]),
        Program::of::<P63>(&[(Run, 0), (Items, 0), (Step, 1), (Step, 1), (Commit, 1), (Step, 4), (Shield, 4), (Step, 6), (Step, 0)]),
        Program::of::<P64>(&[(Run, 0), (Group, 0), (Retry, 1), (Race, 2), (Step, 3), (Step, 3), (Step, 2), (Step, 0)]),
        Program::of::<P65>(&[(Run, 0), (Try, 0), (Commit, 1), (Step, 2), (Catch, 2), (Step, 4), (Step, 4), (Finally, 0), (Catch, 7), (Race, 8), (Step, 9), (Step, 9), (Step, 0)]),
        Program::of::<P66>(&[(Run, 0), (Retry, 0), (Sides, 1), (Step, 2), (Shield, 2), (Catch, 4), (Step, 5), (Step, 1), (Step, 0)]),
        Program::of::<P67>(&[(Run, 0), (Catch, 0), (Rounds, 1), (Step, 2), (Step, 2), (Step, 2), (Step, 1), (Step, 0), (Step, 0)]),
        Program::of::<P68>(&[(Run, 0), (Sides, 0), (Sides, 1), (Step, 2), (Step, 2), (Sides, 1), (Step, 5), (Step, 5), (Race, 1), (Catch, 8), (Step, 9), (Step, 9), (Step, 8), (Rounds, 8), (Step, 13), (Step, 13), (Step, 0)]),
        Program::of::<P69>(&[(Run, 0), (Step, 0), (Sides, 0), (Retry, 0), (Retry, 3), (Step, 4), (Step, 4), (Step, 3), (Step, 0)]),
        Program::of::<P70>(&[(Run, 0), (Sides, 0), (Retry, 1), (Race, 2), (Step, 3), (Step, 3), (Step, 2), (Try, 1), (Retry, 7), (Step, 8), (Step, 8), (Finally, 1), (Catch, 11), (Try, 12), (Step, 13), (Finally, 12), (Catch, 15), (Step, 16), (Step, 15), (Step, 11), (Step, 0)]),
        Program::of::<P71>(&[(Run, 0), (Rounds, 0), (Step, 1), (Step, 1), (Step, 0)]),
    ]
}
