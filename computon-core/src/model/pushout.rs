//! Two computons glued along what they share (Definition 8), or along nothing (Proposition 10).

use std::sync::Arc;

use super::cocone::{Diagram, NoColimit};
use super::{Cocone, Computon, ConstructionError, Group, Morphism, PortId, UnitId};

/// The pushout of a span, with its two legs (Definition 8).
#[derive(Clone, Debug)]
pub struct Pushout(Cocone);

impl Pushout {
    /// The glued computon. The left one's ports and units come first, and it lends its name.
    #[must_use]
    pub fn computon(&self) -> &Computon {
        self.0.computon()
    }

    /// The glued computon alone.
    #[must_use]
    pub fn into_computon(self) -> Computon {
        self.0.into_computon()
    }

    /// Where the left computon went.
    #[must_use]
    pub fn left(&self) -> &Morphism {
        &self.0.legs()[0]
    }

    /// Where the right computon went.
    #[must_use]
    pub fn right(&self) -> &Morphism {
        &self.0.legs()[1]
    }

    /// The one morphism out of the pushout that gives `left` after the left leg, and `right` after
    /// the right one: the universal property.
    ///
    /// # Errors
    /// If the two don't start at the span's ends and end at one computon, or differ on what is
    /// shared. Also if the map would give more edges to a port that gluing has made internal
    /// (Definition 7).
    pub fn mediate(
        &self,
        left: &Morphism,
        right: &Morphism,
    ) -> Result<Morphism, ConstructionError> {
        left.target().check_same(right.target())?;
        let mut ports = vec![None; self.computon().ports().len()];
        let mut units = vec![None; self.computon().units().len()];
        for (leg, other) in [(self.left(), left), (self.right(), right)] {
            leg.source().check_same(other.source())?;
            assign(
                "port",
                &mut ports,
                leg.ports().iter().map(|port| port.index()),
                other.ports(),
            )?;
            assign(
                "unit",
                &mut units,
                leg.units().iter().map(|unit| unit.index()),
                other.units(),
            )?;
        }
        let (ports, units) = (
            ports.into_iter().flatten().collect(),
            units.into_iter().flatten().collect(),
        );
        Morphism::new(
            self.left().target().clone(),
            left.target().clone(),
            ports,
            units,
        )
    }

    pub(crate) fn new(
        group: Option<Group>,
        sides: [Arc<Computon>; 2],
        ports: &[(PortId, PortId)],
        units: &[(UnitId, UnitId)],
    ) -> Result<Self, ConstructionError> {
        let mut diagram = Diagram::new(group, sides);
        for &(left, right) in ports {
            diagram.glue_ports((0, left), (1, right))?;
        }
        for &(left, right) in units {
            diagram.glue_units((0, left), (1, right))?;
        }
        // Definition 9 asks exactly that neither leg gives an internal port more edges.
        diagram.colimit().map(Self).map_err(|failure| {
            if let NoColimit::Leg(operand, ConstructionError::InternalPortGains { port }) = failure
                && let Some(&(left, right)) =
                    ports.iter().find(|pair| [pair.0, pair.1][operand] == port)
            {
                return ConstructionError::NotPushable {
                    left,
                    right,
                    operand,
                };
            }
            failure.into()
        })
    }
}

fn assign<Id: Copy + Eq>(
    kind: &'static str,
    map: &mut [Option<Id>],
    positions: impl Iterator<Item = usize>,
    images: &[Id],
) -> Result<(), ConstructionError> {
    for (index, image) in positions.zip(images) {
        if map[index].get_or_insert(*image) != image {
            return Err(ConstructionError::NotCommuting { kind, index });
        }
    }
    Ok(())
}

/// The pushout of the span whose apex is the given pairs of ports and units, left first, with every
/// edge between them that both sides have.
///
/// The pairs need not make a computon of their own, so two computons can be glued along data alone.
///
/// # Errors
/// [`ConstructionError::NotPushable`] if the span fails Definition 7 or 9, and
/// [`ConstructionError::NotAComputon`] if the result fails Definition 1.
pub fn glue(
    left: &Computon,
    right: &Computon,
    ports: &[(PortId, PortId)],
    units: &[(UnitId, UnitId)],
) -> Result<Pushout, ConstructionError> {
    Pushout::new(
        None,
        [left, right].map(|side| Arc::new(side.clone())),
        ports,
        units,
    )
}

/// Two computons side by side (Proposition 10), with their injections as the legs.
#[must_use]
pub fn coproduct(left: &Computon, right: &Computon) -> Pushout {
    glue(left, right, &[], &[]).expect("a disjoint union of computons is a computon")
}
