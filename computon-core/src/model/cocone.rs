//! The colimit of a diagram of computons, with the morphisms into it.

use std::sync::Arc;

use super::{Colimit, Computon, ConstructionError, Group, Morphism, NotAComputon, PortId, UnitId};

/// A composite, and a morphism into it from each of its parts.
#[derive(Clone, Debug)]
pub struct Cocone {
    computon: Arc<Computon>,
    legs: Vec<Morphism>,
}

impl Cocone {
    /// The composite.
    #[must_use]
    pub fn computon(&self) -> &Computon {
        &self.computon
    }

    /// The composite alone.
    #[must_use]
    pub fn into_computon(self) -> Computon {
        drop(self.legs);
        Arc::unwrap_or_clone(self.computon)
    }

    /// Where each part went, in the order of the operands.
    #[must_use]
    pub fn legs(&self) -> &[Morphism] {
        &self.legs
    }
}

/// A port or unit of the part at some position in a [`Diagram`].
type At<Id> = (usize, Id);

/// Computons, and the ports and units that the arrows between them identify.
pub(crate) struct Diagram {
    colimit: Colimit,
    parts: Vec<Part>,
}

struct Part {
    computon: Arc<Computon>,
    ports: Vec<PortId>,
    units: Vec<UnitId>,
}

/// Why a [`Diagram`] has no colimit.
pub(crate) enum NoColimit {
    NotAComputon(NotAComputon),
    /// The leg from the part at this position fails Definition 7.
    Leg(usize, ConstructionError),
}

impl From<NoColimit> for ConstructionError {
    fn from(failure: NoColimit) -> Self {
        match failure {
            NoColimit::NotAComputon(error) => error.into(),
            NoColimit::Leg(_, error) => error,
        }
    }
}

impl Diagram {
    /// The parts side by side, inside the composite `group` if an operator builds one.
    pub(crate) fn new(
        group: Option<Group>,
        parts: impl IntoIterator<Item = Arc<Computon>>,
    ) -> Self {
        let mut colimit = Colimit::default();
        let outer = group.map(|group| colimit.group(group));
        let parts = parts.into_iter().map(|computon| {
            let (ports, units) = colimit.include_within(&computon, outer);
            Part {
                computon,
                ports,
                units,
            }
        });
        Self {
            parts: parts.collect(),
            colimit,
        }
    }

    pub(crate) fn glue_ports(&mut self, a: At<PortId>, b: At<PortId>) -> Result<(), NotAComputon> {
        let find = |(part, port): At<PortId>| {
            self.parts[part]
                .ports
                .get(port.index())
                .copied()
                .ok_or(NotAComputon::Dangling("port", port.index()))
        };
        self.colimit.glue_ports(find(a)?, find(b)?);
        Ok(())
    }

    pub(crate) fn glue_units(&mut self, a: At<UnitId>, b: At<UnitId>) -> Result<(), NotAComputon> {
        let find = |(part, unit): At<UnitId>| {
            self.parts[part]
                .units
                .get(unit.index())
                .copied()
                .ok_or(NotAComputon::Dangling("unit", unit.index()))
        };
        self.colimit.glue_units(find(a)?, find(b)?);
        Ok(())
    }

    /// The colimit, named after the first part.
    pub(crate) fn colimit(self) -> Result<Cocone, NoColimit> {
        let name = self.parts.first().map_or("", |part| part.computon.name());
        let quotient = self.colimit.finish(name).map_err(NoColimit::NotAComputon)?;
        let computon = Arc::new(quotient.computon);
        let legs = self.parts.into_iter().enumerate().map(|(position, part)| {
            let ports = part
                .ports
                .iter()
                .map(|port| quotient.ports[port.index()])
                .collect();
            let units = part
                .units
                .iter()
                .map(|unit| quotient.units[unit.index()])
                .collect();
            Morphism::new(part.computon, computon.clone(), ports, units)
                .map_err(|error| NoColimit::Leg(position, error))
        });
        Ok(Cocone {
            legs: legs.collect::<Result<_, _>>()?,
            computon,
        })
    }
}
