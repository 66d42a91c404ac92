//! Computons, and the colimit from which every way of composing them is derived.

mod cocone;
mod colimit;
mod computon;
mod error;
mod ids;
mod morphism;
mod notes;
mod pushout;

pub use cocone::Cocone;
pub use colimit::{Colimit, Quotient};
pub use computon::{Computon, NotAComputon, Port, Unit, UnitKind};
pub use error::ConstructionError;
pub use ids::{ColourId, GroupId, PortId, UnitId};
pub use morphism::Morphism;
pub use notes::{Group, GroupKind, Notes};
pub use pushout::{Pushout, coproduct, glue};
