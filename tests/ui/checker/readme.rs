computon::computon! {
    fn total(prices: &[u32]) -> u32 { prices.iter().sum() }
    fn reserve(prices: &[u32]) -> (hold: usize) { prices.len() }
    fn release(hold: usize) { println!("{hold} items go back on the shelf"); }
    fn discount(total: &mut u32) { *total -= 10; }
    fn charge(amount: u32) -> Result<(receipt: String), String> { Ok(format!("paid {amount}")) }

    workflow Checkout(prices: Vec<u32>) -> Result<(receipt: String), String> =
        (#[undo(release)] reserve | total) |> if total > 100 { discount } |> #[retry(attempts = 3)] charge;
}

fn main() {
    let output = Checkout::run(CheckoutInput { prices: vec![70, 50] });
    assert_eq!(output.unwrap().receipt, "paid 110");
}
