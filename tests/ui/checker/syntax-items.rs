computon::computon! {
    use std::fmt;
    fn unnamed(u8) {}
    fn keyword(type: u8) {}
    fn wrapped() -> Option<(a: u8)> { None }
    fn broken(a: Vec<u8) {}
    fn fine() -> u8 { 1 }

    workflow NoSemicolon = fine
    async workflow Async = fine;
    workflow NoBody(a: u8);
    workflow Braces() -> (fine: u8) { fine }
    workflow BareBraces { fine };
}

fn main() {
    // The other items are still there.
    let _: u8 = fine() + NoSemicolon::run(NoSemicolonInput {}).fine;
}
