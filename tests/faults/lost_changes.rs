//! Programs that once lost a change through `&mut`, with the fix that their warning offers.

mod finally_sees_progress {
    computon::computon! {
        fn write(batch: u32, written: &mut u32) -> Result<(), u32> {
            if batch == 3 { return Err(batch) }
            *written += 100;
            Ok(())
        }
        fn report(written: u32, reported: &mut u32) { *reported = written }

        workflow Etl(written: &mut u32, reported: &mut u32) -> Result<(), u32> =
            try { for batch in 0..5u32 { #[in_place] write } } finally { report };
        #[snapshot]
        workflow AllOrNothing(written: &mut u32, reported: &mut u32) -> Result<(), u32> =
            try { for batch in 0..5u32 { write } } finally { report };
    }

    #[test]
    fn in_place_and_not_with_a_snapshot() {
        let [written, reported] = &mut [0, 0];
        assert!(Etl::run(EtlInput { written, reported }).is_err());
        assert_eq!([*written, *reported], [300, 300]);
        let [written, reported] = &mut [7, 0];
        assert!(AllOrNothing::run(AllOrNothingInput { written, reported }).is_err());
        assert_eq!([*written, *reported], [7, 7]);
    }
}

mod head_reads_what_the_loop_changes {
    computon::computon! {
        fn append(list: &mut Vec<usize>, i: usize) -> Result<(), u8> {
            list.push(i);
            if i == 1 { Err(1) } else { Ok(()) }
        }
        workflow ByLen(list: &mut Vec<usize>) -> Result<(), u8> = for i in 0..list.len() { append };
    }

    #[test]
    fn the_caller_sees_the_changes_before_a_failure() {
        let list = &mut vec![7, 8];
        assert!(ByLen::run(ByLenInput { list }).is_err());
        assert_eq!(*list, [7, 8, 0, 1]);
    }
}

mod race_keeps_changes {
    use crate::support::pause;

    computon::computon! {
        async fn turn(history: &mut Vec<u32>) { pause(1000).await; history.push(1) }
        async fn stop() { pause(3500).await }
        workflow Agent(history: &mut Vec<u32>) = race(stop, while history.len() < 9 { #[in_place] turn });
    }

    #[tokio::test(start_paused = true)]
    async fn of_the_loser() {
        let history = &mut Vec::new();
        Agent::run(AgentInput { history }).await;
        assert_eq!(*history, [1, 1, 1]);
    }
}

mod retry_keeps_changes {
    use std::cell::Cell;

    computon::computon! {
        context Cell<u32>;
        #[retry(attempts = 3)]
        fn call_model(&self, used: &mut u32) -> Result<(), u8> {
            *used += 100;
            self.set(self.get() + 1);
            if self.get() < 3 { Err(1) } else { Ok(()) }
        }
        workflow Agent(used: &mut u32) -> Result<(), u8> = #[in_place] call_model;
        #[in_place]
        workflow Forgetful(used: &mut u32) -> Result<(), u8> = #[snapshot] call_model;
        #[snapshot]
        workflow Mindful(used: &mut u32) -> Result<(), u8> = #[in_place] call_model;
    }

    #[test]
    fn as_the_innermost_attribute_says() {
        let [plain, forgetful, mindful] = &mut [0; 3];
        Agent::run(&Cell::new(0), AgentInput { used: plain }).unwrap();
        Forgetful::run(&Cell::new(0), ForgetfulInput { used: forgetful }).unwrap();
        Mindful::run(&Cell::new(0), MindfulInput { used: mindful }).unwrap();
        assert_eq!([*plain, *forgetful, *mindful], [300, 100, 300]);
    }
}

mod transactions_are_not_clone {
    use std::cell::RefCell;

    pub struct Tx(Vec<u32>);

    computon::computon! {
        context RefCell<Vec<(&'static str, Vec<u32>)>>;
        fn begin() -> (tx: Tx) { Tx(Vec::new()) }
        fn insert(tx: &mut Tx, row: u32) -> Result<(), u32> {
            tx.0.push(row);
            if row == 2 && tx.0.len() < 3 { Err(row) } else { Ok(()) }
        }
        async fn send(tx: &mut Tx, row: u32) -> Result<(), u32> { insert(tx, row) }
        fn commit(&self, tx: Tx) { self.borrow_mut().push(("commit", tx.0)) }
        fn rollback(&self, tx: Tx) { self.borrow_mut().push(("rollback", tx.0)) }
        fn skip() {}

        workflow Load(row: u32) -> Result<(), u32> =
            begin |> try { #[in_place] insert } catch err { rollback |> return Err(err) } |> commit;
        #[in_place]
        workflow Each(tx: &mut Tx, rows: Vec<u32>) = for row in rows { try { insert } catch _ { skip } };
        #[in_place]
        workflow Retried(row: u32) -> Result<(), u32> = begin |> #[retry(attempts = 3)] send |> commit;
        #[in_place]
        workflow Closed(row: u32) -> Result<(), u32> = begin |> try { send } finally { commit };
    }

    #[test]
    fn a_handler_rolls_back() {
        let log = RefCell::default();
        assert_eq!(Load::run(&log, LoadInput { row: 2 }).err(), Some(2));
        assert_eq!(Load::run(&log, LoadInput { row: 1 }).err(), None);
        assert_eq!(log.take(), [("rollback", vec![2]), ("commit", vec![1])]);
    }

    #[test]
    fn the_callers_transaction_outlives_a_caught_failure() {
        let tx = &mut Tx(Vec::new());
        let rows = vec![1, 2, 3];
        Each::run(&RefCell::default(), EachInput { tx, rows });
        assert_eq!(tx.0, [1, 2, 3]);
    }

    #[tokio::test]
    async fn each_try_and_a_finally_get_the_same_one() {
        let log = RefCell::default();
        assert!(Retried::run(&log, RetriedInput { row: 2 }).await.is_ok());
        assert!(Closed::run(&log, ClosedInput { row: 2 }).await.is_err());
        assert_eq!(log.take(), [("commit", vec![2; 3]), ("commit", vec![2])]);
    }
}

mod subworkflow_gives_a_change_back {
    computon::computon! {
        fn add(cart: &mut Vec<u32>) { cart.push(5) }
        fn sum(cart: &[u32]) -> (total: u32) { cart.iter().sum() }
        fn bill(cart: &[u32], total: u32) -> (line: String) { format!("{cart:?} = {total}") }

        workflow Price(cart: Vec<u32>) -> (total: u32, cart: Vec<u32>) = add |> sum;
        workflow Named(cart: Vec<u32>) -> (line: String) = Price |> bill;
    }

    #[test]
    fn as_an_output() {
        assert_eq!(Named::run(NamedInput { cart: vec![1] }).line, "[1, 5] = 6");
    }
}

mod undo_changes_the_live_value {
    computon::computon! {
        #[undo(credit)]
        fn debit(balance: &mut i32) { *balance -= 10 }
        fn credit(balance: &mut i32) { *balance += 10 }
        fn ship() -> Result<(), u8> { Err(1) }

        workflow Thrice(balance: &mut i32) -> Result<(), u8> = debit |> debit |> debit |> ship;
        workflow Looped(balance: &mut i32) -> Result<(), u8> = for _i in 0..3 { debit } |> ship;
    }

    #[test]
    fn also_in_a_loop() {
        let balance = &mut 100;
        assert!(Thrice::run(ThriceInput { balance }).is_err());
        assert_eq!(*balance, 100);
        assert!(Looped::run(LoopedInput { balance }).is_err());
        assert_eq!(*balance, 100);
    }
}

mod a_side_that_cannot_win {
    computon::computon! {
        fn tick(ticks: &mut u32) { *ticks += 1 }

        #[in_place]
        workflow Lent(ticks: &mut u32) = race(loop { sleep(2s) |> tick }, sleep(7s), sleep(9s));
        #[in_place]
        workflow Own() -> (ticks: u32) = let ticks: u32 = 0 |> race(sleep(7s), loop { sleep(2s) |> ticks += 1 });
        #[in_place]
        workflow Fails(ticks: u32) -> Result<(ticks: u32), u8> = race(tick |> sleep(9s) |> throw 1, sleep(7s));
    }

    #[tokio::test(start_paused = true)]
    async fn keeps_its_changes_in_place() {
        let ticks = &mut 0;
        Lent::run(LentInput { ticks }).await;
        assert_eq!(*ticks, 3);
        assert_eq!(Own::run(OwnInput {}).await.ticks, 3);
        assert_eq!(Fails::run(FailsInput { ticks: 0 }).await.unwrap().ticks, 1);
    }
}

mod snapshot_around_a_head_that_may_borrow {
    fn up_to(n: u32) -> std::ops::Range<u32> {
        0..n
    }

    computon::computon! {
        #[snapshot]
        workflow Count(n: &mut u32) -> Result<(), u32> =
            let first = n.clone() |> for i in up_to(first) { n += 1 |> if i == 1 { throw i } };
    }

    #[test]
    fn the_caller_sees_the_changes_once_the_head_has_its_own_value() {
        let n = &mut 5;
        assert!(Count::run(CountInput { n }).is_err());
        assert_eq!(*n, 7);
    }
}

mod failure_after_a_race {
    use crate::support::pause;

    computon::computon! {
        async fn add(list: &mut Vec<u64>, time: u64) { list.push(time); pause(time).await }
        fn fail() -> Result<(), u32> { Err(1) }

        #[snapshot]
        workflow Both(list: &mut Vec<u64>) -> Result<(), u32> = race(add(time = 7), add(time = 3)) |> fail;
        #[snapshot]
        workflow One(list: &mut Vec<u64>, time: u64) -> Result<(), u32> =
            race(if time > 0 { add }, add(time = 5)) |> fail;
        #[snapshot]
        workflow Undone(list: &mut Vec<u64>) = try { race(add(time = 3), add(time = 5)) |> fail } catch _ {};
    }

    #[tokio::test(start_paused = true)]
    async fn the_caller_has_the_winners_change_and_not_the_losers() {
        let list = &mut Vec::new();
        assert!(Both::run(BothInput { list }).await.is_err());
        assert_eq!(*list, [3]);
        assert!(One::run(OneInput { list, time: 2 }).await.is_err());
        assert_eq!(*list, [3, 2]);
        assert!(One::run(OneInput { list, time: 0 }).await.is_err());
        assert_eq!(*list, [3, 2]);
        Undone::run(UndoneInput { list }).await;
        assert_eq!(*list, [3, 2]);
    }
}
