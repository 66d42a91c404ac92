//! Labels, and `return Err` where parts run side by side.

use computon::computon;

use crate::support::{Error, Log, pause};

#[test]
fn labelled_jumps_go_where_they_do_in_rust() {
    computon! {
        workflow Pairs(limit: u32) -> (found: Vec<(u32, u32)>, closed: u32) =
            let found = Vec::new() |> let closed = 0
            |> 'rows: for row in 0..9 {
                let column = 0
                |> 'columns: loop {
                    try {
                        column += 1
                        |> if column > row { continue 'rows }
                        |> if row * column > limit { break 'rows }
                        |> if column == 2 { continue 'columns }
                        |> if column == 4 { break }
                        |> let _ = found.push((row, column))
                    } finally { closed += 1 }
                }
            };
    }
    for limit in [0, 5, 17, 99] {
        let (mut found, mut closed) = (Vec::new(), 0);
        'rows: for row in 0..9 {
            for column in 1.. {
                closed += 1;
                match column {
                    _ if column > row => continue 'rows,
                    _ if row * column > limit => break 'rows,
                    2 => {}
                    4 => break,
                    _ => found.push((row, column)),
                }
            }
        }
        let output = Pairs::run(PairsInput { limit });
        assert_eq!((output.found, output.closed), (found, closed));
    }
}

computon! {
    context Log;
    #[undo(release)]
    fn hold(&self) { self.note("hold") }
    fn release(&self) { self.note("release") }
    async fn work(&self, n: u64) { pause(n).await; self.note("work") }
    fn inner(&self) { self.note("inner") }
    fn outer(&self) { self.note("outer") }
    fn caught(&self) { self.note("caught") }

    workflow Items(list: Vec<u64>) -> Result<(all: Vec<u64>), Error> =
        let all = Vec::new()
        |> try {
            #[concurrent(2)] for n in list {
                try { work |> if n == 2 { return Err(Error::Step("two")) } } finally { inner } |> hold |> let m = n
            } -> all
        } catch _: Error { caught } finally { outer };

    workflow Raced(n: u64) -> Result<(), Error> =
        hold |> try { race(work |> return Err(Error::Step("late")), try { work(5) } finally { inner }) } catch _: Error { caught };

    workflow Sides(n: u64) -> Result<(), Error> =
        #[retry(attempts = 2)] ((hold | (work(9) | if n > 0 { work |> return Err(Error::Step("deep")) })) |> if n > 50 { throw Error::Timeout });

    workflow Threads(list: Vec<u64>) -> Result<(), Error> =
        hold |> #[concurrent(4)] for n in list { if n == 2 { return Err(Error::Step("two")) } };

    workflow Caller() = try { Raced(1) } catch _ { caught };
}

#[tokio::test(start_paused = true)]
async fn return_err_in_an_item_stops_the_others_and_passes_the_catch_by() {
    let log = Log::default();
    let error = Items::run(
        &log,
        ItemsInput {
            list: vec![1, 2, 50, 60],
        },
    )
    .await
    .err();
    assert_eq!(error, Some(Error::Step("two")));
    assert_eq!(
        log.take(),
        [
            "work", "inner", "hold", "work", "inner", "inner", "outer", "release"
        ]
    );
    assert_eq!(
        Items::run(&log, ItemsInput { list: vec![3, 1] })
            .await
            .unwrap()
            .all,
        [3, 1]
    );
    log.take();
    assert_eq!(
        Threads::run(
            &log,
            ThreadsInput {
                list: vec![1, 2, 3]
            }
        )
        .err(),
        Some(Error::Step("two"))
    );
    assert_eq!(log.take(), ["hold", "release"]);
}

#[tokio::test(start_paused = true)]
async fn return_err_in_a_race_or_a_side_ends_the_workflow() {
    let log = Log::default();
    assert_eq!(
        Raced::run(&log, RacedInput { n: 1 }).await.err(),
        Some(Error::Step("late"))
    );
    assert_eq!(log.take(), ["hold", "work", "inner", "release"]);
    assert!(Raced::run(&log, RacedInput { n: 9 }).await.is_ok());
    assert_eq!(log.take(), ["hold", "work", "inner"]);
    assert_eq!(
        Sides::run(&log, SidesInput { n: 1 }).await.err(),
        Some(Error::Step("deep"))
    );
    assert_eq!(log.take(), ["hold", "work", "release"]);
    Caller::run(&log, CallerInput {}).await;
    assert_eq!(log.take(), ["hold", "work", "inner", "release", "caught"]);
}

#[test]
fn the_models_are_sound() {
    for model in [
        Items::model(),
        Raced::model(),
        Sides::model(),
        Threads::model(),
        Caller::model(),
    ] {
        assert!(model.is_connected());
        assert_eq!(model.verdict(), computon::model::Verdict::Sound);
    }
}
