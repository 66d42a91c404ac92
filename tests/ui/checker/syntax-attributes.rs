computon::computon! {
    fn a() -> Result<(), String> { Ok(()) }

    workflow Misspelt = #[retyr(attempts = 2)] a;
    workflow Setting = #[retry(attempt = 2)] a;
    workflow NoAttempts = #[retry(backoff = 1s)] a;
    workflow Twice = #[timeout(1s)] #[timeout(2s)] a;
    workflow Bare = #[timeout] a;
    workflow NoTime = #[timeout(0s)] a;
}

fn main() {}
