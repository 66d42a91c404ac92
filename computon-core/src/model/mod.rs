//! Computons, and the colimit from which every way of composing them is derived.

mod colimit;
mod computon;
mod ids;
mod notes;

pub use colimit::{Colimit, Quotient};
pub use computon::{Computon, NotAComputon, Port, Unit, UnitKind};
pub use ids::{ColourId, GroupId, PortId, UnitId};
pub use notes::{Group, GroupKind, Notes};
