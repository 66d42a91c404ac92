use computon::computon;

computon! {
    /// Adds up the order's lines.
    fn total(order: &Order) -> u32 {
        order.prices.iter().sum()
    }
    fn reserve(order: &Order) -> (hold: Hold);
    fn approve(total: &u32);
    fn charge(total: u32) -> (receipt: String);
    fn ship(hold: Hold) -> (parcel: String);

    pub workflow Checkout =
        (reserve | total)
        |> if total > LIMIT { approve }
        |> charge
        |> ship;

    pub workflow Quote = total >> approve;
}

const LIMIT: u32 = 10_000;

pub struct Order {
    pub prices: Vec<u32>,
}

pub struct Hold(usize);

fn reserve(order: &Order) -> Hold {
    Hold(order.prices.len())
}

fn approve(_total: &u32) {}

fn charge(total: u32) -> String {
    format!("paid {total}")
}

fn ship(hold: Hold) -> String {
    format!("{} items", hold.0)
}

pub fn receipt(order: Order) -> String {
    let output: CheckoutOutput = Checkout::run(CheckoutInput { order });
    output.receipt
}
