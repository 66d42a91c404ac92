#![deny(warnings)]

computon::computon! {
    #[deprecated = "use `double`"]
    fn twice(n: u32) -> u32 { n + n }
    fn double(n: u32) -> u32 { 2 * n }

    workflow Twice = twice;
    #[deprecated = "use `New`"]
    workflow Old = double;
    workflow Calls = Old;
}

computon::computon! {
    extern workflow Old(n: u32) -> (double: u32);
    workflow Outside = Old;
}

fn main() {
    Old::run(OldInput { n: 1 });
}
