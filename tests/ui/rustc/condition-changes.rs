computon::computon! {
    fn work(job: u8) { let _ = job; }

    workflow Owned(jobs: Vec<u8>) = while let Some(job) = jobs.pop() { work };
    workflow Lent(jobs: &mut Vec<u8>) = if let Some(job) = jobs.pop() { work };
}

fn main() {}
