//! Interfaces as computons of their own: markers, duals and syncs (Definitions 20, 21 and 28).

use std::sync::Arc;

use super::{Computon, ConstructionError, Morphism, PortId, PortSpec, UnitKind};

impl Morphism {
    /// The in-marker (Definition 20) that lists control ports first, in order, and then data ports
    /// by colour and name. Interfaces with the same colours therefore get the same domain.
    pub fn in_marker(computon: impl Into<Arc<Computon>>) -> Self {
        let computon = computon.into();
        Self::marker(computon.inports().collect(), computon)
    }

    /// The out-marker (Definition 20), in the order of [`in_marker`](Self::in_marker).
    pub fn out_marker(computon: impl Into<Arc<Computon>>) -> Self {
        let computon = computon.into();
        Self::marker(computon.outports().collect(), computon)
    }

    fn marker(mut ports: Vec<PortId>, computon: Arc<Computon>) -> Self {
        ports.sort_by_key(|port| {
            computon
                .colour_key(*port)
                .map(|colour| (colour, &computon.port(*port).name))
        });
        let domain = Computon::trivial(&computon.port_specs(ports.iter().copied()))
            .expect("each side of an interface has a control port");
        Self::unchecked(Arc::new(domain), computon, ports, Vec::new())
    }

    /// Whether it maps a trivial computon one to one onto the inports (Definition 20).
    #[must_use]
    pub fn is_in_marker(&self) -> bool {
        self.marks(self.target().inports())
    }

    /// Whether it maps a trivial computon one to one onto the outports (Definition 20).
    #[must_use]
    pub fn is_out_marker(&self) -> bool {
        self.marks(self.target().outports())
    }

    fn marks(&self, side: impl Iterator<Item = PortId>) -> bool {
        let mut images = self.ports().to_vec();
        images.sort_unstable();
        self.source().is_trivial() && side.eq(images)
    }
}

/// A computon with an in-marker and an out-marker: an operand of branching and of iteration.
///
/// The markers say which ports of different operands meet. `Marked::from` takes
/// [`Morphism::in_marker`] and [`Morphism::out_marker`], so that ports of one colour meet in the
/// order of their names.
#[derive(Clone, Debug)]
pub struct Marked {
    inports: Morphism,
    outports: Morphism,
}

impl Marked {
    /// A computon with markers of one's own choice.
    ///
    /// # Errors
    /// If the two are not an in-marker and an out-marker of one computon.
    pub fn new(inports: Morphism, outports: Morphism) -> Result<Self, ConstructionError> {
        inports.target().check_same(outports.target())?;
        if !inports.is_in_marker() {
            return Err(ConstructionError::NotAMarker { side: "inports" });
        }
        if !outports.is_out_marker() {
            return Err(ConstructionError::NotAMarker { side: "outports" });
        }
        Ok(Self { inports, outports })
    }

    /// The computon.
    #[must_use]
    pub fn computon(&self) -> &Arc<Computon> {
        self.inports.target()
    }

    /// Its in-marker.
    #[must_use]
    pub fn in_marker(&self) -> &Morphism {
        &self.inports
    }

    /// Its out-marker.
    #[must_use]
    pub fn out_marker(&self) -> &Morphism {
        &self.outports
    }
}

impl From<Computon> for Marked {
    fn from(computon: Computon) -> Self {
        let computon = Arc::new(computon);
        Self {
            inports: Morphism::in_marker(computon.clone()),
            outports: Morphism::out_marker(computon),
        }
    }
}

impl From<&Computon> for Marked {
    fn from(computon: &Computon) -> Self {
        computon.clone().into()
    }
}

impl Computon {
    /// The computon with every edge turned round, which is a dual of it (Definition 21).
    ///
    /// The result may be disconnected even if this one is connected.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let mut units = self.units().to_vec();
        for unit in &mut units {
            std::mem::swap(&mut unit.inputs, &mut unit.outputs);
            unit.notes.reads.clear();
            unit.kind = match unit.kind {
                UnitKind::Fork => UnitKind::Join,
                UnitKind::Join => UnitKind::Fork,
                kind => kind,
            };
        }
        let (colours, ports, groups) = (
            self.colours().to_vec(),
            self.ports().to_vec(),
            self.groups().to_vec(),
        );
        Self::checked(self.name().to_owned(), colours, ports, units, groups)
            .expect("Definition 1 is symmetric")
    }

    /// Whether the inports of each have the colours of the other's outports (Definition 21).
    #[must_use]
    pub fn is_dual_of(&self, other: &Self) -> bool {
        self.sorted_colours(self.inports()) == other.sorted_colours(other.outports())
            && self.sorted_colours(self.outports()) == other.sorted_colours(other.inports())
    }

    /// The primitive computon that has this one's inports on both sides (Definition 28).
    #[must_use]
    pub fn in_sync(&self) -> Self {
        Self::sync("sync_in", &self.port_specs(self.inports()))
    }

    /// The primitive computon that has this one's outports on both sides (Definition 28).
    #[must_use]
    pub fn out_sync(&self) -> Self {
        Self::sync("sync_out", &self.port_specs(self.outports()))
    }

    fn sync(name: &str, ports: &[PortSpec<'_>]) -> Self {
        Self::primitive(name, UnitKind::Sync, ports, ports)
            .expect("each side of an interface has a control port")
    }

    fn port_specs(&self, ports: impl Iterator<Item = PortId>) -> Vec<PortSpec<'_>> {
        ports.map(|port| self.port_spec(port)).collect()
    }

    fn sorted_colours(&self, ports: impl Iterator<Item = PortId>) -> Vec<Option<&str>> {
        let mut colours: Vec<_> = ports.map(|port| self.colour_key(port)).collect();
        colours.sort_unstable();
        colours
    }
}
