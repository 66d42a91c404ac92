mod shop {
    pub struct Order;
}
struct Order;

computon::computon! {
    fn make() -> (order: shop::Order) { shop::Order }
    fn ship(order: Order) { let _ = order; }

    workflow Shipped = make >> ship;
}

fn main() {}
