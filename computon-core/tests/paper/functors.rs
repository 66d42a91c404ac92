//! Control flow, data flow and Petri nets (Definitions 10 to 15 and 38).

use computon_core::*;

use crate::generate::*;

#[test]
fn propositions_12_and_15_flow_graphs_are_functors() {
    for_seeds(|rng| {
        let f = morphism(rng);
        let g = morphism_from(rng, f.target());
        let both = f.then(&g).unwrap();
        for graph in [Computon::control_flow_graph, Computon::data_flow_graph] {
            let (source, target) = (graph(f.source()), graph(f.target()));
            assert!(
                source
                    .vertices
                    .iter()
                    .all(|vertex| target.vertices.contains(&f.vertex(*vertex)))
            );
            for edge in source.edges {
                assert!(target.edges.contains(&f.flow(edge)));
                assert_eq!(both.flow(edge), g.flow(f.flow(edge)));
            }
        }
    });
}

#[test]
fn definitions_11_and_13_share_out_the_edges() {
    for_seeds(|rng| {
        let computon = any(rng);
        let (control, data) = (computon.control_flow_graph(), computon.data_flow_graph());
        assert_eq!(
            control.edges.len() + data.edges.len(),
            computon.edge_count()
        );
        assert_eq!(control.edges.len(), computon.control_part().edge_count());
        assert_eq!(
            control.vertices.len() + data.vertices.len(),
            computon.ports().len() + 2 * computon.units().len()
        );
    });
}

#[test]
fn propositions_13_and_14_control_part_is_a_functor() {
    for_seeds(|rng| {
        let f = morphism(rng);
        let g = morphism_from(rng, f.target());
        let part = f.control_part();
        let (source, target) = (f.source().control_part(), f.target().control_part());
        assert!(source.ports().iter().all(Port::is_control));
        assert_eq!(
            Morphism::new(source, target, part.ports().to_vec(), part.units().to_vec()).unwrap(),
            part
        );
        assert_eq!(
            f.then(&g).unwrap().control_part(),
            part.then(&g.control_part()).unwrap()
        );
    });
}

#[test]
fn propositions_16_and_17_three_nets() {
    for_seeds(|rng| {
        let computon = any(rng);
        let [whole, control, data] =
            [NetKind::Whole, NetKind::Control, NetKind::Data].map(|kind| computon.petri_net(kind));
        assert!(
            control
                .places()
                .all(|port| computon.port(port).is_control())
        );
        assert_eq!(
            set(whole.places()),
            &set(control.places()) ^ &set(data.places())
        );
        for unit in whole.transitions() {
            assert_eq!(
                set(whole.pre_set(unit)),
                set(computon.unit(unit).inputs.clone())
            );
            assert_eq!(
                set(whole.pre_set(unit)),
                &set(control.pre_set(unit)) ^ &set(data.pre_set(unit))
            );
            assert_eq!(
                set(whole.post_set(unit)),
                &set(control.post_set(unit)) ^ &set(data.post_set(unit))
            );
        }
    });
}

#[test]
fn definition_38_standard_data_flow() {
    let computon = net(&["a: p in:T -> q x:T", "b: q x:T -> r out:T"]);
    let [a, b] = [0, 1].map(|unit| Vertex::Unit(UnitId::new(unit)));
    let [input, output] = ["in", "out"].map(|name| Vertex::Port(port(&computon, name)));
    let graph = computon.standard_data_flow_graph();
    assert_eq!(graph.vertices, [input, output, a, b]);
    let edges: Vec<_> = graph
        .edges
        .iter()
        .map(|edge| (edge.from, edge.to, edge.through))
        .collect();
    assert_eq!(
        edges,
        [
            (input, a, None),
            (b, output, None),
            (a, b, Some(port(&computon, "x")))
        ]
    );
}
