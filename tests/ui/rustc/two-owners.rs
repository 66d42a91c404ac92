pub struct Order;

computon::computon! {
    fn keep(order: Order) { drop(order); }
    fn ship(order: Order) { drop(order); }
    fn bill(order: Order) { drop(order); }

    workflow Thrice = keep |> ship |> bill;
    workflow Beside = keep | ship;
}

fn main() {}
