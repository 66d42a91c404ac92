#![deny(warnings)]

computon::computon! {
    fn crunch() {}
    fn fetch() -> Result<(), String> { Ok(()) }

    workflow Timed() -> Result<(), String> = #[timeout(5s)] crunch;
    workflow Skips(is_bad: bool) -> Result<(), String> =
        #[retry(attempts = 3)] (fetch |> if is_bad { return Err("bad") });
    workflow Commits = #[commit] crunch;
    workflow Blocks() -> Result<(), String> = #[timeout(5s)] #[blocking] crunch;
    #[allow(no_effect)]
    workflow Allowed() -> Result<(), String> = #[timeout(5s)] crunch;
}

fn main() {}
