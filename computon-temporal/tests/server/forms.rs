//! Every form of the language gives the outcome, and runs the steps, that it does in process.

use std::{
    collections::BTreeSet,
    fmt::Debug,
    future::pending,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use computon::computon;
use computon_temporal::{Context, Durable, Worker, replay};
use futures_util::future::join_all;

use crate::{
    dev_server::DevServer,
    lab::{Lab, Trouble, connect, with},
};

fn is_busy(trouble: &Trouble) -> bool {
    *trouble == Trouble::Busy
}

computon! {
    context Lab;

    fn double(&self, n: u32) -> (n: u32) { self.note(format!("double {n}")); 2 * n }
    async fn bump(&self, n: &mut u32) { self.note(format!("bump {n}")); *n += 1; }
    fn square(n: &u32) -> u32 { n * n }
    async fn spell(n: &u32) -> (text: String) { n.to_string() }
    #[blocking]
    fn halve(n: u32) -> (n: u32) { n / 2 }
    fn parity(n: &u32) -> (half: Option<u32>) { n.is_multiple_of(2).then_some(n / 2) }
    fn adopt(value: u32) -> (n: u32) { value }
    fn range(n: u32) -> (items: Vec<u32>) { (0..n).collect() }
    fn add(item: u32, total: &mut u32) { *total += item; }
    async fn weigh(item: u32) -> (weight: u32) {
        tokio::time::sleep(Duration::from_millis(u64::from(60 - 10 * item))).await;
        item * item
    }
    fn describe(text: &str, bytes: &[u8], path: &Path, big: u128, real: f64) -> (summary: String, big: u128, real: f64) {
        (format!("{text} {bytes:?} {}", path.display()), big - 1, real / 3.0)
    }

    fn check(&self, n: &u32) -> Result<(), Trouble> {
        self.note(format!("check {n}"));
        if *n > 10 { Err(Trouble::Refused { code: *n }) } else { Ok(()) }
    }
    fn recover(&self, err: Trouble) -> (n: u32) { self.note(format!("recover {err:?}")); 0 }
    fn tidy(&self) { self.note("tidy"); }
    #[retry(attempts = 3, backoff = 10ms, jitter, when = is_busy)]
    fn flaky(&self, n: &mut u32) -> Result<(), Trouble> {
        let attempt = self.note(format!("flaky {n}"));
        *n += 100;
        match *n - 100 {
            0 => Err(Trouble::Refused { code: 0 }),
            needed if attempt < needed as usize => Err(Trouble::Busy),
            _ => Ok(()),
        }
    }
    async fn stall(n: u32) -> (n: u32) { if n > 0 { pending::<()>().await; } n }
    #[retry(attempts = 2)]
    #[timeout(300ms)]
    async fn stall_once(&self, n: u32) -> Result<(n: u32), Trouble> {
        if self.note("stall_once") <= n as usize { pending::<()>().await; }
        Ok(n)
    }
    #[undo(unbook)]
    fn book(&self, n: &u32) -> (_ticket: u32) { self.note(format!("book {n}")); n + 1000 }
    fn unbook(&self, _ticket: u32, n: &u32) -> Result<(), Trouble> {
        self.note(format!("unbook {_ticket} {n}"));
        if *n == 6 { Err(Trouble::Busy) } else { Ok(()) }
    }
    fn heads(&self) -> (side: char) { self.note("heads"); 'h' }
    fn tails(&self) -> (side: char) { self.note("tails"); 't' }
    fn keep(&self, sides: &mut String, side: char) { sides.push(side); }
    fn pass(n: u32) -> (n: u32) { n }

    workflow Inner(n: u32) -> (n: u32) = double |> bump;
    extern workflow elsewhere::Triple(n: u32) -> Result<(n: u32), Trouble>;

    #[durable] #[derive(Debug, PartialEq)]
    workflow Sequence(n: u32) -> (n: u32) = double >> bump |> double |> halve;
    #[durable] #[derive(Debug, PartialEq)]
    workflow Borrows = describe |> tidy;
    #[durable] #[derive(Debug, PartialEq)]
    workflow Parallel(n: u32) -> (square: u32, text: String) = bump |> (square | spell);
    #[durable] #[derive(Debug, PartialEq)]
    workflow SideBySide(n: u32) -> (square: u32, text: String) = square + spell;
    #[durable] #[derive(Debug, PartialEq)]
    workflow Conditions(n: u32) -> (n: u32) =
        if n > 5 { double } else if n > 2 { bump } |> parity |> match half { Some(value) => adopt, None => bump };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Loops(n: u32) -> (n: u32) =
        while n < 4 { double } |> do { bump } while (n % 3 != 0)
        |> loop { bump |> if n % 2 == 1 { continue } |> if n > 50 { return } |> break } |> double;
    #[durable] #[derive(Debug, PartialEq)]
    workflow Iteration(n: u32) -> (n: u32) = tail(pass, double, bump, pass) while (n < 10);
    #[durable] #[derive(Debug, PartialEq)]
    workflow Each(n: u32, total: u32) -> (total: u32, weights: Vec<u32>) =
        range |> #[concurrent(3)] for item in &items { weigh } -> weights |> for item in items { add };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Race(n: u32) -> (n: u32) = race(stall |> #[snapshot] bump, sleep(200ms) |> double);
    #[durable] #[derive(Debug, PartialEq)]
    workflow Try(n: u32) -> Result<(n: u32), Trouble> =
        try { double |> check } catch err { recover } finally { tidy } |> if n == 2 { return Err(Trouble::Busy) };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Retry(n: u32) -> Result<(n: u32), Trouble> = flaky;
    #[durable] #[derive(Debug, PartialEq)]
    workflow StepTimeout(n: u32) -> Result<(n: u32), Trouble> = stall_once;
    #[durable] #[derive(Debug, PartialEq)]
    workflow PartTimeout(n: u32) -> Result<(n: u32), Trouble> = book |> #[timeout(200ms)] (pass |> stall);
    #[durable] #[derive(Debug, PartialEq)]
    workflow Undo(n: u32) -> Result<(n: u32), Trouble> = book |> double |> book |> double |> book |> check;
    #[durable] #[derive(Debug, PartialEq)]
    workflow UndoInTry(n: u32) -> Result<(n: u32), Trouble> =
        book |> try { double |> book |> check } catch err { recover };
    #[durable] #[derive(Debug, PartialEq)]
    workflow FailingSide(n: u32) -> Result<(n: u32), Trouble> = book |> (stall | check);
    #[durable] #[derive(Debug, PartialEq)]
    workflow Nested(n: u32) -> Result<(n: u32), Trouble> = Inner |> Triple |> Inner;
    #[durable] #[derive(Debug, PartialEq)]
    workflow Net = net {
        fork: start -> left, right;
        square: left -> squared, also;
        spell(m): right -> spelt;
        tidy: squared -> tidied;
        glue: also, spelt -> glued;
        join: tidied, glued -> end;
    };
    #[durable] #[derive(Debug, PartialEq)]
    workflow Tosses(sides: String) -> (sides: String) = while sides.len() < 20 { (heads ? tails) |> keep };
}

mod elsewhere {
    use super::Trouble;

    computon::computon! {
        fn triple(n: u32) -> Result<(n: u32), Trouble> { n.checked_mul(3).ok_or(Trouble::Busy) }
        pub workflow Triple(n: u32) -> Result<(n: u32), Trouble> = triple;
    }
}

/// Runs `W` on a worker that replays at every task, and gives its outcome and journal.
mod shared {
    use super::{Lab, Trouble, is_busy};

    computon::computon! {
        context Lab;

        #[retry(attempts = 2, when = is_busy)]
        #[undo(release)]
        pub fn hold(&self, seat: &str, seats: &mut Vec<String>) -> Result<(code: u32), Trouble> {
            if self.note(format!("hold {seat}")) == 1 { return Err(Trouble::Busy) }
            seats.push(seat.to_owned());
            Ok(7)
        }
        fn release(&self, seat: &str, code: u32, seats: &mut Vec<String>) -> Result<(), Trouble> {
            self.note(format!("release {seat} {code} {:?}", seats.pop()));
            Ok(())
        }
        fn triple(n: u32) -> (n: u32) { 3 * n }
        #[durable]
        pub workflow Triple(n: u32) -> (n: u32) = triple;
    }
}

computon! {
    context Lab;

    use fn shared::hold(&self, seat: &str, seats: &mut Vec<String>) -> Result<(code: u32), Trouble>;
    use workflow shared::Triple(n: u32) -> (n: u32);
    fn release(&self, sum: u32) { self.note(format!("another release {sum}")); }

    #[durable]
    #[in_place]
    #[derive(Debug, Clone, PartialEq)]
    workflow Values(rows: Vec<u32>) -> Result<(sum: u32, seats: Vec<String>), Trouble> =
        let sum = 0 |> let seats = Vec::new()
        |> 'rows: while let Some(row) = rows.pop() {
            for letter in ['A', 'B'] {
                if row == 0 { continue 'rows }
                |> hold(format!("{row}{letter}")) |> Triple(n = row + code) |> sum += n
            }
        }
        |> release
        |> #[concurrent(2)] for limit in [900, 99] { if sum > limit { return Err(Trouble::Refused { code: sum }) } };
}

async fn durably<W: Durable>(
    server: &DevServer,
    id: &str,
    input: W::Input,
) -> (W::Outcome, Vec<String>)
where
    Arc<Lab>: Context<W>,
{
    let (client, lab) = (connect(server, id).await, Lab::new());
    let run = client.start::<W>(id, input).await.unwrap();
    let worker = Worker::new(&client)
        .cached_runs(0)
        .register::<W>(lab.clone());
    let outcome = with(worker, run.outcome())
        .await
        .unwrap_or_else(|error| panic!("{id}: {error}"));
    replay::<W>(&run.history().await.unwrap()).await.unwrap();
    (outcome, lab.journal())
}

/// A workflow's own `run`, sync or async, on one input and its durable run on another like it.
macro_rules! same {
    ($server:ident; $($workflow:ident $(.$await:ident)? ($input:expr);)*) => {
        join_all([$(Box::pin(async {
            let id = format!("{} {}", stringify!($workflow), stringify!($input));
            let lab = Lab::new();
            let outcome = $workflow::run(&lab, $input)$(.$await)?;
            assert_eq!(durably::<$workflow>(&$server, &id, $input).await, (outcome, lab.journal()), "{id}");
        }) as std::pin::Pin<Box<dyn Future<Output = ()>>>),*]).await
    };
}

#[tokio::test]
async fn sequences_and_parallels() {
    let server = DevServer::start();
    same! { server;
        Sequence.await(SequenceInput { n: 3 });
        Borrows(BorrowsInput { text: "é\"\n".into(), bytes: vec![0, 255], path: PathBuf::from("a/b"), big: u128::MAX, real: 0.1 });
        Parallel.await(ParallelInput { n: 3 });
        SideBySide.await(SideBySideInput { n: 3 });
        Nested.await(NestedInput { n: 1 });
        Nested.await(NestedInput { n: 1_000_000_000 });
        Net.await(NetInput { n: 7, m: 8 });
        Race.await(RaceInput { n: 1 });
    };
}

#[tokio::test]
async fn conditions_and_loops() {
    let server = DevServer::start();
    same! { server;
        Conditions.await(ConditionsInput { n: 1 });
        Conditions.await(ConditionsInput { n: 3 });
        Conditions.await(ConditionsInput { n: 7 });
        Loops.await(LoopsInput { n: 1 });
        Loops.await(LoopsInput { n: 60 });
        Iteration.await(IterationInput { n: 1 });
        Each.await(EachInput { n: 0, total: 7 });
        Each.await(EachInput { n: 6, total: 7 });
    };
}

#[tokio::test]
async fn errors_retries_and_timeouts() {
    let server = DevServer::start();
    same! { server;
        Try(TryInput { n: 1 });
        Try(TryInput { n: 2 });
        Try(TryInput { n: 6 });
        Retry(RetryInput { n: 0 });
        Retry(RetryInput { n: 3 });
        Retry(RetryInput { n: 4 });
        StepTimeout.await(StepTimeoutInput { n: 1 });
        StepTimeout.await(StepTimeoutInput { n: 2 });
        PartTimeout.await(PartTimeoutInput { n: 1 });
    };
}

#[tokio::test]
async fn undo_steps() {
    let server = DevServer::start();
    same! { server;
        Undo(UndoInput { n: 1 });
        Undo(UndoInput { n: 3 });
        UndoInTry(UndoInTryInput { n: 2 });
        UndoInTry(UndoInTryInput { n: 7 });
        FailingSide.await(FailingSideInput { n: 11 });
    };
}

#[tokio::test]
async fn values_arguments_labels_and_shared_steps() {
    let server = DevServer::start();
    same! { server;
        Values(ValuesInput { rows: vec![1, 0] });
        Values(ValuesInput { rows: vec![1, 2] });
    };
}

#[tokio::test]
async fn open_choices_are_the_same_on_every_replay() {
    let server = DevServer::start();
    let (TossesOutput { sides }, journal) = durably::<Tosses>(
        &server,
        "tosses",
        TossesInput {
            sides: String::new(),
        },
    )
    .await;
    assert_eq!(
        sides,
        journal.iter().map(|step| &step[..1]).collect::<String>()
    );
    assert_eq!(
        sides.chars().collect::<BTreeSet<_>>(),
        ['h', 't'].into(),
        "20 tosses show both sides"
    );
}
