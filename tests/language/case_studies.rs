//! The paper's two case studies in their exact form. The type `Cn` is the colour n.

use computon::computon;
use computon::model::{Computon, PortId};

use crate::counts;

macro_rules! colours {
    ($($name:ident)*) => { $(#[derive(Clone)] struct $name;)* };
}
colours!(C1 C2 C3 C4 C5 C6 C7 C8 C9 C10 C11 C12);

fn data(model: &Computon, ports: impl Iterator<Item = PortId>) -> Vec<&str> {
    let mut colours: Vec<_> = ports
        .map(|port| model.colour_of(port))
        .filter(|it| *it != "control")
        .collect();
    colours.sort_unstable();
    colours
}

mod aws {
    use super::*;

    /// Declares steps that take, and perhaps give, the five values that nearly all of them hand on.
    macro_rules! with_five {
        ($(fn $both:ident($($i:ident: $it:ident),*) -> ($($o:ident: $ot:ident),*);)* @ $(fn $last:ident($($l:ident: $lt:ident),*);)* @ $($rest:tt)*) => {
            computon! {
                $(#[allow(unused_variables)]
                fn $both(a: C1, b: C2, c: C3, d: C4, e: C5, $($i: $it),*) -> (a: C1, b: C2, c: C3, d: C4, e: C5, $($o: $ot),*) {
                    (a, b, c, d, e, $($ot),*)
                })*
                $(#[allow(unused_variables)] fn $last(a: C1, b: C2, c: C3, d: C4, e: C5, $($l: $lt),*) {})*
                $($rest)*
            }
        };
    }

    with_five! {
        fn k() -> (f: C6);
        fn c1(f: C6) -> ();
        fn e1() -> ();
        fn g1() -> (g: C7);
        fn e2(g: C7) -> ();
        fn c2(f: C6) -> (i: C9);
        fn e4(i: C9) -> (i: C9);
        fn g2(i: C9) -> (i: C9, j: C10);
        fn e5(i: C9, j: C10) -> (i: C9);
        fn e6(i: C9, j: C10) -> (i: C9);
        fn i2(i: C9) -> (i: C9, l: C11);
        @
        fn e3(g: C7);
        fn x2(i: C9, l: C11);
        fn d2(i: C9, l: C11);
        @
        fn w1() {}
        fn w2() {}
        fn s1() -> (h: C8) { C8 }
        fn s2() -> (h: C8) { C8 }
        fn f2() -> (h: C8) { C8 }

        workflow Deploy = k >> ((c1 >> tail(e1, w1 |> g1, e2, e3) >> s1)
            ? (c2 >> tail(e4, w2 |> g2, e5, e6) >> i2 >> ((x2 >> s2) ? (d2 >> f2))));
    }

    #[test]
    fn has_the_papers_counts() {
        let model = Deploy::model();
        assert_eq!(counts(&model), [19, 76, 16, 191]);
        assert_eq!(
            data(&model, model.inports()),
            ["C1", "C2", "C3", "C4", "C5"]
        );
        assert_eq!(data(&model, model.outports()), ["C8"]);
        let DeployOutput { h: C8 } = Deploy::run(DeployInput {
            a: C1,
            b: C2,
            c: C3,
            d: C4,
            e: C5,
        });
    }
}

computon! {
    fn s1(_h: &C1, _x: &C2) -> (_f: C3) { C3 }
    fn m1(_f: C3, _previous: C9) -> (_kept: C10) { C10 }
    fn s2(_h: &C1, _x: &C2) -> (_i: C4) { C4 }
    fn t1(_h: &C1, _x: &C2) -> (_g: C6) { C6 }
    fn m2(_i: C4, _g: C6) -> (_added: C11) { C11 }
    fn a1(_kept: C10, _added: C11) -> (_cell: C7) { C7 }
    fn s3(_h: &C1, _x: &C2) -> (_o: C5) { C5 }
    fn t2(_cell: &C7) -> (_squashed: C8) { C8 }
    fn m3(_o: C5, _squashed: C8) -> (_hidden: C12) { C12 }

    workflow Lstm(_h: C1, _x: C2, _previous: C9) -> (_cell: C7, _hidden: C12) =
        ((s1 |> m1) | ((s2 | t1) >> m2)) >> a1 |> ((s3 | t2) >> m3);
}

#[test]
fn the_lstm_cell_has_the_papers_counts() {
    let model = Lstm::model();
    assert_eq!(counts(&model), [15, 38, 19, 63]);
    assert_eq!(
        data(&model, model.inports()),
        ["C1", "C1", "C1", "C1", "C2", "C2", "C2", "C2", "C9"]
    );
    let a1 = model.units().iter().find(|unit| unit.name == "a1").unwrap();
    assert_eq!(data(&model, a1.outputs.iter().copied()), ["C7", "C7"]);
}
