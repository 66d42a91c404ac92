mod other {
    computon::computon! {
        fn twice(n: u32) -> u32 { 2 * n }
        fn half(n: u32) -> u32 { n / 2 }
        pub workflow Double = twice;
        pub workflow Halve = half;
        pub workflow Unused = half;
    }
}

mod with_context {
    computon::computon! {
        context u32;
        fn count(&self) -> u32 { *self }
        pub workflow Counted = count;
    }
}

computon::computon! {
    extern workflow other::Double(number: u32) -> (twice: u32);
    extern workflow other::Halve(n: u32) -> (half: String);
    #[allow(unused_step)]
    extern workflow other::Unused(n: u8) -> (half: u32);
    extern workflow with_context::Counted() -> (count: u32);

    workflow All = Double | Halve | Counted;
}

fn main() {}
