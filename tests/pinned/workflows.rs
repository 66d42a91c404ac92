//! Workflows that between them use every form of the language.
//!
//! The fixtures were recorded from these very blocks, so don't edit them. A new form gets a new
//! workflow.

use std::time::Duration;

use computon::{Timeout, computon};

const LIMIT: u32 = 10;
const PAUSE: Duration = Duration::from_millis(5);

pub struct Settings {
    pub limit: u32,
}

#[derive(Debug, PartialEq)]
pub enum Trouble {
    Busy,
    TooBig { n: u32 },
    Text(String),
    Late,
}

impl From<Timeout> for Trouble {
    fn from(_: Timeout) -> Self {
        Self::Late
    }
}

fn is_busy(trouble: &Trouble) -> bool {
    *trouble == Trouble::Busy
}

async fn is_ready() -> bool {
    true
}

/// Steps that overlap wait for different times, so that the paused clock alone orders them.
async fn wait(millis: u32) {
    tokio::time::sleep(Duration::from_millis(millis.into())).await;
}

// The paper's operators.
computon! {
    async fn a(w: u8) -> (x: u16) { wait(10).await; w.into() }
    async fn b(x: u16) -> (y: u32) { wait(13).await; u32::from(x) + 1 }
    async fn c(y: u32) -> (z: u64) { wait(17).await; u64::from(y) * 2 }
    fn other(w: u8) -> (x: u16) { u16::from(w) + 100 }
    fn back(y: u32) -> (x: u16) { y as u16 }
    fn out(x: u16) -> (z: u64) { x.into() }
    fn refuse(y: u32) -> Result<(z: u64), Trouble> { Err(Trouble::TooBig { n: y }) }
    async fn p() { wait(3).await; }
    async fn q() { wait(7).await; }

    workflow Front = a >> b;

    pub workflow Operators =
        (a ? other) >> b |> (c -> first | p | (q |> c(y) -> (second))) |> (p ? {}) |> glue;
    pub workflow Lanes = sync_in(a + c) |> sync_out(p + q) |> join;
    pub workflow Iterations =
        head(a, b, back, out) while (x < 3)
        |> tail(a(v), b, back, c -> (last)) while (y < 3)
        |> head(p, q, p, glue)
        |> tail(p, q, p, glue);
    pub workflow Merged = merge(a >> b, b >> c) |> fork |> (p + q) |> join;
    pub workflow Crossed = net {
        fork: start -> left, right;
        a: left -> a_done, a_also;
        p: right -> p_done;
        b: a_done -> b_done;
        q: a_also, p_done -> q_done;
        join: b_done, q_done -> end;
    };
    pub workflow Guarded = net {
        Front: start -> one;
        sleep(5ms): one -> two;
        c: two -> end if y > 3;
        #[retry(attempts = 2)] refuse: two -> end;
    };
}

// Everyday control flow, failures and sub-workflows.
computon! {
    context Settings;

    async fn bump(n: &mut u32) { wait(10).await; *n += 1; }
    fn double(n: u32) -> (n: u32) { 2 * n }
    #[blocking]
    fn halve(n: u32) -> (n: u32) { n / 2 }
    fn add(item: u32, n: &mut u32) { *n += item; }
    fn pop(stack: &mut Vec<u32>) -> (top: Option<u32>) { stack.pop() }
    async fn weigh(item: u32) -> (weight: u32) { wait(100 - 13 * item).await; item * item }
    fn yes() {}
    fn no() {}
    fn tidy() {}
    async fn stall() { wait(1000).await; }

    async fn check(&self, n: &u32) -> Result<(), Trouble> {
        wait(25).await;
        if *n > self.limit { Err(Trouble::TooBig { n: *n }) } else { Ok(()) }
    }
    fn recover(err: Trouble) -> (n: u32) { u32::from(err == Trouble::Late) }
    #[retry(attempts = 3, backoff = 10ms, max_backoff = 15ms, jitter, when = is_busy)]
    fn flaky(n: &u32) -> Result<(), Trouble> {
        match n {
            0 => Ok(()),
            1 => Err(Trouble::Busy),
            _ => Err(Trouble::TooBig { n: *n }),
        }
    }
    #[timeout(50ms)]
    async fn slow(n: &u32) -> Result<(), Trouble> { wait(20 * n).await; Ok(()) }

    #[allow(undo_gap)]
    #[undo(unbook)]
    async fn book(n: &u32) -> (_ticket: u32) { wait(7).await; *n }
    #[retry(attempts = 2)]
    fn unbook(_ticket: u32) -> Result<(), Trouble> {
        if _ticket == 6 { Err(Trouble::Busy) } else { Ok(()) }
    }

    workflow Leaf(n: u32) -> (n: u32) = bump |> if n > 4 { return } |> double;
    workflow Branch(n: u32) -> (n: u32) = Leaf |> yes |> Leaf;
    workflow Weigh(item: u32) -> (weight: u32) = weigh |> yes;
    workflow Booking(n: &u32) -> Result<(), Trouble> = book |> #[retry(attempts = 2)] check;
    #[retry(attempts = 2)]
    #[timeout(1s)]
    workflow Patient(n: &u32) -> Result<(), Trouble> = Booking |> yes;
    extern async workflow elsewhere::Triple(n: u32) -> Result<(n: u32), Trouble>;

    pub workflow Conditions(n: u32, all: &[u32], r#type: &str) -> Result<(n: u32), Trouble> =
        if n > LIMIT { double } else if n >= self.limit { halve } else { bump }
        |> if all.iter().any(|n| *n == 7) && matches!(all.first(), Some(first) if *first > n) {
            yes
        }
        |> if is_ready().await && format!("{n:02}") == "02" { yes } else { no }
        |> match r#type {
            "big" | "huge" => return Err(Trouble::TooBig { n }),
            "text" if n > 1 => return Err(Trouble::Text(format!("{n} is odd"))),
            _ => {}
        };
    pub workflow Patterns(stack: Vec<u32>, n: u32) -> (n: u32) =
        pop
        |> while let Some(item) = top && item > 2 { add |> pop }
        |> if let Some(item) = &top && *item == 2 { add } else { no }
        |> pop
        |> if let Some(item) = top { add }
        |> match &stack[..] { [item, ..] if *item > 5 => add, [_, ..] => yes, [] => no };
    pub workflow Loops(n: u32) -> (n: u32) =
        while n < 4 { double }
        |> do { bump } while (!n.is_multiple_of(3))
        |> loop { bump |> if n % 2 == 1 { continue } |> if n > 50 { return } |> break }
        |> double;
    pub workflow Items(items: Vec<u32>, n: &mut u32) -> (weights: Vec<u32>, some: Vec<u32>) =
        #[concurrent(2)] for item in &items { Weigh } -> weights
        |> for item in &items { if item == 2 { continue } else if item == 4 { break } |> weigh }
            -> some
        |> for item in 0..2 { for _ in 0..item { yes } |> add }
        |> #[sequential] (#[concurrent(2)] for item in items { weigh -> _weight } | stall);
    pub workflow Races(n: u32) -> Result<(), Trouble> =
        race(book |> try { stall } finally { tidy }, sleep(PAUSE * n) |> yes, check |> stall)
        |> sleep(1h);
    pub workflow Handlers(n: u32) -> Result<(n: u32), Trouble> =
        book
        |> try { double |> book |> check } catch err: Trouble { recover } finally { tidy }
        |> loop {
            try { if n == 0 { break } else if n == 2 { return } |> double |> check }
            finally { tidy }
        }
        |> try { flaky } catch _ { no };
    pub workflow Retries(n: u32) -> Result<(), Trouble> =
        try { flaky } catch _ { no }
        |> try { #[retry(attempts = 2)] slow } catch _ { no }
        |> try { #[timeout(30ms)] (book |> sleep(PAUSE * n)) } catch _ { no }
        |> #[retry(attempts = 2, backoff = 1m)] (book |> check);
    pub workflow Undos(n: u32) -> Result<(n: u32), Trouble> =
        book
        |> #[undo(no)] yes
        |> #[undo(tidy)] (double |> yes)
        |> for _ in 0..2 { book }
        |> (check | (book |> try { stall } finally { tidy }));
    pub workflow Nested(n: u32, m: u32) -> (n: u32, m: u32) =
        Branch
        |> (Leaf | (sleep(3ms) |> Leaf(m) -> (m)))
        |> while m < 6 { Branch(m) -> (m) }
        |> for _ in 0..2 { Leaf };
    pub workflow NestedFailures(n: u32) -> Result<(n: u32), Trouble> =
        #[undo(tidy)] Booking |> Triple |> Patient |> Triple |> Booking;
}

// Without an async step the compiler takes another path. One thread keeps its order fixed.
computon! {
    #[undo(shrink)]
    fn grow(n: &mut u32) { *n += 1; }
    fn shrink(n: &mut u32) { *n -= 1; }
    fn square(n: &u32) -> u32 { n * n }
    fn spell(n: &u32) -> (text: String) { n.to_string() }
    #[retry(attempts = 2)]
    fn verify(square: &u32) -> Result<(), Trouble> {
        if *square > LIMIT { Err(Trouble::Busy) } else { Ok(()) }
    }

    workflow Twice(n: &mut u32) = grow |> grow;

    #[sequential]
    pub workflow Synchronous(n: u32) -> Result<(text: String), Trouble> =
        Twice |> (square | spell) |> #[concurrent(2)] for _ in 0..2 { verify } |> Twice;
}

pub mod elsewhere {
    use super::{Trouble, wait};

    computon::computon! {
        async fn triple(n: u32) -> Result<(n: u32), Trouble> {
            wait(1).await;
            n.checked_mul(3).ok_or(Trouble::Busy)
        }

        pub workflow Triple(n: u32) -> Result<(n: u32), Trouble> = triple;
    }
}
