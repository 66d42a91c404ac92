//! Definitions 16 and 17, as plainly as they can be written.

use std::collections::{BTreeSet, HashSet};

use crate::{Computon, NetKind, PortId, Verdict};

/// The length of the shortest bad run, if there is one. The outer `None` means over `limit`
/// markings.
pub(super) fn explore(computon: &Computon, limit: usize) -> Option<Option<usize>> {
    let set = |ports: &mut dyn Iterator<Item = PortId>| {
        ports
            .map(|port| 1u128.checked_shl(port.index() as u32))
            .try_fold(0, |set, port| Some(set | port?))
    };
    let (start, end) = (
        set(&mut computon.inports())?,
        set(&mut computon.outports())?,
    );
    let mut units = Vec::new();
    for unit in computon.units() {
        units.push((
            set(&mut unit.inputs.iter().copied())?,
            set(&mut unit.outputs.iter().copied())?,
        ));
    }
    let mut seen = HashSet::from([start]);
    let (mut level, mut length) = (vec![start], 0);
    while !level.is_empty() {
        let (mut next, mut overflow) = (Vec::new(), false);
        for marking in level {
            let mut enabled = units
                .iter()
                .filter(|(inputs, _)| marking & inputs == *inputs)
                .peekable();
            if enabled.peek().is_none() && marking != end {
                return Some(Some(length));
            }
            for (inputs, outputs) in enabled {
                overflow |= marking & !inputs & outputs != 0;
                next.push(marking & !inputs | outputs);
            }
        }
        length += 1;
        if overflow {
            return Some(Some(length));
        }
        next.retain(|marking| seen.insert(*marking));
        if seen.len() > limit {
            return None;
        }
        level = next;
    }
    Some(None)
}

/// Plays a verdict's run, checks all that the verdict says of it, and returns its length.
pub(super) fn check_run(computon: &Computon, verdict: &Verdict) -> Option<usize> {
    let (Verdict::Deadlock { run, .. } | Verdict::Overflow { run, .. }) = verdict else {
        assert_eq!(*verdict, Verdict::Sound);
        return None;
    };
    let mut game = computon.petri_net(NetKind::Whole).play();
    for unit in run {
        assert!(game.marking().iter().all(|tokens| *tokens <= 1));
        game.fire(*unit).unwrap();
    }
    if let Verdict::Overflow { port, .. } = verdict {
        assert_eq!(game.marking()[port.index()], 2);
    }
    if let Verdict::Deadlock {
        waiting, marked, ..
    } = verdict
    {
        assert!(game.is_deadlocked());
        let tokens: Vec<_> = computon
            .port_ids()
            .map(|port| usize::from(marked.contains(&port)))
            .collect();
        assert_eq!(game.marking(), tokens);
        let readers: BTreeSet<_> = marked
            .iter()
            .flat_map(|port| computon.readers(*port))
            .collect();
        assert!(waiting.iter().eq(readers));
    }
    Some(run.len())
}
