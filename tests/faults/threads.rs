//! Where sync sides run, if not on threads of their own.

#[cfg(feature = "rayon")]
mod compute {
    computon::computon! {
        fn pool() -> (size: Option<usize>) {
            rayon::current_thread_index().map(|_| rayon::current_num_threads())
        }
        #[compute]
        workflow Short() -> (size: Option<usize>, sizes: Vec<Option<usize>>) =
            pool | #[concurrent(2)] for _i in 0..4 { pool } -> sizes;
        workflow Blocks() -> (size: Option<usize>) = pool -> _first | pool;
    }

    #[test]
    fn runs_sides_and_items_on_the_callers_pool() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
        let pool = pool.unwrap();
        let ShortOutput { size, sizes } = pool.install(|| Short::run(ShortInput {}));
        assert_eq!((size, sizes), (Some(3), vec![Some(3); 4]));
        assert_eq!(pool.install(|| Blocks::run(BlocksInput {})).size, None);
    }
}

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
mod no_thread_can_start {
    use std::process::Command;
    use std::thread::{self, ThreadId};

    computon::computon! {
        fn here() -> (id: ThreadId) { thread::current().id() }
        workflow All() -> (a: ThreadId, b: ThreadId, ids: Vec<ThreadId>) =
            here -> a | here -> b | #[concurrent(3)] for _i in 0..3 { here } -> ids;
    }

    /// It starts itself again, with a stack size for new threads that no machine can give.
    #[test]
    fn sides_run_in_turn() {
        const TOO_LARGE: &str = "1152921504606846976";
        if std::env::var("RUST_MIN_STACK").is_ok_and(|size| size == TOO_LARGE) {
            let AllOutput { a, b, ids } = All::run(AllInput {});
            assert_eq!([vec![a, b], ids].concat(), [thread::current().id(); 5]);
            return;
        }
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--test-threads=1", "no_thread_can_start"])
            .env("RUST_MIN_STACK", TOO_LARGE)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(printed.contains("ok. 1 passed"), "{output:?}");
    }
}
