//! A construction that fails says which condition failed, and where.

use computon_core::*;

use crate::generate::*;

fn message<T>(result: Result<T, ConstructionError>) -> String {
    result.err().expect("it should fail").to_string()
}

#[test]
fn maps_that_are_no_morphisms() {
    let source = net(&["u: a -> b", "v: b -> c"]);
    let target = net(&["u: a -> b", "v: b -> c", "w: b x:T -> c"]);
    let map = |ports: &[usize], units: &[usize]| {
        let (ports, units) = (
            ports.iter().copied().map(PortId::new),
            units.iter().copied().map(UnitId::new),
        );
        message(Morphism::new(
            source.clone(),
            target.clone(),
            ports.collect(),
            units.collect(),
        ))
    };
    assert_eq!(
        map(&[0, 1], &[0, 1]),
        "entry 2 of the port map is missing, left over or names nothing (Definition 7)"
    );
    assert_eq!(
        map(&[0, 1, 2], &[0, 7]),
        "entry 1 of the unit map is missing, left over or names nothing (Definition 7)"
    );
    assert_eq!(
        map(&[3, 1, 2], &[0, 1]),
        "port 0 is mapped to a port of another colour (Definition 7)"
    );
    assert_eq!(
        map(&[0, 1, 2], &[1, 1]),
        "the edge between port 0 and unit 0 has no image (Definition 7)"
    );
    assert_eq!(
        map(&[0, 1, 2], &[0, 1]),
        "port 1 is internal, and its image has more edges (Definition 7)"
    );

    let (f, g) = (Morphism::identity(source), Morphism::identity(target));
    assert_eq!(f.then(&g), Err(ConstructionError::DifferentComputons));
    assert!(matches!(
        Span::new(f, g),
        Err(ConstructionError::DifferentComputons)
    ));
}

#[test]
fn spans_that_cannot_be_glued() {
    let (left, right) = (
        net(&["a: p -> q", "b: q -> r x:T"]),
        net(&["a: p -> q", "c: q -> s"]),
    );
    let pair = |l, r| (PortId::new(l), PortId::new(r));
    assert_eq!(
        message(glue(
            &left,
            &right,
            &[pair(0, 0), pair(1, 1)],
            &[(UnitId::new(0), UnitId::new(0))]
        )),
        "gluing left port 1 to right port 1 adds edges to an internal port of the left computon (Definition 9)"
    );
    assert_eq!(
        message(
            Span::of_ports(&left, &right, &[pair(2, 1)])
                .unwrap()
                .pushout()
        ),
        "gluing left port 2 to right port 1 adds edges to an internal port of the right computon (Definition 9)"
    );
    assert_eq!(
        message(glue(&left, &right, &[pair(3, 0)], &[])),
        "one port would have both colours `T` and `control` (Definition 1)"
    );
    assert_eq!(
        message(glue(&left, &right, &[pair(4, 0)], &[])),
        "there is no port 4 (Definition 1)"
    );
    assert_eq!(
        message(Span::of_ports(&left, &right, &[pair(4, 0)])),
        "there is no port 4 (Definition 1)"
    );
}

#[test]
fn diagrams_that_no_operator_takes() {
    let (glue, step) = (
        Computon::glue(),
        Computon::functional("f", &[("x", "T")], &[]),
    );
    let [first, second] = [0, 1].map(PortId::new);
    let in_sequence = |pair| message(sequence(&Span::of_ports(&glue, &glue, &[pair]).unwrap()));
    assert_eq!(
        in_sequence((first, first)),
        "port 0 of operand 0 is not an outport (Definition 26, iii)"
    );
    assert_eq!(
        in_sequence((second, second)),
        "port 1 of operand 1 is not an inport (Definition 26, iv)"
    );
    let identity = Morphism::identity(glue.clone());
    assert_eq!(
        message(sequence(&Span::new(identity.clone(), identity).unwrap())),
        "the apex of a sequence has a unit (Definition 26, i)"
    );
    assert_eq!(
        message(p_async(&glue, &Computon::unit_computon())),
        "operand 1 is not connected: no path leads from port 0 to an outport (Definition 6)"
    );
    assert_eq!(
        message(p_sync_at(
            &glue,
            &glue,
            [(first, second), (PortId::new(9), second)]
        )),
        "port 9 of operand 1 is not an inport (Definition 26, iv)"
    );
    assert_eq!(
        message(tail_iteration(&glue, &glue, &glue, &step)),
        "operand 1 offers (control) where operand 3 offers (control, T) (Definition 36)"
    );
    assert_eq!(
        message(Marked::new(
            Morphism::out_marker(glue.clone()),
            Morphism::out_marker(glue)
        )),
        "the morphism does not map a trivial computon one to one onto the inports (Definition 20)"
    );
}
