#![deny(warnings)]

computon::computon! {
    fn bump(item: &mut u8) { *item += 1; }
    workflow Lost(items: &mut Vec<u8>) = for item in items { bump };
    workflow LostInside(slot: Option<u8>) -> (slot: Option<u8>) = if let Some(item) = slot { bump |> bump };
    workflow UsedUp(items: Vec<u8>) = for item in items { bump };
    workflow Collected(items: &mut Vec<u8>) -> (new: Vec<u8>) = for item in items { bump } -> new;
    workflow Borrowed(item: &u8) = bump;

    fn send(sent: &mut Vec<u8>) -> Result<(), String> { sent.push(1); Err("again".into()) }
    workflow Retried(sent: &mut Vec<u8>) -> Result<(), String> = #[retry(attempts = 3)] send;
    workflow Caught(sent: &mut Vec<u8>) = try { send } catch _ {};
    #[in_place]
    workflow Kept(sent: &mut Vec<u8>) -> Result<(), String> = #[retry(attempts = 3)] send;
    workflow OnPurpose(sent: &mut Vec<u8>) = try { #[snapshot] send } catch _ {};
}

fn main() {}
