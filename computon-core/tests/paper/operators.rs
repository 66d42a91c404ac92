//! The operators and their laws (Definitions 26 to 37), up to isomorphism.

use computon_core::*;
use fastrand::Rng;

use crate::generate::*;

/// A connected computon whose inports are the outports of `before`, and which has no symmetry there.
fn following(rng: &mut Rng, before: &Computon) -> Computon {
    let inside = connected(rng);
    then(&primitive(&outports(before), &inports(&inside)), &inside)
}

/// A connected computon with the interface of `other`.
fn like(rng: &mut Rng, other: &Computon) -> Computon {
    adapted(&inports(other), &connected(rng), &outports(other))
}

#[test]
fn propositions_29_to_31_sequences() {
    for_seeds(|rng| {
        let left = connected(rng);
        let right = if rng.bool() {
            connected(rng)
        } else {
            following(rng, &left)
        };
        let span = if rng.bool() {
            sequentiable(rng, &left, &right)
        } else {
            Span::by_name(&left, &right)
        };
        assert_eq!(span.check_pushable(), Ok(()), "Lemma 1");
        assert!(
            span.apex()
                .port_ids()
                .all(|port| !span.left().gains_reader(port) && !span.right().gains_writer(port))
        );

        let pushout = sequence(&span).unwrap();
        let result = pushout.computon();
        assert!(result.is_connected());
        let (ins, outs) = (
            image(pushout.left(), left.inports()),
            image(pushout.right(), right.outports()),
        );
        assert!(ins.is_subset(&set(result.inports())) && outs.is_subset(&set(result.outports())));
        let keeps_interface = ins == set(result.inports()) && outs == set(result.outports());
        assert_eq!(keeps_interface, span.sequencing() == Ok(Sequencing::Total));
    });
}

#[test]
fn proposition_28_a_total_sequence_has_a_partial_one() {
    for_seeds(|rng| {
        let left = such_that(rng, connected, |left| left.outports().count() > 1);
        let total = Span::by_name(&left, &following(rng, &left));
        assert_eq!(total.sequencing(), Ok(Sequencing::Total));
        let control = total
            .apex()
            .port_ids()
            .find(|port| total.apex().port(*port).is_control())
            .unwrap();
        let one = Morphism::new(
            Computon::unit_computon(),
            total.apex().clone(),
            vec![control],
            vec![],
        )
        .unwrap();
        let partial = Span::new(
            one.then(total.left()).unwrap(),
            one.then(total.right()).unwrap(),
        )
        .unwrap();
        assert_eq!(partial.sequencing(), Ok(Sequencing::Partial));
    });
}

#[test]
fn theorems_1_to_5_operands_need_only_be_connected() {
    for_seeds(|rng| {
        let (a, b) = (
            if rng.bool() { any(rng) } else { connected(rng) },
            connected(rng),
        );
        let (ins, outs) = (inports(&a), outports(&a));
        let (back, same_in, same_out) = (
            adapted(&outs, &b, &ins),
            adapted(&ins, &b, &ins),
            adapted(&outs, &b, &outs),
        );
        let results = [
            sequence(&Span::by_name(&a, &b)).map(Pushout::into_computon),
            p_async(&a, &b).map(Pushout::into_computon),
            p_sync(&a, &b).map(Cocone::into_computon),
            branching(&a, adapted(&ins, &b, &outs)).map(Cocone::into_computon),
            head_iteration(&same_in, &a, &back, &same_in).map(Cocone::into_computon),
            tail_iteration(&same_in, &a, &back, &same_out).map(Cocone::into_computon),
        ];
        for result in results {
            assert_eq!(
                result.map(|result| result.is_connected()).ok(),
                a.is_connected().then_some(true)
            );
        }
    });
}

#[test]
fn proposition_32_total_sequences_associate() {
    for_seeds(|rng| {
        let a = connected(rng);
        let b = following(rng, &a);
        let c = following(rng, &b);
        assert!(then(&then(&a, &b), &c).is_isomorphic(&shuffled(rng, &then(&a, &then(&b, &c)))));
    });
}

/// On the left `c` can take the value of `a`. On the right `b |> c` is built first, and gives it `b`'s.
#[test]
fn proposition_33_partial_sequences_do_not_associate() {
    let x = [("x", "T")];
    let (a, b) = (
        Computon::functional("a", &[("y", "U")], &x),
        Computon::functional("b", &[], &x),
    );
    let c = Computon::functional("c", &x, &[("z", "V")]);
    assert!(!then(&then(&a, &b), &c).is_isomorphic(&then(&a, &then(&b, &c))));
}

#[test]
fn proposition_34_sequences_do_not_commute() {
    let (fork, join) = (Computon::fork(), Computon::join());
    assert!(!then(&fork, &join).is_isomorphic(&then(&join, &fork)));
}

#[test]
fn propositions_35_and_36_syncs() {
    for_seeds(|rng| {
        let a = connected(rng);
        assert!(a.in_sync().is_primitive() && a.out_sync().is_primitive());
        assert_eq!(
            Span::by_name(&a.in_sync(), &a).sequencing(),
            Ok(Sequencing::Total)
        );
        assert_eq!(
            Span::by_name(&a, &a.out_sync()).sequencing(),
            Ok(Sequencing::Total)
        );
        assert_eq!(inports(sync_in(&a).unwrap().computon()), inports(&a));
        assert_eq!(outports(sync_out(&a).unwrap().computon()), outports(&a));

        let b = following(rng, &a);
        let (before, after) = (sync_in(&b).unwrap(), sync_out(&a).unwrap());
        assert!(
            then(&a, before.computon()).is_isomorphic(&then(after.computon(), &b)),
            "Corollary 2"
        );
    });
}

#[test]
fn propositions_42_and_43_p_async_commutes_and_associates() {
    let sum = |a: &Computon, b: &Computon| p_async(a, b).unwrap().into_computon();
    for_seeds(|rng| {
        let [a, b, c] = [(); 3].map(|()| connected(rng));
        assert!(sum(&a, &b).is_isomorphic(&sum(&b, &a)));
        assert!(sum(&sum(&a, &b), &c).is_isomorphic(&sum(&a, &sum(&b, &c))));
    });
}

#[test]
fn proposition_45_p_sync_commutes() {
    for_seeds(|rng| {
        let (a, b) = (connected(rng), connected(rng));
        assert!(
            p_sync(&a, &b)
                .unwrap()
                .computon()
                .is_isomorphic(p_sync(&b, &a).unwrap().computon())
        );
    });
}

#[test]
fn proposition_46_p_sync_does_not_associate() {
    let both = |a: &Computon, b: &Computon| p_sync(a, b).unwrap().into_computon();
    let (a, glue) = (
        Computon::functional("a", &[("x", "T")], &[]),
        Computon::glue(),
    );
    assert!(!both(&both(&a, &glue), &glue).is_isomorphic(&both(&a, &both(&glue, &glue))));
}

#[test]
fn propositions_48_and_49_branching_commutes_and_associates() {
    let either = |a: &Computon, b: &Computon| branching(a, b).unwrap().into_computon();
    for_seeds(|rng| {
        let a = connected(rng);
        let (b, c) = (like(rng, &a), like(rng, &a));
        assert!(either(&a, &b).is_isomorphic(&either(&b, &a)));
        assert!(either(&either(&a, &b), &c).is_isomorphic(&either(&a, &either(&b, &c))));
    });
}

#[test]
fn each_operator_builds_the_papers_shape() {
    let [a, b, c, d] = ["A", "B", "C", "D"].map(|colour| {
        // Operands that differ, though their interfaces are equal.
        net(&[
            &format!("u: in -> mid x:{colour}"),
            &format!("v: mid x:{colour} -> out"),
        ])
    });
    let shape = |operands: &[(&str, &str, &str)], others: &[&str]| {
        let lines = operands.iter().flat_map(|(from, colour, to)| {
            [
                format!("u: {from} -> {colour} x:{colour}"),
                format!("v: {colour} x:{colour} -> {to}"),
            ]
        });
        let lines: Vec<_> = lines.collect();
        net(&lines
            .iter()
            .map(String::as_str)
            .chain(others.iter().copied())
            .collect::<Vec<_>>())
    };
    let built = [
        p_sync(&a, &b),
        branching(&a, &b),
        head_iteration(&a, &b, &c, &d),
        tail_iteration(&a, &b, &c, &d),
    ];
    let expected = [
        shape(
            &[("p", "A", "q"), ("r", "B", "s")],
            &["fork: in -> p r", "join: q s -> out"],
        ),
        shape(&[("in", "A", "out"), ("in", "B", "out")], &[]),
        shape(
            &[
                ("in", "A", "p"),
                ("p", "B", "q"),
                ("q", "C", "p"),
                ("p", "D", "out"),
            ],
            &[],
        ),
        shape(
            &[
                ("in", "A", "p"),
                ("p", "B", "q"),
                ("q", "C", "p"),
                ("q", "D", "out"),
            ],
            &[],
        ),
    ];
    for (built, expected) in built.into_iter().zip(expected) {
        assert!(built.unwrap().computon().is_isomorphic(&expected));
    }
}
