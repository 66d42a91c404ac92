//! Computons, the maps between them, and the colimit from which every way of composing them is
//! derived.

mod classes;
mod cocone;
mod colimit;
mod computon;
mod error;
mod flow;
mod ids;
mod isomorphism;
mod marker;
mod morphism;
mod notes;
mod operators;
mod petri;
mod pushout;
mod shape;
mod span;

pub use classes::PortSpec;
pub use cocone::Cocone;
pub use colimit::{Colimit, Quotient};
pub use computon::{Computon, NotAComputon, Port, Unit, UnitKind};
pub use error::ConstructionError;
pub use flow::{Flow, FlowGraph, Vertex};
pub use ids::{ColourId, GroupId, PortId, UnitId};
pub use marker::Marked;
pub use morphism::Morphism;
pub use notes::{Group, GroupKind, Notes};
pub use operators::{
    branching, head_iteration, p_async, p_sync, p_sync_at, sequence, sync_in, sync_out,
    tail_iteration,
};
pub use petri::{NetKind, NotEnabled, PetriNet, TokenGame};
pub use pushout::{Pushout, coproduct, glue};
pub use span::{Sequencing, Span};
