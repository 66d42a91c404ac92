use computon::computon;
use shop::{CheckoutOutput, Order};

computon! {
    extern workflow shop::Checkout(order: Order) -> (receipt: String, parcel: String);

    fn price() -> (due: u32) {
        100
    }
    fn tax(due: &u32) -> (amount: u32) {
        due / 5
    }
    fn record(amount: &u32) -> (entry: String) {
        format!("tax {amount}")
    }
    fn pay(due: u32) -> (paid: u32) {
        due
    }

    workflow Till = price |> tax |> record |> pay;
    workflow Day = Checkout;

    signal tip -> u32;
    #[status(due)]
    workflow Table = price |> tip;
}

fn first(all: &[CheckoutOutput]) -> &str {
    &all[0].receipt
}

#[test]
fn the_price_is_paid() {
    let output = Till::run(TillInput {});
    assert_eq!((output.paid, &*output.entry), (100, "tax 20"));
    assert_eq!(tax(&50), 10);

    let tables = [computon::Handle::<Table>::new()];
    tables[0].send(TipSignal { tip: 5 });
    assert_eq!(tables[0].status().due, None);

    let order = || Order { prices: vec![3, 4] };
    assert_eq!(Day::run(DayInput { order: order() }).receipt, "paid 7");
    let all = [shop::Checkout::run(shop::CheckoutInput { order: order() })];
    assert_eq!(first(&all), "paid 7");
}
