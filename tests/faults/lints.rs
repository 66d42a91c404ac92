//! Generated code compiles under any lint that the user's own code keeps. `tests/strict` has clippy's groups.

#![forbid(nonstandard_style, unused_qualifications, unused_results)]
#![deny(warnings)]

mod forbidden {
    #![forbid(unused)]
    #![forbid(dead_code, deprecated, irrefutable_let_patterns, non_snake_case)]
    #![forbid(
        unreachable_code,
        unreachable_patterns,
        unused_must_use,
        unused_variables
    )]

    use std::cell::Cell;

    fn only_bound() {}
    fn only_in_an_unused_step() {}
    fn only_in_an_unused_workflow() {}

    computon::computon! {
        context Cell<u32>;

        #[must_use]
        fn double(n: u32) -> u32 { 2 * n }
        fn count(&self) { self.set(self.get() + 1) }
        async fn wait() { tokio::task::yield_now().await }
        fn fail() -> Result<(), String> { Err("no".into()) }

        #[allow(unused_step)]
        fn only_bound();
        #[allow(unused_step)]
        fn unused(&self) { only_in_an_unused_step() }
        fn only_in_an_unused_workflow();
        workflow Unused = only_in_an_unused_workflow;

        workflow Double = double;
        workflow Empty = glue;
        workflow Returns() = count |> return;
        workflow Refuses() -> Result<(), String> = return Err("no");
        workflow Throws() -> Result<(), String> = throw "no";
        workflow Calls() -> Result<(), String> = count |> Throws;
        workflow Endless() -> Result<(), String> = loop { count |> fail };
        workflow Once() = loop { count |> break };
        workflow First() = for _n in 0..3 { count |> break };
        workflow Side() -> Result<(), String> = wait | throw "no";
        workflow Threads() -> Result<(), String> = glue | throw "no";
        workflow Items() -> Result<(), String> = #[concurrent(2)] for _n in 0..3 { wait |> throw "no" };
        workflow Raced() = race(wait, loop { wait });
        workflow Lost() -> Result<(), String> = race(wait |> throw "no", loop { wait });
        workflow Timed() -> Result<(), String> = #[timeout(1ms)] loop { sleep(1s) };
        workflow Retried() -> Result<(), String> = #[retry(attempts = 2)] (count |> throw "no");
        workflow Caught() -> Result<(), String> = try { throw "no" } catch _err: String { count |> return };
        workflow Rethrown() -> Result<(), String> = try { fail } catch err { throw err } finally { count };
        workflow Replaced() -> Result<(), String> = try { wait } finally { throw "no" };
        workflow Undone() -> Result<(), String> = #[undo(count)] wait |> throw "no";
        workflow Committed() -> Result<(), String> = #[commit] (#[undo(count)] wait |> throw "no");
        workflow Arms(n: u32) -> Result<(), String> = if n > 1 { return } else { throw "no" };
        workflow Safe() = try { count } catch _err: String { count };
    }

    #[test]
    fn a_plain_workflow_runs() {
        assert_eq!(Double::run(&Cell::new(0), DoubleInput { n: 1 }).double, 2);
    }

    #[test]
    fn parts_without_an_end_run() {
        let count = &Cell::new(0);
        assert!(futures::executor::block_on(Side::run(count, SideInput {})).is_err());
        assert!(Retried::run(count, RetriedInput {}).is_err());
        assert!(Caught::run(count, CaughtInput {}).is_ok());
        assert_eq!(count.get(), 3);
    }
}

mod a_deprecated_workflow_warns_only_its_users {
    mod declared {
        #![forbid(deprecated)]

        computon::computon! {
            pub fn double(n: u32) -> u32 { 2 * n }
            #[deprecated = "use New"]
            pub workflow Old = double;
        }
    }

    computon::computon! {
        #[deprecated = "use `double`"]
        fn twice(n: u32) -> u32 { n + n }
        #[allow(deprecated)]
        workflow Allows = twice;
        #[expect(deprecated)]
        workflow Expects = twice;
        workflow Calls = Allows;
    }

    #[test]
    fn its_caller_is_warned() {
        let input = declared::OldInput { n: 1 };
        #[expect(deprecated)]
        let output = declared::Old::run(input);
        assert_eq!(output.double, 2);
    }

    #[test]
    fn a_workflow_can_allow_a_deprecated_step() {
        assert_eq!(Calls::run(CallsInput { n: 2 }).twice, 4);
    }
}

mod a_step_that_no_workflow_runs {
    computon::computon! {
        #[expect(dead_code)]
        fn spare() {}
        #[test]
        pub fn can_be_a_test() { assert_eq!(Half::run(HalfInput { n: 4 }).half, 2) }

        fn half(n: u32) -> u32 { n / 2 }
        workflow Half = half;
    }
}

mod an_output_can_have_its_own_debug {
    use std::fmt;

    computon::computon! {
        fn charge() -> Result<(), String> { Err("no".into()) }
        workflow Pay() -> Result<(), String> = charge;
    }

    impl fmt::Debug for PayOutput {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("paid")
        }
    }

    #[test]
    fn unwrap_err_takes_it() {
        assert_eq!(Pay::run(PayInput {}).unwrap_err(), "no");
    }
}

mod steps_whose_traits_would_have_one_name {
    computon::computon! {
        context u32;

        fn x1(&self) -> u32 { self + 1 }
        fn x_1(&self) -> u32 { self + 2 }
        fn run(&self) -> u32 { self + 3 }
        fn __run(&self) -> (other: u32) { self + 4 }
        fn all(&self) -> u32 { self + 5 }

        workflow AllStep = x1 |> x_1 |> run |> __run |> all;
    }

    #[test]
    fn each_is_called() {
        let all = AllStep::run(&10, AllStepInput {});
        let outputs = [all.x1, all.x_1, all.run, all.other, all.all];
        assert_eq!(outputs, [11, 12, 13, 14, 15]);
        assert_eq!((X1Step::x1(&0), X1Step2::x_1(&0)), (1, 2));
    }
}

/// `tests/ui` has the uses that are warned of.
mod an_extern_workflow_that_loses_no_undo_is_quiet {
    use std::cell::RefCell;

    type Log = RefCell<Vec<&'static str>>;

    mod payment {
        computon::computon! {
            context super::Log;

            #[undo(refund)]
            fn charge(&self) { self.borrow_mut().push("charge") }
            fn refund(&self) { self.borrow_mut().push("refund") }
            fn quote() {}

            pub workflow Pay = charge;
            #[commit]
            pub workflow Settle = charge;
            pub workflow Quote = quote;
        }
    }

    computon::computon! {
        context Log;

        extern workflow payment::Pay();
        extern workflow payment::Settle();
        extern workflow payment::Quote();
        fn pay_back(&self) { self.borrow_mut().push("pay back") }
        fn ship() -> Result<(), String> { Err("no van".into()) }

        workflow OwnUndo = #[undo(pay_back)] Pay |> ship;
        workflow NothingOwed = Settle |> Quote |> ship;
        workflow Last = #[undo(pay_back)] ship |> Pay;
        workflow Caught() = Pay |> try { ship } catch _err { };
        workflow Returns(is_free: bool) -> Result<(), String> = if is_free { Pay |> return } |> ship;
        workflow Refuses(is_bad: bool) -> Result<(), String> = if is_bad { return Err("bad") } |> Pay;
        workflow Either(is_free: bool) -> Result<(), String> = if is_free { Pay } else { ship };
        workflow Finally = try { ship |> Pay } finally { pay_back };
        #[allow(no_effect)]
        workflow Allowed = Pay |> ship;
        workflow Calls = Allowed;
    }

    #[test]
    fn an_undo_on_its_use_runs() {
        let log = Log::default();
        assert!(OwnUndo::run(&log, OwnUndoInput {}).is_err());
        assert_eq!(log.take(), ["charge", "pay back"]);
    }
}
