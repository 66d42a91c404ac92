//! Maps between computons (Definition 7).

use std::collections::HashSet;
use std::sync::Arc;

use super::{Computon, ConstructionError, PortId, UnitId};

/// A map from one computon into another that keeps edges and colours, and adds edges only at the
/// interface (Definition 7).
///
/// It is given on ports and units. An edge goes where its ends go, and a colour to the colour of
/// the same name. Names of ports and units play no part.
#[derive(Clone, Debug)]
pub struct Morphism {
    source: Arc<Computon>,
    target: Arc<Computon>,
    ports: Vec<PortId>,
    units: Vec<UnitId>,
}

impl Morphism {
    /// The morphism that sends the source's port `i` to `ports[i]`, and its unit `i` to `units[i]`.
    ///
    /// # Errors
    /// If these maps fail Definition 7.
    pub fn new(
        source: impl Into<Arc<Computon>>,
        target: impl Into<Arc<Computon>>,
        ports: Vec<PortId>,
        units: Vec<UnitId>,
    ) -> Result<Self, ConstructionError> {
        let morphism = Self::unchecked(source.into(), target.into(), ports, units);
        morphism.check()?;
        Ok(morphism)
    }

    /// For maps that meet Definition 7 by construction.
    pub(crate) fn unchecked(
        source: Arc<Computon>,
        target: Arc<Computon>,
        ports: Vec<PortId>,
        units: Vec<UnitId>,
    ) -> Self {
        Self {
            source,
            target,
            ports,
            units,
        }
    }

    /// The morphism that changes nothing.
    pub fn identity(computon: impl Into<Arc<Computon>>) -> Self {
        let computon = computon.into();
        let (ports, units) = (computon.port_ids().collect(), computon.unit_ids().collect());
        Self::unchecked(computon.clone(), computon, ports, units)
    }

    /// The domain.
    #[must_use]
    pub fn source(&self) -> &Arc<Computon> {
        &self.source
    }

    /// The codomain.
    #[must_use]
    pub fn target(&self) -> &Arc<Computon> {
        &self.target
    }

    /// The image of a port. Like indexing, this panics on an id that the source doesn't have.
    #[must_use]
    pub fn port(&self, port: PortId) -> PortId {
        self.ports[port.index()]
    }

    /// The image of a unit. Like indexing, this panics on an id that the source doesn't have.
    #[must_use]
    pub fn unit(&self, unit: UnitId) -> UnitId {
        self.units[unit.index()]
    }

    /// The images of all ports, in the source's order.
    #[must_use]
    pub fn ports(&self) -> &[PortId] {
        &self.ports
    }

    /// The images of all units, in the source's order.
    #[must_use]
    pub fn units(&self) -> &[UnitId] {
        &self.units
    }

    /// This morphism, and then `next` (Remark 1).
    ///
    /// # Errors
    /// If `next` doesn't start where this one ends.
    pub fn then(&self, next: &Self) -> Result<Self, ConstructionError> {
        self.target.check_same(&next.source)?;
        let ports = self.ports.iter().map(|port| next.port(*port)).collect();
        let units = self.units.iter().map(|unit| next.unit(*unit)).collect();
        Self::new(self.source.clone(), next.target.clone(), ports, units)
    }

    /// Whether no two ports, and no two units, have the same image.
    #[must_use]
    pub fn is_injective(&self) -> bool {
        self.ports.iter().collect::<HashSet<_>>().len() == self.ports.len()
            && self.units.iter().collect::<HashSet<_>>().len() == self.units.len()
    }

    /// Whether the image of a port has a writer that is not the image of one of its own: the set
    /// *i(α)* of Definition 7.
    #[must_use]
    pub fn gains_writer(&self, port: PortId) -> bool {
        self.exceeds(
            self.target.writers(self.port(port)),
            self.source.writers(port),
        )
    }

    /// Whether the image of a port has a reader that is not the image of one of its own: the set
    /// *o(α)* of Definition 7.
    #[must_use]
    pub fn gains_reader(&self, port: PortId) -> bool {
        self.exceeds(
            self.target.readers(self.port(port)),
            self.source.readers(port),
        )
    }

    pub(crate) fn gains(&self, port: PortId) -> bool {
        self.gains_writer(port) || self.gains_reader(port)
    }

    fn exceeds(&self, in_target: &[UnitId], in_source: &[UnitId]) -> bool {
        let mut images: Vec<_> = in_source.iter().map(|unit| self.unit(*unit)).collect();
        images.sort_unstable();
        in_target
            .iter()
            .any(|unit| images.binary_search(unit).is_err())
    }

    fn check(&self) -> Result<(), ConstructionError> {
        let (source, target) = (&*self.source, &*self.target);
        let ports = self.ports.iter().map(|port| port.index());
        check_function("port", ports, source.ports().len(), target.ports().len())?;
        let units = self.units.iter().map(|unit| unit.index());
        check_function("unit", units, source.units().len(), target.units().len())?;
        for port in source.port_ids() {
            let image = self.port(port);
            if source.colour_key(port) != target.colour_key(image) {
                return Err(ConstructionError::ColourChanged { port });
            }
            for side in [Computon::readers, Computon::writers] {
                // The units at a port are listed in order.
                let lost = |unit: &&UnitId| {
                    side(target, image)
                        .binary_search(&self.unit(**unit))
                        .is_err()
                };
                if let Some(&unit) = side(source, port).iter().find(lost) {
                    return Err(ConstructionError::EdgeLost { port, unit });
                }
            }
        }
        match source
            .port_ids()
            .find(|port| source.is_internal(*port) && self.gains(*port))
        {
            Some(port) => Err(ConstructionError::InternalPortGains { port }),
            None => Ok(()),
        }
    }
}

/// Two morphisms are equal if they have the same maps between the same graphs, whatever the names.
impl PartialEq for Morphism {
    fn eq(&self, other: &Self) -> bool {
        self.ports == other.ports
            && self.units == other.units
            && self.source.check_same(&other.source).is_ok()
            && self.target.check_same(&other.target).is_ok()
    }
}

impl Eq for Morphism {}

fn check_function(
    kind: &'static str,
    mut images: impl ExactSizeIterator<Item = usize>,
    domain: usize,
    codomain: usize,
) -> Result<(), ConstructionError> {
    let wrong = match images.len() {
        count if count != domain => Some(count.min(domain)),
        _ => images.position(|image| image >= codomain),
    };
    wrong.map_or(Ok(()), |index| {
        Err(ConstructionError::NotAFunction { kind, index })
    })
}

impl Computon {
    /// What identifies a port's colour across computons: a data colour may itself be called
    /// `control`.
    pub(crate) fn colour_key(&self, port: PortId) -> Option<&str> {
        (!self.port(port).is_control()).then(|| self.colour_of(port))
    }

    /// Checks that two computons are one graph, id for id. Names may differ.
    pub(crate) fn check_same(&self, other: &Self) -> Result<(), ConstructionError> {
        let same = std::ptr::eq(self, other)
            || self.ports().len() == other.ports().len()
                && self.units().len() == other.units().len()
                && self.port_ids().all(|port| {
                    self.colour_key(port) == other.colour_key(port)
                        && self.readers(port) == other.readers(port)
                        && self.writers(port) == other.writers(port)
                });
        if same {
            Ok(())
        } else {
            Err(ConstructionError::DifferentComputons)
        }
    }
}
