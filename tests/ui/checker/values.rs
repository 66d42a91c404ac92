struct Order {
    items: Vec<u32>,
}

computon::computon! {
    fn a() {}
    fn two(x: u32, y: u32) { let _ = (x, y); }
    fn push(list: &mut Vec<u32>) { list.push(1) }
    fn fail() -> Result<(), String> { Ok(()) }
    fn first(text: &str) -> &str { text }
    workflow A(n: u32) = if n > 1 { let n = 2 |> two(n, n) };
    workflow B() = n += 1;
    workflow C() = total = 1 |> two(total, total);
    workflow D() = let (p, q) = (1, 2);
    workflow E() = let p = 1 | let q = 2;
    workflow F(list: Vec<u32>) = list.push(1);
    workflow G() = two(1, 2, 3);
    workflow H() = two(z = 1);
    workflow I() = two(x = 1, 2);
    workflow J() = two(1, x = 2);
    workflow K() = two(x: 1);
    workflow L(order: Order) = push(&mut order.items);
    workflow M(n: u32) = two(&mut n, n);
    workflow N() = loop { break 'outer };
    workflow O() = 'x: { a };
    workflow P(n: u32) -> (n: u32) = #[concurrent(2)] for i in 0..3 { n += i };
    workflow Q(n: u32) -> (n: u32) = (n += 1 |> two(n, n)) | (n += 2);
    workflow R(list: &mut Vec<u32>) = push | push;
    workflow S = let n = 1;
    workflow T = first;
    workflow W() = 'o: for i in 0..2 { #[concurrent(2)] for j in 0..i { if j > 0 { continue 'o } } };
    workflow X(list: &mut Vec<u32>) = let list = vec![1];
    workflow Xa(list: &mut Vec<u32>) = let other = list |> push(other);
    workflow Xb(list: Vec<u32>) -> (list: Vec<u32>) = #[concurrent(2)] for _ in 0..2 { push |> if list.is_empty() { a } };
    workflow Xc(list: Vec<u32>) -> (list: Vec<u32>) = (push |> if list.is_empty() { a }) | push;
    workflow Xd(n: u32) = try { n += 1 |> fail } catch _ { two(n, n) };
    workflow Xe(order: &mut Order) = let list = order.items |> push;
    workflow Xf(lists: &mut Vec<Vec<u32>>) = for list in &mut lists { #[snapshot] try { push |> fail } catch _ {} };
    workflow Y() = let n = fail()?;
    workflow Z() = race(if true { a |> let u = 1 } else { let u = 2 }, for i in 0..1 { a });
    workflow Aa() = merge(two(1, 2), a);
    workflow Ab() = merge(let k = 1, a);
    workflow Ac() = let n;
    workflow Ad() = let n = ;
}
fn main() {}
