computon::computon! {
    fn load(id: u32) { let _ = id; }

    workflow Each(ids: Vec<u64>) = for id in ids { load };
}

fn main() {}
