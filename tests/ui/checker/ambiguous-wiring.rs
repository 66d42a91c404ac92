computon::computon! {
    fn split() -> (low: u8, high: u8) { (1, 2) }
    fn sub(left: u8, right: u8) -> u8 { left - right }
    fn a() {}

    workflow Colours = split >> sub;
    workflow Merged = merge(a >> a, a);
    workflow Collected(items: Vec<u8>) = for _item in items { split } -> parts;
}

fn main() {}
