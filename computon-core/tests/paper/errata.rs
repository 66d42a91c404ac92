//! Counterexamples to statements of the paper.

use computon_core::*;

use crate::generate::*;

#[test]
fn proposition_4_a_port_that_no_inport_leads_to() {
    let computon = net(&["u: i -> q", "v: p -> p q"]);
    assert!(computon.is_connected());
    assert_eq!(
        computon.reversed().disconnected_ports(),
        [port(&computon, "p")]
    );
}

#[test]
fn propositions_8_and_9_a_ring() {
    let ring = |left: &Computon| {
        let right = net(&["v: b -> a"]);
        let span = Span::of_ports(
            left,
            &right,
            &["a", "b"].map(|name| (port(left, name), port(&right, name))),
        )
        .unwrap();
        assert!(left.is_connected() && span.check_pushable().is_ok());
        span.pushout().map(Pushout::into_computon)
    };
    assert_eq!(
        ring(&net(&["u: a -> b"])),
        Err(NotAComputon::NoControlInport.into())
    );
    assert!(
        !ring(&net(&["u: a -> b", "w: c -> d"]))
            .unwrap()
            .is_connected()
    );
}

/// `a` and `b` each map into `a >> (b ? c)`, but `a >> b` does not: its middle port would gain a reader.
#[test]
fn definition_8_a_cocone_without_a_mediating_morphism() {
    let (glue, wider) = (
        Computon::glue(),
        net(&["a: p -> q", "b: q -> r", "c: q -> r"]),
    );
    let onto = |unit: usize| {
        let ports = vec![PortId::new(unit), PortId::new(unit + 1)];
        Morphism::new(glue.clone(), wider.clone(), ports, vec![UnitId::new(unit)]).unwrap()
    };
    let error = Span::by_name(&glue, &glue)
        .pushout()
        .unwrap()
        .mediate(&onto(0), &onto(1))
        .unwrap_err();
    assert!(matches!(error, ConstructionError::InternalPortGains { .. }));
}

#[test]
fn definition_12_a_control_part_that_is_not_connected() {
    let computon = net(&["u: i -> p", "v: p -> p x:T", "w: j x:T -> out"]);
    assert!(computon.is_connected() && !computon.control_part().is_connected());
    assert_eq!(
        computon.control_traps(),
        ["i", "p"].map(|name| port(&computon, name))
    );
}

#[test]
fn definition_16_a_second_token() {
    let computon = net(&["u: a -> c", "v: b -> c"]);
    let run = vec![UnitId::new(0), UnitId::new(1)];
    assert_eq!(
        computon.verdict(),
        Verdict::Overflow {
            run,
            port: port(&computon, "c")
        }
    );
}

/// The paper's conditions let both outports of a fork feed one inport.
#[test]
fn definition_26_a_port_glued_twice() {
    let fork = Computon::fork();
    let pairs: Vec<_> = fork.outports().map(|port| (port, PortId::new(0))).collect();
    let span = Span::of_ports(&fork, &Computon::glue(), &pairs).unwrap();
    assert!(matches!(
        sequence(&span),
        Err(ConstructionError::GluedTwice { operand: 1, .. })
    ));
}

#[test]
fn proposition_32_needs_the_same_wiring_on_both_sides() {
    let left = net(&["long: a -> b", "long: b -> p", "short: c -> q"]);
    let right = net(&["long: p -> d", "long: d -> e", "short: q -> f"]);
    let wired = |names: [(&str, &str); 2]| {
        let span = Span::of_ports(
            &left,
            &right,
            &names.map(|(l, r)| (port(&left, l), port(&right, r))),
        )
        .unwrap();
        sequence(&span).unwrap().into_computon()
    };
    let (straight, crossed) = (
        wired([("p", "p"), ("q", "q")]),
        wired([("p", "q"), ("q", "p")]),
    );
    assert!(!then(&straight, &Computon::join()).is_isomorphic(&then(&crossed, &Computon::join())));
}

#[test]
fn definition_38_is_not_a_functor() {
    let (a, b) = (
        Computon::functional("a", &[], &[("x", "T")]),
        Computon::functional("b", &[("x", "T")], &[]),
    );
    let both = sequence(&Span::by_name(&a, &b)).unwrap();
    let outport = Vertex::Port(port(&a, "x"));
    assert!(a.standard_data_flow_graph().vertices.contains(&outport));
    assert!(
        !both
            .computon()
            .standard_data_flow_graph()
            .vertices
            .contains(&both.left().vertex(outport))
    );
}
