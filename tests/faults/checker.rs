//! Programs that the checker once got wrong, and the forms that mend them.

mod patterns_hide_outer_values {
    computon::computon! {
        fn shout(name: &mut String) { name.make_ascii_uppercase() }
        fn keep(name: &str, kept: &mut Vec<String>) { kept.push(name.to_owned()) }
        fn fail() -> Result<(), String> { Err("boom".into()) }
        fn double(name: String) -> (name: String) { name.repeat(2) }

        workflow Arm(name: &mut String, friend: Option<String>, kept: &mut Vec<String>) =
            if let Some(name) = friend { if name.len() > 1 { shout } |> double |> keep };
        workflow Leave(name: &mut String, friend: Option<String>, kept: &mut Vec<String>) =
            if let Some(name) = friend { shout |> keep |> return };
        workflow Handler(name: &mut String, kept: &mut Vec<String>) =
            try { fail } catch name { shout |> keep };
        workflow Items(name: &mut String, friends: Vec<String>) -> (all: Vec<String>) =
            for name in friends { double } -> all;
    }

    #[test]
    fn a_write_in_the_arm_leaves_the_outer_value_alone() {
        let name = &mut "me".to_owned();
        let kept = &mut Vec::new();
        Arm::run(ArmInput {
            name,
            friend: Some("al".into()),
            kept,
        });
        Leave::run(LeaveInput {
            name,
            friend: Some("bo".into()),
            kept,
        });
        Handler::run(HandlerInput { name, kept });
        let all = Items::run(ItemsInput {
            name,
            friends: vec!["c".into()],
        })
        .all;
        assert_eq!(name, "me");
        assert_eq!(*kept, ["ALAL", "BO", "BOOM"]);
        assert_eq!(all, ["cc"]);
    }
}

mod undo_follows_renaming {
    use std::cell::RefCell;

    computon::computon! {
        context RefCell<Vec<(u32, u32)>>;
        #[undo(cancel)]
        fn declared(flight: u32) -> (seat: u32) { flight * 10 }
        fn book(flight: u32) -> (seat: u32) { flight * 10 }
        fn cancel(&self, flight: u32, seat: u32) { self.borrow_mut().push((flight, seat)) }
        fn pay(seat: u32, back_seat: u32) -> Result<(), u32> { Err(seat + back_seat) }

        workflow Book(flight: u32) -> (seat: u32) = book;
        workflow Declared(flight: u32, back: u32) -> Result<(), u32> =
            declared |> declared(back) -> back_seat |> pay;
        workflow OnUse(flight: u32, back: u32) -> Result<(), u32> =
            #[undo(cancel)] book |> #[undo(cancel)] book(back) -> back_seat |> pay;
        workflow OnWorkflow(flight: u32, back: u32) -> Result<(), u32> =
            #[undo(cancel)] Book |> #[undo(cancel)] (#[sequential] Book(back) -> back_seat) |> pay;
        workflow Explicit(flight: u32, back: u32) -> Result<(), u32> =
            book |> #[undo(cancel(flight, _))] book(back) -> back_seat |> pay;
    }

    #[test]
    fn wherever_the_undo_is_written() {
        let log = RefCell::default();
        assert!(Declared::run(&log, DeclaredInput { flight: 1, back: 2 }).is_err());
        assert_eq!(log.take(), [(2, 20), (1, 10)]);
        assert!(OnUse::run(&log, OnUseInput { flight: 1, back: 2 }).is_err());
        assert_eq!(log.take(), [(2, 20), (1, 10)]);
        assert!(OnWorkflow::run(&log, OnWorkflowInput { flight: 1, back: 2 }).is_err());
        assert_eq!(log.take(), [(2, 20), (1, 10)]);
    }

    #[test]
    fn a_name_written_on_the_use_means_the_value_there() {
        let log = RefCell::default();
        assert!(Explicit::run(&log, ExplicitInput { flight: 1, back: 2 }).is_err());
        assert_eq!(log.take(), [(1, 20)]);
    }
}

mod merged_undo {
    use std::cell::Cell;

    computon::computon! {
        context Cell<u32>;
        fn open(n: u32) -> (id: u32) { n + 1 }
        #[undo(release)]
        fn hold(id: &u32) { _ = id }
        fn release(&self, id: &u32) { self.set(*id) }
        fn fail() -> Result<(), ()> { Err(()) }

        workflow Kept(n: u32) -> Result<(), ()> =
            open |> merge(#[undo(release, if_started)] hold, hold) |> fail;
        workflow Committed(n: u32) -> Result<(), ()> = open |> merge(#[commit] hold, hold) |> fail;
    }

    #[test]
    fn an_undo_under_any_layer_reads_the_merged_value() {
        let released = Cell::new(0);
        assert!(Committed::run(&released, CommittedInput { n: 1 }).is_err());
        assert!(Kept::run(&released, KeptInput { n: 6 }).is_err());
        assert_eq!(released.get(), 7);
    }
}

mod own_type_called_path {
    struct Path(u32);

    computon::computon! {
        fn plan() -> (route: Path) { Path(1) }
        fn extend(route: &mut Path) { route.0 += 1 }
        fn walk(route: &Path) -> (length: u32) { route.0 }
        workflow Walk = plan |> extend |> walk;
    }

    #[test]
    fn is_not_the_standard_one() {
        assert_eq!(Walk::run(WalkInput {}).length, 2);
    }
}

mod conditional_attributes {
    use std::cell::Cell;

    fn real(tries: &Cell<u32>) -> Result<(), ()> {
        tries.set(tries.get() + 1);
        Err(())
    }

    computon::computon! {
        #[cfg_attr(test, retry(attempts = 3))]
        #[cfg_attr(not(test), retry(attempts = 5))]
        fn declared(tries: &Cell<u32>) -> Result<(), ()> = real;
        fn plain(tries: &Cell<u32>) -> Result<(), ()> = real;
        #[cfg(any())]
        fn off(tries: &Cell<u32>) -> Result<(), ()> = real;

        workflow Declared(tries: &Cell<u32>) -> Result<(), ()> = declared;
        workflow OnUse(tries: &Cell<u32>) -> Result<(), ()> =
            #[cfg_attr(any(), retry(attempts = 3))] plain;
        #[cfg(any())]
        workflow Off(tries: &Cell<u32>) -> Result<(), ()> = off;
    }

    #[test]
    fn count_if_their_predicate_holds() {
        let tries = &Cell::new(0);
        assert!(Declared::run(DeclaredInput { tries }).is_err());
        assert_eq!(tries.take(), 3);
        assert!(OnUse::run(OnUseInput { tries }).is_err());
        assert_eq!(tries.take(), 1);
    }
}

mod sides_that_cannot_win {
    use std::convert::Infallible;
    use std::time::Duration;

    computon::computon! {
        async fn work() -> (receipt: u32) { tokio::time::sleep(Duration::from_secs(5)).await; 1 }
        async fn stop(limit: u64) -> Result<Infallible, String> {
            tokio::time::sleep(Duration::from_secs(limit)).await;
            Err("stopped".into())
        }

        workflow Late(limit: u64) -> Result<(), String> =
            sleep(Duration::from_secs(limit)) |> throw "stopped";
        workflow Step(limit: u64) -> Result<(receipt: u32), String> = race(stop, work);
        workflow Thrown(limit: u64) -> Result<(receipt: u32), String> =
            race(work, sleep(Duration::from_secs(limit)) |> throw "stopped");
        workflow Named(limit: u64) -> Result<(receipt: u32), String> = race(Late, work);
    }

    #[tokio::test(start_paused = true)]
    async fn need_not_write_the_names_of_the_others() {
        for (limit, expected) in [(9, Ok(1)), (1, Err("stopped".to_owned()))] {
            let step = Step::run(StepInput { limit }).await;
            assert_eq!(step.map(|it| it.receipt), expected);
            let thrown = Thrown::run(ThrownInput { limit }).await;
            assert_eq!(thrown.map(|it| it.receipt), expected);
            let named = Named::run(NamedInput { limit }).await;
            assert_eq!(named.map(|it| it.receipt), expected);
        }
    }
}

mod throw {
    use std::cell::RefCell;

    computon::computon! {
        context RefCell<Vec<&'static str>>;
        fn charge(&self) -> Result<(), String> {
            self.borrow_mut().push("charge");
            if self.borrow().len() < 5 { Err("busy".into()) } else { Ok(()) }
        }
        fn audit(&self, err: &String) { _ = err; self.borrow_mut().push("audit") }
        #[undo(release)]
        fn hold(&self) { self.borrow_mut().push("hold") }
        fn release(&self) { self.borrow_mut().push("release") }
        fn close(&self) { self.borrow_mut().push("close") }

        workflow Again() -> Result<(), String> =
            #[retry(attempts = 3)] (try { charge } catch err { audit |> throw err });
        workflow Undone(n: u32) -> Result<(), String> =
            try { hold |> if n > 1 { throw format!("{n} is too many") } } finally { close };
    }

    computon::computon! {
        fn pass(n: u32) -> (m: u32) { n }
        workflow Items(ns: Vec<u32>) -> Result<(ms: Vec<u32>), u64> =
            #[concurrent(2)] for n in ns { if n == 2 { throw 7 } |> pass } -> ms;
        workflow Side(n: u32) -> Result<(m: u32), String> = pass | if n == 2 { throw "two".into() };
    }

    #[test]
    fn a_retry_sees_it() {
        let log = RefCell::default();
        Again::run(&log, AgainInput {}).unwrap();
        assert_eq!(log.take(), ["charge", "audit", "charge", "audit", "charge"]);
    }

    #[test]
    fn undo_steps_and_finally_run() {
        let log = RefCell::default();
        let error = Undone::run(&log, UndoneInput { n: 2 }).err().unwrap();
        assert_eq!(error, "2 is too many");
        assert_eq!(log.take(), ["hold", "release", "close"]);
    }

    #[test]
    fn it_can_leave_a_side_or_an_item() {
        let items = |ns| Items::run(ItemsInput { ns }).map(|it| it.ms);
        assert_eq!(items(vec![1, 3]), Ok(vec![1, 3]));
        assert_eq!(items(vec![1, 2]), Err(7));
        let side = |n| Side::run(SideInput { n }).map(|it| it.m);
        assert_eq!(side(1), Ok(1));
        assert_eq!(side(2), Err("two".to_owned()));
    }

    #[test]
    fn a_step_can_have_that_name() {
        computon::computon! {
            fn throw(ball: u32) -> (distance: u32) { ball * 2 }
            workflow Pitch = throw;
        }
        assert_eq!(Pitch::run(PitchInput { ball: 2 }).distance, 4);
    }
}

mod catch_patterns {
    /// It is not `Clone`.
    #[derive(Debug, PartialEq)]
    enum Fault {
        Busy,
        Http { code: u32 },
        Code(u32),
        Other,
    }
    use Fault::Busy;

    #[derive(Debug, PartialEq)]
    struct Wide(Fault);

    impl From<Fault> for Wide {
        fn from(fault: Fault) -> Self {
            Self(fault)
        }
    }

    computon::computon! {
        fn fail(fault: Fault) -> Result<(), Fault> { Err(fault) }
        fn say(text: String) -> Result<(), String> { Err(text) }
        fn zero() -> (n: u32) { 0 }
        fn one() -> (n: u32) { 1 }
        fn tell(code: u32) -> (n: u32) { code }
        fn widest(err: Wide) -> (n: u32) { u32::from(err == Wide(Fault::Other)) + 10 }

        workflow Sorted(fault: Fault) -> Result<(n: u32), Wide> =
            try { fail |> zero }
            catch Busy { one }
            catch Fault::Http { code } | Fault::Code(code) if code >= 500 { tell }
            catch Fault::Http { code: 404 } { zero };
        workflow Converted(fault: Fault) -> (n: u32) =
            try { fail |> zero } catch Fault::Busy { one } catch err: Wide { widest };
        workflow Typed(fault: Fault) -> Result<(n: u32), Wide> =
            try { fail |> zero } catch Wide(Fault::Code(code)) if code > 1: Wide { tell };
        workflow Text(text: String) -> Result<(n: u32), String> =
            try { say |> zero } catch "one" { one } catch err if err.is_empty() { zero };
    }

    #[test]
    fn the_first_that_matches_takes_the_error() {
        let run = |fault| Sorted::run(SortedInput { fault }).map(|it| it.n);
        assert_eq!(run(Busy), Ok(1));
        assert_eq!(run(Fault::Http { code: 503 }), Ok(503));
        assert_eq!(run(Fault::Code(500)), Ok(500));
        assert_eq!(run(Fault::Http { code: 404 }), Ok(0));
        assert_eq!(run(Fault::Code(404)), Err(Wide(Fault::Code(404))));
    }

    #[test]
    fn each_can_name_a_type() {
        let converted = |fault| Converted::run(ConvertedInput { fault }).n;
        assert_eq!([converted(Busy), converted(Fault::Other)], [1, 11]);
        let typed = |fault| Typed::run(TypedInput { fault }).map(|it| it.n);
        assert_eq!(typed(Fault::Code(2)), Ok(2));
        assert_eq!(typed(Busy), Err(Wide(Busy)));
    }

    #[test]
    fn text_is_matched_as_a_str() {
        let run = |text: &str| Text::run(TextInput { text: text.into() }).map(|it| it.n);
        assert_eq!(
            [run("one"), run(""), run("x")],
            [Ok(1), Ok(0), Err("x".into())]
        );
    }
}
