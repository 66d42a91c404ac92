//! Programs whose code is spread over several functions, or nests deeply.

mod nested_timeouts_and_sides {
    use crate::support::Error;

    computon::computon! {
        async fn a(key: &str) -> Result<(), Error> {
            tokio::task::yield_now().await;
            if key.is_empty() { Err(Error::Step("a")) } else { Ok(()) }
        }
        workflow W0(key: &str) -> Result<(), Error> = a;
        workflow W1(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W0));
        workflow W2(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W1));
        workflow W3(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W2));
        workflow W4(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W3));
        workflow W5(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W4));
        workflow W6(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W5));
        workflow W7(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W6));
        workflow W8(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W7));
        workflow W9(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W8));
        workflow W10(key: &str) -> Result<(), Error> = #[timeout(5s)] (a | (a |> W9));
    }

    #[tokio::test(start_paused = true)]
    async fn stay_under_the_depth_that_rustc_allows() {
        let run = |key| tokio::spawn(W10::run(W10Input { key }));
        assert!(run("key").await.unwrap().is_ok());
        assert_eq!(run("").await.unwrap().err(), Some(Error::Step("a")));
    }
}

mod a_called_workflow {
    use computon::Handle;

    use crate::support::{Error, Log};

    /// Neither `Clone` nor `Copy`.
    pub struct Ticket(u32);

    computon::computon! {
        context Log;
        fn first(&self) { self.note("first") }
        fn count(n: &mut u32) { *n += 1 }
        fn check(&self, n: &u32, most: u32) -> Result<(), Error> {
            if *n > most { self.fail("check") } else { Ok(()) }
        }
        fn punch(ticket: Ticket) -> (number: u32) { ticket.0 }
        fn tidy(&self) { self.note("tidy") }

        workflow Count(n: &mut u32, most: u32) -> Result<(), Error> =
            try { count } finally { tidy } |> check;
        workflow Punch(ticket: Ticket) -> (number: u32) = punch;
        workflow Twice(n: &mut u32, most: u32, ticket: Ticket) -> Result<(number: u32), Error> =
            first |> Count |> Count |> Punch;
    }

    fn input(n: &mut u32, most: u32) -> TwiceInput<'_> {
        TwiceInput {
            n,
            most,
            ticket: Ticket(7),
        }
    }

    #[test]
    fn changes_its_callers_value_and_gives_its_own() {
        let log = Log::default();
        let mut n = 0;
        assert_eq!(Twice::run(&log, input(&mut n, 2)).unwrap().number, 7);
        assert_eq!((n, log.take()), (2, vec!["first", "tidy", "tidy"]));
    }

    #[test]
    fn names_its_step_that_failed() {
        for most in [0, 1] {
            let mut n = 0;
            let ended = Twice::run_under(&Log::default(), input(&mut n, most), &Handle::new());
            assert_eq!(ended.err().unwrap().step(), Some("check"));
            assert_eq!(n, most + 1);
        }
    }
}

mod a_long_row {
    use std::sync::Mutex;

    use computon::Handle;

    /// What the steps did, and at which of them the run fails or is cancelled.
    pub struct Script {
        log: Mutex<Vec<String>>,
        last: usize,
        handle: Option<Handle<Long>>,
    }

    pub struct Ticket(usize);

    macro_rules! long {
        ($($round:literal)*) => {
            computon::computon! {
                context Script;
                #[undo(free)]
                async fn hold(&self, ticket: Ticket, seen: &mut Vec<usize>)
                    -> Result<(ticket: Ticket, label: String), usize>
                {
                    match &self.handle {
                        None if ticket.0 == self.last => return Err(ticket.0),
                        Some(handle) if ticket.0 + 1 == self.last => handle.cancel(),
                        _ => {}
                    }
                    seen.push(ticket.0);
                    Ok((Ticket(ticket.0 + 1), ticket.0.to_string()))
                }
                async fn free(&self, label: String) { self.log.lock().unwrap().push(label) }
                fn add(label: &str, sum: usize) -> (sum: usize) { sum + label.len() }
                async fn end(sum: usize) -> Result<(sum: usize), usize> { Ok(sum) }

                workflow Long(ticket: Ticket, seen: &mut Vec<usize>, sum: usize)
                    -> Result<(sum: usize, ticket: Ticket), usize> =
                    $(hold |> add |> if $round < 0 { add } |> hold |> add |> hold |> add |>
                      hold |> add |> hold |> add |> hold |> add |> hold |> add |>
                      hold |> add |> hold |> add |> hold |> add |>)* end;
            }
        };
    }

    long!(1 2 3 4 5 6 7 8);

    fn input(seen: &mut Vec<usize>) -> LongInput<'_> {
        LongInput {
            ticket: Ticket(0),
            seen,
            sum: 0,
        }
    }

    #[tokio::test]
    async fn hands_its_values_on() {
        let script = Script {
            log: Mutex::default(),
            last: 80,
            handle: None,
        };
        let mut seen = Vec::new();
        let LongOutput { sum, ticket } = Long::run(&script, input(&mut seen)).await.unwrap();
        assert_eq!((sum, ticket.0), (10 + 2 * 70, 80));
        assert_eq!(seen, Vec::from_iter(0..80));
    }

    #[tokio::test]
    async fn undoes_what_is_done_wherever_it_fails_or_is_cancelled() {
        for last in 1..80 {
            for handle in [None, Some(Handle::new())] {
                let script = Script {
                    log: Mutex::default(),
                    last,
                    handle,
                };
                let mut seen = Vec::new();
                if let Some(handle) = &script.handle {
                    let ended = Long::run_under(&script, input(&mut seen), handle).await;
                    assert!(ended.err().unwrap().is_cancelled());
                } else {
                    assert_eq!(Long::run(&script, input(&mut seen)).await.err(), Some(last));
                }
                let undone: Vec<_> = (0..last).rev().map(|held| held.to_string()).collect();
                assert_eq!(*script.log.lock().unwrap(), undone);
                assert_eq!(seen, Vec::from_iter(0..last));
            }
        }
    }
}
