//! The five shapes as workflows.

/// Declares them over the sync or the async steps, whichever are in scope.
macro_rules! workflows {
    ($([$threads:ident])? $($async:ident)?) => {
        computon::computon! {
            $($async)? fn next(n: u64) -> (n: u64);
            $($async)? fn halve(n: u64) -> (n: u64);
            $($async)? fn square(n: &u64) -> (a: u64);
            $($async)? fn negate(n: &u64) -> (b: u64);
            $($async)? fn add(a: u64, b: u64) -> (n: u64);
            $($async)? fn multiply(a: u64, b: u64) -> (n: u64);
            $($async)? fn gate(h: &u64, x: &u64) -> u64;
            $($async)? fn reserve(n: &u64) -> Result<(hold: u64), u64>;
            $($async)? fn charge(n: &u64) -> Result<(receipt: u64), u64>;
            $($async)? fn ship(hold: &u64, receipt: &u64) -> Result<(parcel: u64), u64>;
            $($async)? fn release(hold: &u64);
            $($async)? fn refund(receipt: &u64);

            workflow Chain = next >> next >> next >> next >> next >> next >> next >> next >> next >> next;
            $(#[$threads])?
            workflow Diamond = next >> (square | negate) >> add;
            workflow Rounds(n: u64) -> (n: u64) = while n > 1 { if n.is_multiple_of(2) { halve } else { next } };
            $(#[$threads])?
            workflow Lstm(h: u64, x: u64, c: u64) -> (c: u64, h: u64) =
                ((gate -> f |> multiply(f, c) -> kept) | ((gate -> i | gate -> g) >> multiply(i, g) -> new))
                >> add(kept, new) -> c
                |> ((gate -> o | square(c) -> t) >> multiply(o, t) -> h);
            workflow Saga(n: u64) -> Result<(parcel: u64), u64> = #[undo(release)] reserve |> #[undo(refund)] charge |> ship;

            #[sequential]
            workflow DiamondInOrder = Diamond;
            #[sequential]
            workflow LstmInOrder(h: u64, x: u64, c: u64) -> (c: u64, h: u64) = Lstm;
        }
    };
}
