//! Which ports decide when units fire.
//!
//! A process has control flow only. Most values are there by the time control reaches their reader,
//! and can be left out. One that a reader may have to wait for must become a sequence flow too.

use crate::{Colimit, Computon, PortId, Unit, UnitKind, Verdict};

/// Each costs one more search.
const MOST_AWAITED_VALUES: usize = 64;

const ALTERNATIVES: &str =
    "export the view `cfg` for its control flow alone, or PNML for all of it";

/// For each port, whether it is needed for the process to have the runs of the computon. For a
/// computon that is not sound, it is enough that the process goes wrong too.
pub(super) fn deciding_ports(computon: &Computon) -> Result<Vec<bool>, String> {
    let mut deciding: Vec<_> = computon
        .ports()
        .iter()
        .map(|port| port.is_control())
        .collect();
    if computon.colours().len() == 1 {
        return Ok(deciding);
    }
    let too_tangled = || format!("its data flow orders its steps in too many ways; {ALTERNATIVES}");
    match computon.verdict() {
        Verdict::Sound => {}
        Verdict::Unproved => return Err(too_tangled()),
        _ if matches!(
            computon.control_part().verdict(),
            Verdict::Sound | Verdict::Unproved
        ) =>
        {
            return Err(format!(
                "a run can go wrong because of its data alone; {ALTERNATIVES}"
            ));
        }
        _ => return Ok(deciding),
    }
    for _ in 0..=MOST_AWAITED_VALUES {
        match probe(computon, &deciding).verdict() {
            Verdict::Sound => return Ok(deciding),
            Verdict::Overflow { port, .. } if deciding.get(port.index()) == Some(&false) => {
                deciding[port.index()] = true;
            }
            _ => break,
        }
    }
    Err(too_tangled())
}

/// A sound computon, with the edges of every port that is not `deciding` turned round.
///
/// Such a port then holds a token while the value is absent. It no longer holds its readers up, and
/// it overflows if one fires too early.
fn probe(computon: &Computon, deciding: &[bool]) -> Computon {
    let mut colimit = Colimit::default();
    for _ in computon.port_ids() {
        colimit.control();
    }
    let (start, end) = (colimit.control(), colimit.control());
    let side = |kept: &[PortId], turned: &[PortId]| {
        let kept = kept.iter().filter(|port| deciding[port.index()]);
        kept.chain(turned.iter().filter(|port| !deciding[port.index()]))
            .copied()
            .collect()
    };
    let glue = |inputs, outputs| Unit::new("", UnitKind::Glue, inputs, outputs);
    for (id, unit) in computon.unit_ids().zip(computon.units()) {
        let rewrites = |port: &PortId| {
            !deciding[port.index()] && computon.writers(*port).binary_search(&id).is_ok()
        };
        if unit.inputs.iter().any(rewrites) {
            // Turning round both edges of one port would change nothing, so it first reads and then
            // writes.
            let between = [colimit.control()];
            let [[needs, frees], [marks, fills]] =
                [&unit.inputs, &unit.outputs].map(|ports| [side(ports, &[]), side(&[], ports)]);
            colimit.unit(glue(needs, [&between, &frees[..]].concat()));
            colimit.unit(glue([&between, &fills[..]].concat(), marks));
        } else {
            colimit.unit(glue(
                side(&unit.inputs, &unit.outputs),
                side(&unit.outputs, &unit.inputs),
            ));
        }
    }
    // An internal value is absent at the start and at the end, so units are needed to say so.
    let internal: Vec<_> = computon
        .port_ids()
        .filter(|port| computon.is_internal(*port))
        .collect();
    let (inports, outports): (Vec<_>, Vec<_>) =
        (computon.inports().collect(), computon.outports().collect());
    colimit.unit(glue(vec![start], side(&inports, &internal)));
    colimit.unit(glue(side(&outports, &internal), vec![end]));
    colimit
        .finish("")
        .expect("every unit keeps its control ports")
        .computon
}
