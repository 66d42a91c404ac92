//! The paper's two case studies, built with the operators.

use computon_core::*;

/// A functional computon. Each value is named after its colour, and `5` is short for 1 to 5 if `expand`.
fn step(name: &str, inputs: &[u8], outputs: &[u8], expand: bool) -> Computon {
    let [inputs, outputs] = [inputs, outputs].map(|colours| {
        let colours = colours.iter().flat_map(|&colour| {
            if expand && colour == 5 {
                1..=5
            } else {
                colour..=colour
            }
        });
        colours.map(|colour| colour.to_string()).collect::<Vec<_>>()
    });
    let [inputs, outputs] = [&inputs, &outputs].map(|names| {
        names
            .iter()
            .map(|name| (name.as_str(), name.as_str()))
            .collect::<Vec<_>>()
    });
    Computon::functional(name, &inputs, &outputs)
}

fn in_sequence(kind: Sequencing, parts: Vec<Computon>) -> Computon {
    let composite = parts.into_iter().reduce(|left, right| {
        let span = Span::by_name(&left, &right);
        assert_eq!(span.sequencing(), Ok(kind), "before `{}`", right.name());
        sequence(&span).unwrap().into_computon()
    });
    composite.unwrap()
}

fn total(parts: Vec<Computon>) -> Computon {
    in_sequence(Sequencing::Total, parts)
}

fn partial(left: Computon, right: Computon) -> Computon {
    in_sequence(Sequencing::Partial, vec![left, right])
}

/// Units, ports, control ports and edges.
fn counts(computon: &Computon) -> [usize; 4] {
    let control = computon
        .ports()
        .iter()
        .filter(|port| port.is_control())
        .count();
    [
        computon.units().len(),
        computon.ports().len(),
        control,
        computon.edge_count(),
    ]
}

fn data_colours(computon: &Computon, ports: impl Iterator<Item = PortId>) -> Vec<u8> {
    let mut colours: Vec<_> = ports
        .filter_map(|port| computon.colour_of(port).parse().ok())
        .collect();
    colours.sort_unstable();
    colours
}

#[test]
fn aws_deployment() {
    let step = |name, inputs, outputs| step(name, inputs, outputs, true);
    let tail = |entry, body, repeat, exit| {
        tail_iteration(entry, body, repeat, exit)
            .unwrap()
            .into_computon()
    };
    let either = |left, right| branching(left, right).unwrap().into_computon();

    let wait = partial(step("w1", &[], &[]), step("g1", &[5], &[5, 7]));
    let poll = tail(
        step("e1", &[5], &[5]),
        wait,
        step("e2", &[5, 7], &[5]),
        step("e3", &[5, 7], &[]),
    );
    let create = total(vec![step("c1", &[5, 6], &[5]), poll, step("s1", &[], &[8])]);

    let wait = partial(step("w2", &[], &[]), step("g2", &[5, 9], &[5, 9, 10]));
    let (repeat, exit) = (
        step("e5", &[5, 9, 10], &[5, 9]),
        step("e6", &[5, 9, 10], &[5, 9]),
    );
    let poll = tail(step("e4", &[5, 9], &[5, 9]), wait, repeat, exit);
    let execute = total(vec![step("x2", &[5, 9, 11], &[]), step("s2", &[], &[8])]);
    let delete = total(vec![step("d2", &[5, 9, 11], &[]), step("f2", &[], &[8])]);
    let inspect = step("i2", &[5, 9], &[5, 9, 11]);
    let update = total(vec![
        step("c2", &[5, 6], &[5, 9]),
        poll,
        inspect,
        either(execute, delete),
    ]);

    let deployment = total(vec![step("k", &[5], &[5, 6]), either(create, update)]);
    assert_eq!(counts(&deployment), [19, 76, 16, 191]);
    assert_eq!(
        data_colours(&deployment, deployment.inports()),
        [1, 2, 3, 4, 5]
    );
    assert_eq!(data_colours(&deployment, deployment.outports()), [8]);
    assert!(deployment.is_connected());
    assert_eq!(deployment.verdict(), Verdict::Sound);
}

#[test]
fn lstm_cell() {
    let step = |name, inputs, outputs| step(name, inputs, outputs, false);
    let both = |left: Computon, right: Computon| p_sync(&left, &right).unwrap().into_computon();

    let forget = partial(step("s1", &[1, 2], &[3]), step("m1", &[3, 9], &[10]));
    let input = total(vec![
        both(step("s2", &[1, 2], &[4]), step("t1", &[1, 2], &[6])),
        step("m2", &[4, 6], &[11]),
    ]);
    let state = total(vec![both(forget, input), step("a1", &[10, 11], &[7, 7])]);
    let output = total(vec![
        both(step("s3", &[1, 2], &[5]), step("t2", &[7], &[8])),
        step("m3", &[5, 8], &[12]),
    ]);

    // Figure 46(e) calls this last sequence total.
    let cell = partial(state, output);
    assert_eq!(counts(&cell), [15, 38, 19, 63]);
    assert_eq!(
        data_colours(&cell, cell.inports()),
        [1, 1, 1, 1, 2, 2, 2, 2, 9]
    );
    assert_eq!(data_colours(&cell, cell.outports()), [7, 12]);
    assert!(cell.is_connected());
    assert_eq!(cell.verdict(), Verdict::Sound);
}
