computon::computon! {
    #[undo(put_back)]
    fn look(jobs: &Vec<u8>) { let _ = jobs; }
    fn put_back(jobs: &Vec<u8>) { let _ = jobs; }
    fn work(job: u8) -> Result<(), String> { Err(job.to_string()) }

    workflow Borrowed(jobs: &Vec<u8>) -> Result<(), String> = while let Some(job) = jobs.pop() { work };
    workflow Undone(jobs: Vec<u8>) -> Result<(), String> = look |> while let Some(job) = jobs.pop() { work };
    workflow Items(jobs: Vec<u8>) -> Result<(), String> =
        #[sequential] #[concurrent(2)] for _ in 0..2 { if let Some(job) = jobs.pop() { work } };
    workflow Raced(jobs: Vec<u8>) -> (jobs: Vec<u8>) = race(sleep(1s) |> let _ = jobs.pop(), sleep(2s));
    workflow Copies(lists: Vec<Vec<u8>>) -> (lists: Vec<Vec<u8>>) = for list in lists { let _ = list.pop() };

    workflow Same(jobs: Vec<u8>) -> (jobs: Vec<u8>) = if jobs.is_empty() {};
    workflow Aliased(jobs: Vec<u8>) -> (jobs: Vec<u8>, other: Vec<u8>) = Same -> other |> let _ = other.pop();
}

fn main() {}
