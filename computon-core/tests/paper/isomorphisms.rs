//! The search for isomorphisms, on which the tests of the laws rest.

use computon_core::*;

use crate::generate::*;

/// Tries every bijection of ports, and compares the units as lists of their edges.
fn by_brute_force(a: &Computon, b: &Computon, map: &mut Vec<PortId>) -> bool {
    if map.len() == a.ports().len() {
        let units = |computon: &Computon, map: &[PortId]| {
            let side = |ports: &Vec<PortId>| sorted(ports.iter().map(|port| map[port.index()]));
            sorted(
                computon
                    .units()
                    .iter()
                    .map(|unit| [&unit.inputs, &unit.outputs].map(side)),
            )
        };
        return map.len() == b.ports().len()
            && units(a, map) == units(b, &b.port_ids().collect::<Vec<_>>());
    }
    b.port_ids().any(|port| {
        if map.contains(&port) || b.colour_of(port) != a.colour_of(PortId::new(map.len())) {
            return false;
        }
        map.push(port);
        let found = by_brute_force(a, b, map);
        map.pop();
        found
    })
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort();
    items
}

#[test]
fn agrees_with_brute_force() {
    let size = |computon: &Computon| (computon.ports().len(), computon.units().len());
    for_seeds(|rng| {
        let a = such_that(rng, any, |a| a.ports().len() <= 4 && a.units().len() <= 2);
        for _ in 0..5 {
            let b = such_that(rng, any, |b| size(b) == size(&a));
            assert_eq!(a.is_isomorphic(&b), by_brute_force(&a, &b, &mut Vec::new()));
        }
    });
}

#[test]
fn finds_a_real_morphism_to_a_shuffled_copy() {
    for_seeds(|rng| {
        let part = connected(rng);
        let computon = coproduct(&part, &part).into_computon();
        let copy = shuffled(rng, &computon);
        let found = computon.isomorphism(&copy).unwrap();
        let checked = Morphism::new(
            computon,
            copy,
            found.ports().to_vec(),
            found.units().to_vec(),
        )
        .unwrap();
        assert!(checked.is_injective());
    });
}

/// Counting edges cannot tell one ring from another, so only guessing and backing up can.
#[test]
fn tells_rings_apart() {
    let rings = |lengths: &[usize]| {
        let mut lines = vec!["u: in -> out".to_owned()];
        for (ring, &length) in lengths.iter().enumerate() {
            lines.extend(
                (0..length).map(|at| format!("u: p{ring}_{at} -> p{ring}_{}", (at + 1) % length)),
            );
        }
        net(&lines.iter().map(String::as_str).collect::<Vec<_>>())
    };
    assert!(rings(&[3, 3, 6]).is_isomorphic(&rings(&[6, 3, 3])));
    assert!(!rings(&[3, 3, 6]).is_isomorphic(&rings(&[3, 3, 3, 3])));
    assert!(rings(&[10_000]).is_isomorphic(&rings(&[10_000])));
}
