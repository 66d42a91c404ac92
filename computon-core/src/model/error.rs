//! Why a construction failed.

use std::fmt;

use super::{NotAComputon, PortId, UnitId};

/// The condition of a definition that a construction fails, and where.
///
/// An `operand` is a position among the arguments of the function that failed, counted from 0. In a
/// span, the left computon is 0 and the right one is 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConstructionError {
    /// The result, or an apex, fails Definition 1.
    NotAComputon(NotAComputon),
    /// A map has the wrong number of entries, or an entry that names nothing (Definition 7).
    #[non_exhaustive]
    NotAFunction {
        /// `port` or `unit`.
        kind: &'static str,
        /// The first position that is missing, left over or out of range.
        index: usize,
    },
    /// A port is mapped to one of another colour (Definition 7).
    #[non_exhaustive]
    ColourChanged {
        /// The port of the source.
        port: PortId,
    },
    /// The images of an edge's ends have no such edge between them (Definition 7).
    #[non_exhaustive]
    EdgeLost {
        /// The edge's port in the source.
        port: PortId,
        /// The edge's unit in the source.
        unit: UnitId,
    },
    /// An internal port is mapped to one with more readers or writers (Definition 7).
    #[non_exhaustive]
    InternalPortGains {
        /// The port of the source.
        port: PortId,
    },
    /// Two morphisms were to meet at one computon, and have different ones there (Remark 1,
    /// Definition 8).
    DifferentComputons,
    /// One side would add edges to a port that is internal to the other (Definition 9).
    #[non_exhaustive]
    NotPushable {
        /// The shared port, in the left computon.
        left: PortId,
        /// The shared port, in the right computon.
        right: PortId,
        /// The side on which it is internal.
        operand: usize,
    },
    /// Two morphisms out of a span differ on its apex, so they don't factor through its pushout.
    #[non_exhaustive]
    NotCommuting {
        /// `port` or `unit`.
        kind: &'static str,
        /// Its position in the pushout.
        index: usize,
    },
    /// An operand is not connected (Definition 6), as every operator demands.
    #[non_exhaustive]
    NotConnected {
        /// Which one.
        operand: usize,
        /// A port of it with no path to an outport.
        port: PortId,
    },
    /// The apex of a sequence has a unit (Definition 26, condition i).
    ApexNotTrivial,
    /// A port that control or data should leave by is not an outport (Definitions 26 and 30).
    #[non_exhaustive]
    NotAnOutport {
        /// Whose port it is.
        operand: usize,
        /// The port.
        port: PortId,
    },
    /// A port that control or data should enter by is not an inport (Definitions 26 and 30).
    #[non_exhaustive]
    NotAnInport {
        /// Whose port it is.
        operand: usize,
        /// The port.
        port: PortId,
    },
    /// A sequence would glue one port to two.
    #[non_exhaustive]
    GluedTwice {
        /// Whose port it is.
        operand: usize,
        /// The port.
        port: PortId,
    },
    /// A morphism is not the marker that was asked for (Definition 20).
    #[non_exhaustive]
    NotAMarker {
        /// `inports` or `outports`.
        side: &'static str,
    },
    /// Two markers that must share their domain do not (Definitions 32, 34 and 36).
    #[non_exhaustive]
    InterfacesDiffer {
        /// The number of the definition.
        definition: u8,
        /// The two operands.
        operands: [usize; 2],
        /// The colours of the ports that each offers, in the order of its marker.
        colours: [Vec<String>; 2],
    },
}

impl From<NotAComputon> for ConstructionError {
    fn from(error: NotAComputon) -> Self {
        Self::NotAComputon(error)
    }
}

impl fmt::Display for ConstructionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAComputon(error) => error.fmt(f),
            Self::NotAFunction { kind, index } => {
                write!(
                    f,
                    "entry {index} of the {kind} map is missing, left over or names nothing (Definition 7)"
                )
            }
            Self::ColourChanged { port } => {
                write!(
                    f,
                    "port {} is mapped to a port of another colour (Definition 7)",
                    port.index()
                )
            }
            Self::EdgeLost { port, unit } => write!(
                f,
                "the edge between port {} and unit {} has no image (Definition 7)",
                port.index(),
                unit.index()
            ),
            Self::InternalPortGains { port } => {
                write!(
                    f,
                    "port {} is internal, and its image has more edges (Definition 7)",
                    port.index()
                )
            }
            Self::DifferentComputons => {
                f.write_str("the morphisms do not meet at one computon (Remark 1, Definition 8)")
            }
            Self::NotPushable {
                left,
                right,
                operand,
            } => write!(
                f,
                "gluing left port {} to right port {} adds edges to an internal port of the {} computon \
                 (Definition 9)",
                left.index(),
                right.index(),
                if *operand == 0 { "left" } else { "right" }
            ),
            Self::NotCommuting { kind, index } => {
                write!(
                    f,
                    "the morphisms send {kind} {index} of the pushout to two places (Definition 8)"
                )
            }
            Self::NotConnected { operand, port } => write!(
                f,
                "operand {operand} is not connected: no path leads from port {} to an outport (Definition 6)",
                port.index()
            ),
            Self::ApexNotTrivial => {
                f.write_str("the apex of a sequence has a unit (Definition 26, i)")
            }
            Self::NotAnOutport { operand, port } => {
                write!(
                    f,
                    "port {} of operand {operand} is not an outport (Definition 26, iii)",
                    port.index()
                )
            }
            Self::NotAnInport { operand, port } => {
                write!(
                    f,
                    "port {} of operand {operand} is not an inport (Definition 26, iv)",
                    port.index()
                )
            }
            Self::GluedTwice { operand, port } => {
                write!(
                    f,
                    "port {} of operand {operand} is glued twice (Definition 26)",
                    port.index()
                )
            }
            Self::NotAMarker { side } => write!(
                f,
                "the morphism does not map a trivial computon one to one onto the {side} (Definition 20)"
            ),
            Self::InterfacesDiffer {
                definition,
                operands: [a, b],
                colours: [of_a, of_b],
            } => write!(
                f,
                "operand {a} offers ({}) where operand {b} offers ({}) (Definition {definition})",
                of_a.join(", "),
                of_b.join(", ")
            ),
        }
    }
}

impl std::error::Error for ConstructionError {}
