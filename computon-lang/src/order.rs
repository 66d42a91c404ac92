//! Orders declarations so that each comes after those that it uses.

pub struct Order {
    /// Every index. Only a use that closes a cycle points forwards.
    pub sorted: Vec<usize>,
    /// Cycles that share no member. Every other cycle passes through one of them.
    pub cycles: Vec<Vec<usize>>,
}

pub fn dependencies_first(uses: &[Vec<usize>]) -> Order {
    let mut order = Order {
        sorted: Vec::new(),
        cycles: Vec::new(),
    };
    let mut entered = vec![false; uses.len()];
    // The position on the path, for those that are on it.
    let mut open: Vec<Option<usize>> = vec![None; uses.len()];
    // The positions of the path's members that are in a known cycle.
    let mut cyclic: Vec<usize> = Vec::new();
    for root in 0..uses.len() {
        let mut path: Vec<(usize, std::slice::Iter<usize>)> = Vec::new();
        let mut next = Some(root);
        loop {
            match next {
                Some(used) if !std::mem::replace(&mut entered[used], true) => {
                    open[used] = Some(path.len());
                    path.push((used, uses[used].iter()));
                }
                Some(used) => {
                    if let Some(start) =
                        open[used].filter(|start| cyclic.last().is_none_or(|last| last < start))
                    {
                        order
                            .cycles
                            .push(path[start..].iter().map(|(member, _)| *member).collect());
                        cyclic.extend(start..path.len());
                    }
                }
                None => {
                    if let Some((done, _)) = path.pop() {
                        open[done] = None;
                        cyclic.pop_if(|last| *last == path.len());
                        order.sorted.push(done);
                    }
                }
            }
            let Some((_, rest)) = path.last_mut() else {
                break;
            };
            next = rest.next().copied();
        }
    }
    order
}
