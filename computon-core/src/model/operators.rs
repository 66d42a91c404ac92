//! The paper's operators (Definitions 26 to 37). Each checks its diagram and takes the colimit.
//!
//! A result is named after its first operand, and its units form one [`Group`].

use std::sync::Arc;

use super::cocone::Diagram;
use super::span::{check_connected, check_inport, check_outport};
use super::{
    Cocone, Computon, ConstructionError, Group, GroupKind, Marked, Morphism, PortId, Pushout,
    Sequencing, Span,
};

/// The sequential computon of a span (Definition 27). [`Span::sequencing`] says whether it is
/// total.
///
/// ```
/// use computon_core::{Computon, Sequencing, Span, sequence};
///
/// let parse = Computon::functional("parse", &[("text", "String")], &[("tree", "Tree")]);
/// let print = Computon::functional("print", &[("tree", "Tree")], &[]);
/// let span = Span::by_name(&parse, &print);
/// assert_eq!(span.sequencing()?, Sequencing::Total);
/// assert_eq!(sequence(&span)?.computon().ports().len(), 5);
/// # Ok::<(), computon_core::ConstructionError>(())
/// ```
///
/// # Errors
/// If the span is not sequentiable (Definition 26).
pub fn sequence(span: &Span) -> Result<Pushout, ConstructionError> {
    let label = match span.sequencing()? {
        Sequencing::Total => ">>",
        Sequencing::Partial => "|>",
    };
    span.pushout_within(group(GroupKind::Sequence, label))
}

/// A computon in total sequence after its in-sync (Proposition 35), which is the left leg.
///
/// # Errors
/// If it is not connected.
pub fn sync_in(computon: &Computon) -> Result<Pushout, ConstructionError> {
    check_connected([computon])?;
    Span::by_name(&computon.in_sync(), computon).pushout_within(group(GroupKind::Sync, "sync_in"))
}

/// A computon in total sequence before its out-sync (Proposition 36), which is the right leg.
///
/// # Errors
/// If it is not connected.
pub fn sync_out(computon: &Computon) -> Result<Pushout, ConstructionError> {
    check_connected([computon])?;
    Span::by_name(computon, &computon.out_sync()).pushout_within(group(GroupKind::Sync, "sync_out"))
}

/// Two computons side by side (Definition 29).
///
/// # Errors
/// If one is not connected.
pub fn p_async(left: &Computon, right: &Computon) -> Result<Pushout, ConstructionError> {
    check_connected([left, right])?;
    Pushout::new(
        group(GroupKind::Async, "+"),
        [left, right].map(|side| Arc::new(side.clone())),
        &[],
        &[],
    )
}

/// [`p_sync_at`] the first control inport and the first control outport of each side.
///
/// # Errors
/// If a side is not connected.
pub fn p_sync(left: &Computon, right: &Computon) -> Result<Cocone, ConstructionError> {
    let first_control = |side: &Computon| {
        let is_control = |port: &PortId| side.port(*port).is_control();
        side.inports()
            .find(is_control)
            .zip(side.outports().find(is_control))
            .expect("Definition 1 demands both")
    };
    p_sync_at(left, right, [first_control(left), first_control(right)])
}

/// Two computons between a fork and a join (Definitions 30 and 31).
///
/// `ends` holds, for each side, the inport that the fork feeds and the outport that the join waits
/// for. The legs are those of the left side, the right side, the fork and the join.
///
/// # Errors
/// If a side is not connected, or its ends are not a control inport and a control outport.
pub fn p_sync_at(
    left: &Computon,
    right: &Computon,
    ends: [(PortId, PortId); 2],
) -> Result<Cocone, ConstructionError> {
    const FORK: usize = 2;
    const JOIN: usize = 3;
    let sides = [left, right];
    check_connected(sides)?;
    let (fork, join) = (Computon::fork(), Computon::join());
    let parts = [left, right, &fork, &join].map(|part| Arc::new(part.clone()));
    let mut diagram = Diagram::new(group(GroupKind::Parallel, "|"), parts);
    for (side, (forked, joined)) in fork.outports().zip(join.inports()).enumerate() {
        let (inport, outport) = ends[side];
        check_inport(side, sides[side], inport)?;
        check_outport(side, sides[side], outport)?;
        diagram.glue_ports((FORK, forked), (side, inport))?;
        diagram.glue_ports((side, outport), (JOIN, joined))?;
    }
    Ok(diagram.colimit()?)
}

/// One of two computons, which share their inports and their outports (Definitions 32 and 33).
///
/// # Errors
/// If one is not connected, or their interfaces differ.
pub fn branching(
    left: impl Into<Marked>,
    right: impl Into<Marked>,
) -> Result<Cocone, ConstructionError> {
    let arrows = [[In(0), In(1)], [Out(0), Out(1)]];
    along_markers(
        32,
        group(GroupKind::Branching, "?"),
        &[left.into(), right.into()],
        &arrows,
    )
}

/// `entry`, and then either `exit`, or `body`, `repeat` and the same choice again (Definitions 34
/// and 35).
///
/// # Errors
/// If an operand is not connected, or interfaces that must meet differ.
pub fn head_iteration(
    entry: impl Into<Marked>,
    body: impl Into<Marked>,
    repeat: impl Into<Marked>,
    exit: impl Into<Marked>,
) -> Result<Cocone, ConstructionError> {
    iteration(
        34,
        group(GroupKind::Head, "head"),
        [entry.into(), body.into(), repeat.into(), exit.into()],
        ENTRY,
    )
}

/// `entry` and `body`, and then either `exit`, or `repeat` and `body` again (Definitions 36 and
/// 37).
///
/// # Errors
/// If an operand is not connected, or interfaces that must meet differ.
pub fn tail_iteration(
    entry: impl Into<Marked>,
    body: impl Into<Marked>,
    repeat: impl Into<Marked>,
    exit: impl Into<Marked>,
) -> Result<Cocone, ConstructionError> {
    iteration(
        36,
        group(GroupKind::Tail, "tail"),
        [entry.into(), body.into(), repeat.into(), exit.into()],
        BODY,
    )
}

/// A ring of body and repeat that entry leads into. The two iterations differ only in what exit
/// follows.
fn iteration(
    definition: u8,
    group: Option<Group>,
    operands: [Marked; 4],
    before_exit: usize,
) -> Result<Cocone, ConstructionError> {
    let arrows = [
        [Out(ENTRY), In(BODY)],
        [Out(BODY), In(REPEAT)],
        [Out(REPEAT), In(BODY)],
        [Out(before_exit), In(EXIT)],
    ];
    along_markers(definition, group, &operands, &arrows)
}

const ENTRY: usize = 0;
const BODY: usize = 1;
const REPEAT: usize = 2;
const EXIT: usize = 3;

/// The in-marker or the out-marker of the operand at a position.
#[derive(Clone, Copy)]
enum Arrow {
    In(usize),
    Out(usize),
}
use Arrow::{In, Out};

/// The colimit of a diagram in which each pair of markers shares its domain.
fn along_markers(
    definition: u8,
    group: Option<Group>,
    operands: &[Marked],
    pairs: &[[Arrow; 2]],
) -> Result<Cocone, ConstructionError> {
    check_connected(operands.iter().map(|operand| &**operand.computon()))?;
    let mut diagram = Diagram::new(
        group,
        operands.iter().map(|operand| operand.computon().clone()),
    );
    for pair in pairs {
        let [(a, of_a), (b, of_b)] = pair.map(|arrow| match arrow {
            In(operand) => (operand, operands[operand].in_marker()),
            Out(operand) => (operand, operands[operand].out_marker()),
        });
        if of_a.source().check_same(of_b.source()).is_err() {
            let colours = [of_a, of_b].map(marked_colours);
            return Err(ConstructionError::InterfacesDiffer {
                definition,
                operands: [a, b],
                colours,
            });
        }
        for (in_a, in_b) in of_a.ports().iter().zip(of_b.ports()) {
            diagram.glue_ports((a, *in_a), (b, *in_b))?;
        }
    }
    Ok(diagram.colimit()?)
}

fn marked_colours(marker: &Morphism) -> Vec<String> {
    marker
        .ports()
        .iter()
        .map(|port| marker.target().colour_of(*port).to_owned())
        .collect()
}

fn group(kind: GroupKind, label: &str) -> Option<Group> {
    Some(Group::new(kind, label, None))
}
