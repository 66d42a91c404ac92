//! Morphisms, markers, pushouts and coproducts (Definitions 7 to 9, 20 and 21).

use std::cell::Cell;

use computon_core::*;

use crate::generate::*;

#[test]
fn remark_1_morphisms_form_a_category() {
    for_seeds(|rng| {
        let f = morphism(rng);
        let g = morphism_from(rng, f.target());
        let h = morphism_from(rng, g.target());
        assert_eq!(
            f.then(&g).unwrap().then(&h).unwrap(),
            f.then(&g.then(&h).unwrap()).unwrap()
        );
        assert_eq!(Morphism::identity(f.source().clone()).then(&f).unwrap(), f);
        assert_eq!(f.then(&Morphism::identity(f.target().clone())).unwrap(), f);
    });
}

#[test]
fn propositions_5_and_6_preimages_of_interfaces() {
    for_seeds(|rng| {
        let f = morphism(rng);
        let (source, target) = (f.source(), f.target());
        let preimage = |ports: Vec<_>| {
            set(source
                .port_ids()
                .filter(|port| ports.contains(&f.port(*port))))
        };
        let (ins, outs) = (
            preimage(target.inports().collect()),
            preimage(target.outports().collect()),
        );
        assert_eq!(
            ins,
            set(source.inports().filter(|port| !f.gains_writer(*port)))
        );
        assert_eq!(
            outs,
            set(source.outports().filter(|port| !f.gains_reader(*port)))
        );
    });
}

#[test]
fn proposition_7_gaining_ports_become_internal() {
    for_seeds(|rng| {
        let source = connected(rng);
        let f = morphism_from(rng, &source);
        let ins = source.inports().filter(|port| f.gains_writer(*port));
        for port in ins.chain(source.outports().filter(|port| f.gains_reader(*port))) {
            assert!(f.target().is_internal(f.port(port)));
        }
    });
}

/// Definition 9 is read off the span, and `glue` finds out by building the legs.
#[test]
fn proposition_8_pushable_spans() {
    let (pushable, refused) = (Cell::new(0), Cell::new(0));
    for_seeds(|rng| {
        let apex = connected(rng);
        let gains = |f: &Morphism| {
            apex.port_ids()
                .any(|port| f.gains_reader(port) || f.gains_writer(port))
        };
        let mut injection = || {
            std::iter::repeat_with(|| morphism_from(rng, &apex))
                .find(|f| f.is_injective() && gains(f))
        };
        let (left, right) = (injection().unwrap(), injection().unwrap());
        let ports: Vec<_> = apex
            .port_ids()
            .map(|port| (left.port(port), right.port(port)))
            .collect();
        let units: Vec<_> = apex
            .unit_ids()
            .map(|unit| (left.unit(unit), right.unit(unit)))
            .collect();
        let span = Span::new(left.clone(), right.clone()).unwrap();
        match glue(left.target(), right.target(), &ports, &units) {
            Ok(pushout) => {
                assert_eq!(
                    left.then(pushout.left()).unwrap(),
                    right.then(pushout.right()).unwrap()
                );
                let size = |computon: &Computon| computon.ports().len() + computon.units().len();
                assert_eq!(
                    size(pushout.computon()),
                    size(left.target()) + size(right.target()) - size(&apex)
                );
                // `glue` shares every edge that it can, so it accepts more spans if units gain edges.
                if let Ok(of_span) = span.pushout() {
                    assert_eq!(of_span.computon(), pushout.computon());
                    pushable.set(pushable.get() + 1);
                }
            }
            Err(ConstructionError::NotPushable { .. }) => {
                assert!(span.check_pushable().is_err());
                refused.set(refused.get() + 1);
            }
            Err(error) => assert!(matches!(error, ConstructionError::NotAComputon(_))),
        }
    });
    assert!(
        pushable.get() > 50 && refused.get() > 10,
        "{pushable:?} {refused:?}"
    );
}

#[test]
fn definition_8_universal_property() {
    for_seeds(|rng| {
        let (left, right) = (connected(rng), connected(rng));
        let pushout = sequentiable(rng, &left, &right).pushout().unwrap();
        let onward = morphism_from(rng, pushout.computon());
        let [f, g] = [pushout.left(), pushout.right()].map(|leg| leg.then(&onward).unwrap());
        assert_eq!(pushout.mediate(&f, &g).unwrap(), onward);

        let apart = coproduct(&left, &right);
        let error = pushout.mediate(apart.left(), apart.right()).unwrap_err();
        assert!(matches!(error, ConstructionError::NotCommuting { .. }));
    });
}

#[test]
fn gluing_along_a_unit() {
    let (left, right) = (
        net(&["a: p -> q", "b: q -> r"]),
        net(&["b: q -> r", "c: r -> s"]),
    );
    let shared = ["q", "r"].map(|name| (port(&left, name), port(&right, name)));
    let glued = glue(&left, &right, &shared, &[(UnitId::new(1), UnitId::new(0))]).unwrap();
    assert_eq!(
        *glued.computon(),
        net(&["a: p -> q", "b: q -> r", "c: r -> s"])
    );
}

#[test]
fn propositions_10_and_11_coproducts() {
    for_seeds(|rng| {
        let (left, right) = (any(rng), any(rng));
        let sum = coproduct(&left, &right);
        assert_eq!(
            sum.computon().edge_count(),
            left.edge_count() + right.edge_count()
        );
        assert_eq!(
            sum.computon().is_connected(),
            left.is_connected() && right.is_connected()
        );

        let identity = Morphism::identity(left.clone());
        let twice = coproduct(&left, &left);
        let fold = twice.mediate(&identity, &identity).unwrap();
        assert_eq!(
            [twice.left(), twice.right()].map(|leg| leg.then(&fold).unwrap()),
            [identity.clone(), identity]
        );
    });
}

#[test]
fn propositions_21_to_23_markers() {
    for_seeds(|rng| {
        let left = connected(rng);
        let right = shuffled(rng, &left);
        let ins = Span::new(
            Morphism::in_marker(left.clone()),
            Morphism::in_marker(right.clone()),
        )
        .unwrap();
        let outs = Span::new(
            Morphism::out_marker(left.clone()),
            Morphism::out_marker(right),
        )
        .unwrap();
        assert!(ins.left().is_in_marker() && outs.left().is_out_marker());
        assert_eq!(set(ins.left().ports().to_vec()), set(left.inports()));

        let glued = ins.pushout().unwrap();
        assert_eq!(
            image(glued.left(), left.inports()),
            set(glued.computon().inports())
        );
        let glued = outs.pushout().unwrap();
        assert_eq!(
            image(glued.left(), left.outports()),
            set(glued.computon().outports())
        );
    });
}

#[test]
fn proposition_24_duals() {
    for_seeds(|rng| {
        let computon = connected(rng);
        assert!(computon.reversed().is_dual_of(&computon));
        assert_eq!(computon.reversed().reversed(), computon);
        let dual = primitive(&outports(&computon), &inports(&computon));
        assert!(dual.is_dual_of(&computon) && dual.is_connected());
    });
    assert!(
        Computon::fork().reversed().is_join() && !Computon::fork().is_dual_of(&Computon::fork())
    );
}
