struct Token(u32);

fn spend(token: Token) -> u32 {
    token.0
}

computon::computon! {
    fn take(token: Token) { spend(token); }
    fn greet(name: String) { let _ = name; }
    fn count(n: u32) { let _ = n; }

    workflow Argument() = greet("Ada");
    workflow Let() = let n = "one" |> count;
    workflow Moved(token: Token) = let n = spend(token) |> count |> take;
    workflow NoStream(list: Vec<u32>) = for await n in list { count };
}

fn main() {}
