computon::computon! {
    fn a() {}
    async fn b() {}

    workflow Side = loop { a | break };
    workflow Lane = fork |> if true { return } |> a |> join;
    workflow Race = race(b, b >> return);
    workflow Item(items: Vec<u8>) = #[concurrent(2)] for _item in items { b |> break };
    workflow Fails() -> Result<(), String> = a | return Err("no");
}

fn main() {}
