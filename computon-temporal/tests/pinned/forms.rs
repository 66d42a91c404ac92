//! Durable workflows that between them use every form of the language.
//!
//! The fixtures were recorded from these very blocks, so don't change their shapes. A new form gets a new
//! workflow.

use std::{future::pending, time::Duration};

use computon::computon;

use crate::lab::{Lab, Trouble};

const LIMIT: u32 = 10;
const TRIES: usize = 2;

fn is_busy(trouble: &Trouble) -> bool {
    *trouble == Trouble::Busy
}

// The paper's operators.
computon! {
    context Lab;

    fn a(w: u8) -> (x: u16) { w.into() }
    async fn b(x: u16) -> (y: u32) { u32::from(x) + 1 }
    fn c(y: u32) -> (z: u64) { u64::from(y) * 2 }
    fn other(w: u8) -> (x: u16) { u16::from(w) + 100 }
    fn back(y: u32) -> (x: u16) { y as u16 }
    fn out(x: u16) -> (z: u64) { x.into() }
    fn refuse(y: u32) -> Result<(z: u64), Trouble> { Err(Trouble::TooBig { n: y }) }
    fn p() {}
    fn q() {}

    workflow Front = a >> b;

    #[durable]
    pub workflow Sides = a >> b |> (c -> first | p | (q |> c(_) -> (second))) |> glue;
    #[durable]
    pub workflow Lanes = sync_in(a + c) |> sync_out(p + q) |> join;
    #[durable]
    pub workflow Iterations =
        head(a, b, back, out) while (x < 2) |> tail(a(v), b, back, c -> (last)) while (y < 3);
    #[durable]
    pub workflow Choices =
        (a ? other)
        |> for _ in 0..3 { (p ? q ? {}) | (q ? p) }
        |> head(glue, p, glue, q)
        |> tail(glue, p, glue, q)
        |> net { glue: start -> either; p: either -> end; q: either -> end; };
    #[durable]
    pub workflow Merged = merge(a >> b, b >> c) |> fork |> (p + q) |> join;
    #[durable]
    pub workflow Crossed = net {
        fork: start -> left, right;
        a: left -> a_done, a_also;
        p: right -> p_done;
        b: a_done -> b_done;
        q: a_also, p_done -> q_done;
        join: b_done, q_done -> end;
    };
    #[durable]
    pub workflow Guarded = net {
        Front: start -> one;
        sleep(5ms): one -> two;
        c: two -> end if y > 3;
        #[retry(attempts = 2)] refuse: two -> end;
    };
}

// Everyday control flow, failures and sub-workflows.
computon! {
    context Lab;

    async fn bump(n: &mut u32) { *n += 1; }
    fn double(n: u32) -> (n: u32) { 2 * n }
    #[blocking]
    fn halve(n: u32) -> (n: u32) { n / 2 }
    fn add(item: u32, n: &mut u32) { *n += item; }
    fn pop(stack: &mut Vec<u32>) -> (top: Option<u32>) { stack.pop() }
    fn yes() {}
    fn no() {}
    fn tidy() {}

    /// Earlier items take longer, so that results arrive out of order.
    async fn weigh(item: u32) -> (weight: u32) {
        tokio::time::sleep(Duration::from_millis(300 / u64::from(item))).await;
        item * item
    }

    fn check(n: &u32) -> Result<(), Trouble> {
        if *n > LIMIT { Err(Trouble::TooBig { n: *n }) } else { Ok(()) }
    }
    fn recover(err: Trouble) -> (n: u32) { u32::from(is_busy(&err)) }
    fn crash(n: &u32) { assert!(*n <= LIMIT, "too big"); }

    /// Succeeds at try number `n`. For 0 its error is one that `when` doesn't try again.
    #[retry(attempts = 3, backoff = 10ms, max_backoff = 15ms, when = is_busy)]
    fn flaky(&self, n: &u32) -> Result<(), Trouble> {
        match *n as usize {
            0 => Err(Trouble::TooBig { n: 0 }),
            needed if self.note("flaky") < needed => Err(Trouble::Busy),
            _ => Ok(()),
        }
    }

    /// Never ends if `stalls` is set.
    async fn stall(&self, stalls: &bool) {
        self.note("stall");
        if *stalls {
            pending::<()>().await;
        }
    }
    /// Holds a side back until the other has come as far as `stall`.
    async fn meet(&self) { self.wait_for("stall").await; }
    #[retry(attempts = TRIES, when = |trouble| matches!(trouble, Trouble::Late(_)))]
    #[timeout(2s)]
    async fn slow(stalls: &bool) -> Result<(), Trouble> {
        if *stalls {
            pending::<()>().await;
        }
        Ok(())
    }

    #[undo(unbook)]
    fn book(n: &u32) -> (_ticket: u32) { n + 1000 }
    #[retry(attempts = 2)]
    #[timeout(1m)]
    async fn unbook(_ticket: u32, n: &u32) -> Result<(), Trouble> {
        if *n == 6 { Err(Trouble::Busy) } else { Ok(()) }
    }
    fn release(n: &u32) { let _ = n; }
    /// Can't be interrupted, so it completes although it is told to stop.
    #[undo(tidy)]
    fn pay(&self) {
        self.note("stall");
        std::thread::sleep(Duration::from_secs(2));
    }

    workflow Leaf(n: u32) -> (n: u32) = bump |> if n > 2 { return } |> double;
    workflow Branch(n: u32) -> (n: u32) = Leaf |> Leaf;
    workflow Weigh(item: u32) -> (weight: u32) = weigh |> yes;
    workflow Booking(n: &u32) -> Result<(), Trouble> = book |> #[retry(attempts = 2)] check;
    #[retry(attempts = 2)]
    #[timeout(1h)]
    #[allow(no_effect)]
    workflow Patient(n: &u32) -> Result<(), Trouble> = Booking |> yes;
    workflow Holding(n: &u32, stalls: &bool) = book |> try { stall } finally { tidy };
    extern workflow elsewhere::Triple(n: u32) -> Result<(n: u32), Trouble>;

    #[durable]
    pub workflow Conditions(n: u32) -> Result<(n: u32), Trouble> =
        if n > LIMIT { double } else if n > 5 { halve } else { book }
        |> if n == 1 { return Err(Trouble::Busy) }
        |> match n { 0 | 2 => no, 3..=5 if n != 4 => { yes } _ => {} };
    #[durable]
    pub workflow Patterns(stack: Vec<u32>, n: u32) -> (n: u32) =
        pop
        |> while let Some(item) = top && item > 2 { add |> pop }
        |> if let Some(item) = &top && *item == 2 { add } else if let Some(1) = &top { no }
        |> while let Some(item) = top { add |> pop }
        |> if n > 50 { no } else if let [] = &stack[..] { yes } else { tidy };
    #[durable]
    pub workflow Loops(n: u32) -> (n: u32) =
        while n < 4 { double }
        |> do { bump } while (!n.is_multiple_of(3))
        |> loop { bump |> if n % 2 == 1 { continue } |> if n > 50 { return } |> break }
        |> double;
    #[durable]
    pub workflow Items(items: Vec<u32>, n: u32) -> (n: u32, some: Vec<u32>) =
        for item in &items { if item == 2 { continue } else if item == 4 { break } |> weigh }
            -> some
        |> for item in items.into_iter().skip(3) { add };
    #[durable]
    pub workflow Concurrent(items: Vec<u32>, width: usize) -> (weights: Vec<u32>) =
        #[concurrent(width)] for item in &items { Weigh } -> weights
        |> #[sequential] (#[concurrent(2)] for _ in 0..2 { yes } | no);
    #[durable]
    pub workflow FailingItem(items: Vec<u32>, stalls: bool) -> Result<(), Trouble> =
        #[concurrent(2)] for n in items { if n > LIMIT { meet |> check } else { book |> stall } };
    #[durable]
    pub workflow Sleeps(n: u64) = sleep(1ms) |> sleep(1s) |> sleep(Duration::from_millis(n));
    #[durable]
    pub workflow Race(n: u32, stalls: bool) -> Result<(), Trouble> =
        race(Holding |> no, sleep(1h), meet |> check) |> yes;
    #[durable]
    pub workflow LostRace(n: u32, stalls: bool) -> Result<(), Trouble> =
        race(Holding, meet) |> race(stall, sleep(200ms)) |> check;
    #[durable]
    pub workflow Handlers(n: u32) -> Result<(n: u32), Trouble> =
        try { book |> check } catch err: Trouble { recover } finally { tidy }
        |> loop {
            try { if n == 0 { break } else if n == 2 { return } |> double |> check }
            finally { tidy }
        }
        |> try { flaky } catch _ { no }
        |> try { yes } catch { no };
    #[durable]
    pub workflow Retries(n: u32) -> Result<(), Trouble> = flaky;
    // Jitter and open choices draw from one generator, so the choices show how much jitter drew.
    #[durable]
    pub workflow RetriedPart(n: u32) -> Result<(), Trouble> =
        #[retry(attempts = 2, backoff = 20ms, jitter)] (book |> #[retry(attempts = 1)] flaky)
        |> for _ in 0..8 { yes ? no };
    #[durable]
    pub workflow StepTimeout(n: u32, stalls: bool) -> Result<(), Trouble> = book |> slow;
    #[durable]
    pub workflow PartTimeout(n: u32, stalls: bool, millis: u64) -> Result<(), Trouble> =
        book |> #[timeout(Duration::from_millis(millis))] (stall |> yes);
    #[durable]
    pub workflow NestedTimeout(n: u32, stalls: bool) -> Result<(), Trouble> =
        try { #[timeout(3s)] Holding } catch err { return Err(err) } finally { no };
    #[durable]
    pub workflow Undos(n: u32) -> Result<(n: u32), Trouble> =
        book
        |> #[undo(release)] double
        |> #[undo(tidy)] (yes |> #[undo(no)] book)
        |> for _ in 0..2 { book }
        |> check;
    #[durable]
    pub workflow RenamedUndos(n: u32, m: u32) -> Result<(), Trouble> =
        book |> book(m) -> _other |> #[undo(release(m))] yes |> check;
    #[durable]
    pub workflow Siblings(n: u32, stalls: bool) -> Result<(), Trouble> =
        try { (book |> try { stall } finally { tidy }) | (meet |> check) } finally { no };
    #[durable]
    pub workflow Unstoppable(n: u32) -> Result<(), Trouble> = (pay |> yes) | (meet |> check);
    #[durable]
    pub workflow Cancelled(n: u32, stalls: bool) -> Result<(), Trouble> =
        book |> try { double |> (Holding | sleep(1h)) |> check } catch _ { no } finally { tidy };
    #[durable]
    pub workflow Panic(n: u32) = book |> try { crash } finally { tidy };
    #[durable]
    pub workflow Nested(n: u32, m: u32) -> (n: u32, m: u32) =
        (Branch | Leaf(m) -> (m)) |> while m < 4 { Leaf(m) -> (m) };
    #[durable]
    #[timeout(1h)]
    pub workflow NestedFailures(n: u32, m: u32) -> Result<(n: u32), Trouble> =
        #[undo(tidy)] Booking(m) |> Triple |> Patient;
}

mod elsewhere {
    use super::Trouble;

    computon::computon! {
        fn triple(n: u32) -> Result<(n: u32), Trouble> { n.checked_mul(3).ok_or(Trouble::Busy) }

        pub workflow Triple(n: u32) -> Result<(n: u32), Trouble> = triple;
    }
}
