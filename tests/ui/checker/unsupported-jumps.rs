computon::computon! {
    fn a() {}
    async fn b() {}

    workflow Side = loop { a | break };
    workflow Lane = fork |> if true { return } |> a |> join;
    workflow Race = race(b, b >> return);
    workflow Item(items: Vec<u8>) = #[concurrent(2)] for _item in items { b |> break };
    workflow Fails() -> Result<(), String> = a + return Err("no");
    workflow Tries(path: &str) -> std::io::Result<()> = for _entry in std::fs::read_dir(path)? { a };
    workflow Returns(n: u8) = if n > 1 || return { a };
    workflow InClosure(words: Vec<String>) = if words.iter().find_map(|it| it.get(1..)?.find('a')).is_some() { a };
}

fn main() {}
