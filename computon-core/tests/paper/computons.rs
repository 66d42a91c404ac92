//! Computons, their interfaces and their classes (Definitions 1 to 6 and 18 to 25).

use computon_core::*;

use crate::generate::*;

/// The ports at the end of a path from `start` over `usable` ports (Definition 3), by brute force.
fn reachable(computon: &Computon, start: PortId, usable: impl Fn(&PortId) -> bool) -> Vec<PortId> {
    let mut found = Vec::new();
    for _ in computon.units() {
        for unit in computon.units() {
            if unit
                .inputs
                .iter()
                .any(|port| *port == start || found.contains(port))
            {
                found.extend(unit.outputs.iter().copied().filter(&usable));
            }
        }
    }
    found
}

#[test]
fn definition_1_is_enforced() {
    let data = PortSpec::Data("x", "T");
    let build = |ins: &[_], outs: &[_]| Computon::primitive("u", UnitKind::Step, ins, outs);
    assert_eq!(
        build(&[data], &[PortSpec::Control]),
        Err(NotAComputon::NoControlInto("u".into()))
    );
    assert_eq!(
        build(&[PortSpec::Control], &[data]),
        Err(NotAComputon::NoControlOutOf("u".into()))
    );
    assert_eq!(
        Computon::trivial(&[data]),
        Err(NotAComputon::NoControlInport)
    );
    assert_eq!(
        Computon::trivial(&[PortSpec::Data("x", "control")]),
        Err(NotAComputon::NoControlInport)
    );
}

#[test]
fn proposition_1_interfaces() {
    for_seeds(|rng| {
        let computon = any(rng);
        let read = set(computon.units().iter().flat_map(|unit| unit.inputs.clone()));
        let written = set(computon
            .units()
            .iter()
            .flat_map(|unit| unit.outputs.clone()));
        let (ins, outs) = (set(computon.inports()), set(computon.outports()));
        assert_eq!(&ins - &outs, &ins & &read);
        assert_eq!(&outs - &ins, &outs & &written);
        assert_eq!(
            set(computon
                .port_ids()
                .filter(|port| computon.is_internal(*port))),
            &read & &written
        );
    });
}

#[test]
fn definition_6_connectivity() {
    for_seeds(|rng| {
        let computon = any(rng);
        let (ins, outs) = (set(computon.inports()), set(computon.outports()));
        let leads_out = |port, usable: &dyn Fn(&PortId) -> bool| {
            reachable(&computon, port, usable)
                .iter()
                .any(|end| outs.contains(end))
        };
        let asked = computon
            .port_ids()
            .filter(|port| ins.contains(port) || !outs.contains(port));
        let expected: Vec<_> = asked.filter(|port| !leads_out(*port, &|_| true)).collect();
        assert_eq!(computon.disconnected_ports(), expected);

        let is_control = |port: &PortId| computon.port(*port).is_control();
        let asked = computon
            .port_ids()
            .filter(|port| is_control(port) && !outs.contains(port));
        let expected: Vec<_> = asked
            .filter(|port| !leads_out(*port, &is_control))
            .collect();
        assert_eq!(computon.control_traps(), expected);
    });
}

#[test]
fn propositions_2_and_3_connected_computons() {
    for_seeds(|rng| {
        let computon = connected(rng);
        assert!(set(computon.inports()).is_disjoint(&set(computon.outports())));
        assert!(!computon.units().is_empty());
    });
}

#[test]
fn propositions_18_and_19_trivial_computons() {
    for_seeds(|rng| {
        let computon = any(rng);
        assert_eq!(computon.is_trivial(), computon.edge_count() == 0);
        assert!(!(computon.is_trivial() && computon.is_connected()));
    });
}

#[test]
fn proposition_20_unit_computon() {
    for_seeds(|rng| {
        let computon = any(rng);
        assert_eq!(
            computon.is_unit_computon(),
            computon.is_isomorphic(&Computon::unit_computon())
        );
    });
}

#[test]
fn propositions_25_to_27_primitives() {
    for_seeds(|rng| {
        let shape = any(rng);
        let computon = primitive(&inports(&shape), &outports(&shape));
        assert!(computon.is_primitive() && computon.is_connected());
        assert_eq!(
            set(computon.port_ids()),
            &set(computon.inports()) ^ &set(computon.outports())
        );
        assert_eq!(computon.verdict(), Verdict::Sound);
        assert_eq!(computon.control_part().verdict(), Verdict::Sound);
        assert_eq!(shape.is_primitive(), shape.is_isomorphic(&computon));
    });
}

#[test]
fn definitions_23_to_25_classes() {
    let classes = |computon: Computon| {
        [
            Computon::is_primitive,
            Computon::is_fork,
            Computon::is_join,
            Computon::is_functional,
            Computon::is_glue,
        ]
        .map(|is| u8::from(is(&computon)))
    };
    assert_eq!(classes(Computon::fork()), [1, 1, 0, 0, 0]);
    assert_eq!(classes(Computon::join()), [1, 0, 1, 0, 0]);
    assert_eq!(classes(Computon::glue()), [1, 0, 0, 1, 1]);
    assert_eq!(
        classes(Computon::functional("f", &[("x", "T")], &[])),
        [1, 0, 0, 1, 0]
    );
    assert_eq!(classes(net(&["u: a x:T -> b c"])), [1, 0, 0, 0, 0]);
    assert_eq!(classes(net(&["u: a a -> b"])), [0; 5]);
    assert_eq!(classes(net(&["u: a b -> b c"])), [0; 5]);
}
