#![deny(warnings)]

computon::computon! {
    fn crunch() {}
    fn fetch() -> Result<(), String> { Ok(()) }

    workflow Timed() -> Result<(), String> = #[timeout(5s)] crunch;
    workflow Skips() -> Result<(), String> =
        #[retry(attempts = 3)] (fetch |> try { fetch } catch err { return Err(err) });
    workflow Commits = #[commit] crunch;
    workflow Blocks() -> Result<(), String> = #[timeout(5s)] #[blocking] crunch;
    #[allow(no_effect)]
    workflow Allowed() -> Result<(), String> = #[timeout(5s)] crunch;
}

fn main() {}
