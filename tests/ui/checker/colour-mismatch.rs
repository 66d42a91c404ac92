computon::computon! {
    fn count() -> (n: u32) { 1 }
    fn name() -> (n: String) { String::new() }
    fn print(n: &str) { let _ = n; }
    fn show(n: u32) -> (n: String) { n.to_string() }

    workflow Sequence = count >> print;
    workflow Output() -> (n: u64) = count;
    workflow Alternatives = count ? name;
    workflow Arms = if true { count } else { name } |> print;
    workflow Rounds(n: u32) = while true { show };

    fn load() -> (text: Res<String>) { Ok(String::new()) }
    workflow Alias = load >> print(text);
}

type Res<T> = Result<T, String>;

fn main() {}
