//! The geometry of layouts of seeded random graphs, checked by brute force.

use fastrand::Rng;

use super::*;

fn random_size(rng: &mut Rng) -> Size {
    Size {
        width: f64::from(rng.u8(8..140)),
        height: f64::from(rng.u8(8..50)),
    }
}

/// Mostly short forward edges, as in workflows, with some that go anywhere.
fn random_graph(rng: &mut Rng, nodes: usize) -> Graph {
    let mut graph = Graph::default();
    let pick = |rng: &mut Rng, count: usize| rng.usize(..=count).checked_sub(1);
    for index in 0..rng.usize(..7) {
        graph.clusters.push(Cluster {
            parent: pick(rng, index),
            caption: random_size(rng),
            padding: 8.0,
        });
    }
    let mut cluster = None;
    for _ in 0..nodes {
        if rng.usize(..nodes) < 6 {
            cluster = pick(rng, graph.clusters.len());
        }
        let size = random_size(rng);
        let anchor = [
            Anchor::Middle,
            Anchor::Spread,
            Anchor::At(Point { x: 4.0, y: 4.0 }),
        ][rng.usize(..3)];
        graph.nodes.push(Node {
            size,
            anchor,
            cluster,
        });
    }
    for index in 0..rng.usize(..=2 * nodes) {
        let from = index % nodes;
        let to = if rng.u8(..12) == 0 {
            rng.usize(..nodes)
        } else {
            (from + rng.usize(1..3)).min(nodes - 1)
        };
        graph.edges.push(Edge {
            label: (rng.u8(..6) == 0).then(|| random_size(rng)),
            pull: [Pull::Weak, Pull::Medium, Pull::Strong][rng.usize(..3)],
            bus: [None, Some(Bus::Source), Some(Bus::Target)][rng.usize(..3)],
            ..Edge::new(from, to)
        });
    }
    graph
}

fn overlap(a: Rect, b: Rect) -> bool {
    a.x + 0.1 < b.right()
        && b.x + 0.1 < a.right()
        && a.y + 0.1 < b.bottom()
        && b.y + 0.1 < a.bottom()
}

fn holds(outer: Rect, inner: Rect) -> bool {
    outer.x - 0.1 < inner.x
        && outer.y - 0.1 < inner.y
        && inner.right() < outer.right() + 0.1
        && inner.bottom() < outer.bottom() + 0.1
}

fn between(a: Point, b: Point) -> Rect {
    Rect {
        x: a.x.min(b.x),
        y: a.y.min(b.y),
        width: (a.x - b.x).abs(),
        height: (a.y - b.y).abs(),
    }
}

fn check_boxes(graph: &Graph, layout: &Layout) {
    let page = Rect::new(Point::default(), layout.size);
    let mut items: Vec<_> = graph
        .nodes
        .iter()
        .map(|node| node.cluster)
        .zip(layout.nodes.clone())
        .collect();
    for (index, (cluster, rect)) in graph.clusters.iter().zip(&layout.clusters).enumerate() {
        items.push((cluster.parent, *rect));
        items.push((
            Some(index),
            Rect::new(
                Point {
                    x: rect.x,
                    y: rect.y,
                },
                cluster.caption,
            ),
        ));
    }
    for (edge, route) in graph.edges.iter().zip(&layout.edges) {
        assert_eq!(edge.label.is_some(), route.label.is_some());
        items.extend(
            route
                .label
                .map(|label| (graph.nodes[edge.from].cluster, label)),
        );
    }
    for (index, (parent, rect)) in items.iter().enumerate() {
        assert!(
            holds(parent.map_or(page, |parent| layout.clusters[parent]), *rect),
            "{rect:?} sticks out"
        );
        for (_, sibling) in items[..index].iter().filter(|(other, _)| other == parent) {
            assert!(!overlap(*rect, *sibling), "{rect:?} overlaps {sibling:?}");
        }
    }
}

fn check_routes(graph: &Graph, layout: &Layout) {
    let around = |node: usize| {
        std::iter::successors(graph.nodes[node].cluster, |at| graph.clusters[*at].parent)
    };
    for (index, (edge, route)) in graph.edges.iter().zip(&layout.edges).enumerate() {
        let ends = [
            (route.points[0], edge.from, Bus::Source),
            (route.points[route.points.len() - 1], edge.to, Bus::Target),
        ];
        for (point, node, bus) in ends {
            let on = |rect: Rect| holds(rect, between(point, point));
            let mut others = layout
                .edges
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            let on_trunk = edge.bus == Some(bus)
                && others.any(|(_, other)| {
                    other
                        .points
                        .windows(2)
                        .any(|pair| on(between(pair[0], pair[1])))
                });
            assert!(
                on(layout.nodes[node]) || on_trunk,
                "edge {index} is loose at {point:?}"
            );
        }

        let is_own = |node: usize| {
            [edge.from, edge.to].contains(&node)
                && matches!(graph.nodes[node].anchor, Anchor::At(_))
        };
        let entered: Vec<_> = around(edge.from).chain(around(edge.to)).collect();
        let nodes = (0..graph.nodes.len())
            .filter(|node| !is_own(*node))
            .map(|node| layout.nodes[node]);
        let boxes = (0..graph.clusters.len())
            .filter(|at| !entered.contains(at))
            .map(|at| layout.clusters[at]);
        for obstacle in nodes
            .chain(boxes)
            .chain(layout.edges.iter().filter_map(|route| route.label))
        {
            for pair in route.points.windows(2) {
                assert!(
                    !overlap(between(pair[0], pair[1]), obstacle),
                    "edge {index} passes through {obstacle:?}"
                );
            }
        }
        let page = Rect::new(Point::default(), layout.size);
        assert!(
            route
                .points
                .iter()
                .all(|point| holds(page, between(*point, *point)))
        );
    }
}

#[test]
fn nothing_overlaps_and_no_edge_passes_through_anything() {
    for seed in 0..400 {
        println!("seed {seed}");
        let mut rng = Rng::with_seed(seed);
        let nodes = if seed % 10 == 0 {
            120
        } else {
            rng.usize(1..25)
        };
        let graph = random_graph(&mut rng, nodes);
        let layout = layout(&graph);
        check_boxes(&graph, &layout);
        check_routes(&graph, &layout);
    }
}

fn chain(length: usize) -> Graph {
    let node = Node {
        cluster: Some(0),
        ..Node::new(Size {
            width: 60.0,
            height: 30.0,
        })
    };
    Graph {
        nodes: vec![node; length],
        edges: (1..length).map(|to| Edge::new(to - 1, to)).collect(),
        clusters: vec![Cluster {
            parent: None,
            caption: Size::default(),
            padding: 8.0,
        }],
    }
}

#[test]
fn a_short_chain_is_straight_and_a_long_one_is_folded() {
    assert!(
        layout(&chain(10))
            .edges
            .iter()
            .all(|route| route.points.len() == 2)
    );

    let graph = chain(200);
    let folded = layout(&graph);
    assert!(
        folded.size.width < 4.0 * folded.size.height,
        "{:?}",
        folded.size
    );
    check_boxes(&graph, &folded);
    check_routes(&graph, &folded);
}

#[test]
fn edges_too_many_and_long_to_thread_still_avoid_the_nodes() {
    let mut graph = chain(400);
    graph
        .edges
        .extend((0..398).map(|from| Edge::new(from, 399)));
    let layout = layout(&graph);
    check_boxes(&graph, &layout);
    check_routes(&graph, &layout);
}

#[test]
fn only_the_edge_that_closes_a_loop_leads_back() {
    let mut graph = chain(6);
    graph.edges.insert(0, Edge::new(4, 1));
    let layout = layout(&graph);
    assert!(layout.nodes.is_sorted_by(|a, b| a.right() < b.x));
    assert!(
        layout.edges[0]
            .points
            .iter()
            .any(|point| point.y > layout.nodes[2].bottom())
    );
}
