computon::computon! {
    fn fill(slot: &mut Option<u32>) { *slot = Some(1) }
    fn fail(job: u32) -> Result<(), String> { Err(job.to_string()) }
    fn show(slot: &Option<u32>) { let _ = slot; }
    fn hit() {}

    workflow Retried(slot: Option<u32>) -> Result<(), String> =
        fill |> #[retry(attempts = 3)] match slot.take() { Some(job) => fail, None => {} };
    workflow Caught(slot: Option<u32>) = fill |> try { if let Some(job) = slot.take() { fail } } catch _ { show };
    workflow Beside(slot: Option<u32>) = fill |> #[sequential] (if let Some(_) = slot.take() { hit } | show);

    workflow Takes(slot: Option<u32>) = if let Some(_) = slot.take() { hit };
    workflow Calls(slot: Option<u32>) = fill |> for _i in 0..2 { Takes };
}

fn main() {}
