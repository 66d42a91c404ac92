//! The token game, and which composites are free of deadlock (Definitions 16 and 17).

use std::collections::HashSet;

use computon_core::*;

use crate::generate::*;

fn assert_sound(computon: &Computon) {
    assert_eq!(computon.verdict(), Verdict::Sound);
}

/// Whether a sound computon is at its final marking whenever every outport holds a token.
fn ends_clean(computon: &Computon) -> bool {
    let mut pending = vec![computon.petri_net(NetKind::Whole).play()];
    let mut seen = HashSet::new();
    while let Some(game) = pending.pop() {
        if computon
            .outports()
            .all(|port| game.marking()[port.index()] > 0)
            && !game.is_final()
        {
            return false;
        }
        for unit in game.enabled() {
            let mut next = game.clone();
            next.fire(unit).unwrap();
            if seen.insert(next.marking().to_vec()) {
                pending.push(next);
            }
        }
    }
    true
}

#[test]
fn definitions_16_and_17_token_game() {
    let computon = net(&["a: p x:T -> q y:T", "b: q y:T -> r"]);
    let [a, b] = [0, 1].map(UnitId::new);
    let mut game = computon.petri_net(NetKind::Whole).play();
    assert_eq!(game.fire(b).unwrap_err().unit, b);
    assert!(game.fire(UnitId::new(9)).is_err());
    assert_eq!(game.marking(), [1, 1, 0, 0, 0]);
    game.fire(a).unwrap();
    assert_eq!(
        (game.marking(), game.enabled()),
        (&[0, 0, 1, 1, 0][..], vec![b])
    );
    game.fire(b).unwrap();
    assert!(game.is_final() && !game.is_deadlocked());

    let mut game = computon.petri_net(NetKind::Data).play();
    game.fire(a).unwrap();
    assert_eq!(game.marking(), [0, 0, 0, 1, 0]);
}

#[test]
fn a_choice_between_joins_can_deadlock() {
    let pair = p_async(&Computon::glue(), &Computon::glue())
        .unwrap()
        .into_computon();
    assert_sound(branching(&pair, &pair).unwrap().computon());

    let joined = then(&pair, &Computon::join());
    let [a, left_join, d, right_join] = [0, 2, 4, 5].map(UnitId::new);
    let Verdict::Deadlock { run, waiting, .. } =
        branching(&joined, &joined).unwrap().computon().verdict()
    else {
        panic!("no deadlock");
    };
    assert_eq!((run, waiting), (vec![a, d], vec![left_join, right_join]));
}

#[test]
fn propositions_37_to_40_sequences_with_syncs() {
    for_seeds(|rng| {
        let (a, b) = (sound(rng), sound(rng));
        let (synced_a, synced_b) = (
            sync_out(&a).unwrap().into_computon(),
            sync_in(&b).unwrap().into_computon(),
        );
        assert_sound(
            sequence(&sequentiable(rng, &a, &synced_b))
                .unwrap()
                .computon(),
        );
        assert_sound(
            sequence(&sequentiable(rng, &synced_a, &b))
                .unwrap()
                .computon(),
        );
        assert_sound(&then(&a, &synced_b));
        assert_sound(&then(&synced_a, &b));
    });
}

#[test]
fn propositions_44_and_47_parallel_sides() {
    for_seeds(|rng| {
        let (a, b) = (sound(rng), sound(rng));
        assert_sound(p_async(&a, &b).unwrap().computon());
        assert_sound(p_sync(&a, &b).unwrap().computon());
    });
}

#[test]
fn proposition_50_branching_behind_syncs() {
    for_seeds(|rng| {
        let a = sound(rng);
        let b = shuffled(rng, &a);
        let [a, b] = [a, b].map(|side| sync_in(&side).unwrap().into_computon());
        assert_sound(branching(a, b).unwrap().computon());
    });
}

#[test]
fn propositions_51_and_52_iteration() {
    for_seeds(|rng| {
        let body = such_that(rng, sound, ends_clean);
        let (ins, outs, control) = (inports(&body), outports(&body), [PortSpec::Control]);
        let (entry, repeat) = (primitive(&control, &ins), primitive(&outs, &ins));
        assert_sound(
            head_iteration(&entry, &body, &repeat, primitive(&ins, &control))
                .unwrap()
                .computon(),
        );
        assert_sound(
            tail_iteration(&entry, &body, &repeat, primitive(&outs, &control))
                .unwrap()
                .computon(),
        );
    });
}
