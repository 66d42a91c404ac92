computon::computon! {
    fn read() -> Result<(), std::io::Error> { Ok(()) }
    fn parse() -> Result<(), std::num::ParseIntError> { Ok(()) }
    fn a() {}

    workflow Inferred = read >> parse;
    workflow Caught() = try { read >> parse } catch _ { a };
    workflow Unknown = a |> return Err("no");
}

fn main() {}
