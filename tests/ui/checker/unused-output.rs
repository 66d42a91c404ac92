#![deny(warnings)]

computon::computon! {
    fn split() -> (low: u8, high: u8) { (1, 2) }

    workflow Half(spare: u8) -> (low: u8) = split;
    workflow OnPurpose() -> (low: u8) = split -> (_, _high);
    #[allow(unused_output)]
    workflow Allowed() -> (low: u8) = split;

    fn bump(item: &mut u8) { *item += 1; }
    workflow Lost(items: &mut Vec<u8>) = for item in items { bump };
    workflow LostInside(slot: Option<u8>) -> (slot: Option<u8>) = if let Some(item) = slot { bump |> bump };
    workflow UsedUp(items: Vec<u8>) = for item in items { bump };
    workflow Collected(items: &mut Vec<u8>) -> (new: Vec<u8>) = for item in items { bump } -> new;
}

fn main() {}
