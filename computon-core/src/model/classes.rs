//! Trivial and primitive computons (Definitions 18, 19 and 22 to 25): how to build and to recognise
//! them.

use super::{Colimit, Computon, NotAComputon, PortId, Unit, UnitKind};

/// A port that is to be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PortSpec<'a> {
    /// A control port.
    Control,
    /// A data port, with its name and then the name of its colour.
    Data(&'a str, &'a str),
}

impl PortSpec<'_> {
    fn add_to(self, colimit: &mut Colimit) -> PortId {
        match self {
            Self::Control => colimit.control(),
            Self::Data(name, colour) => {
                let colour = colimit.colour(colour);
                colimit.port(name, colour)
            }
        }
    }
}

impl Computon {
    /// Ports, and nothing else (Definition 18).
    ///
    /// # Errors
    /// If none is a control port.
    pub fn trivial(ports: &[PortSpec<'_>]) -> Result<Self, NotAComputon> {
        let mut colimit = Colimit::default();
        for port in ports {
            port.add_to(&mut colimit);
        }
        Ok(colimit.finish("")?.computon)
    }

    /// One control port: the unit computon Λ (Definition 19).
    #[must_use]
    pub fn unit_computon() -> Self {
        Self::trivial(&[PortSpec::Control]).expect("it has a control port")
    }

    /// One unit between ports of its own (Definition 22). The inports come first.
    ///
    /// # Errors
    /// If either side has no control port.
    pub fn primitive(
        name: &str,
        kind: UnitKind,
        inports: &[PortSpec<'_>],
        outports: &[PortSpec<'_>],
    ) -> Result<Self, NotAComputon> {
        let mut colimit = Colimit::default();
        let [inputs, outputs] = [inports, outports]
            .map(|ports| ports.iter().map(|port| port.add_to(&mut colimit)).collect());
        colimit.unit(Unit::new(name, kind, inputs, outputs));
        Ok(colimit.finish(name)?.computon)
    }

    /// A step with one control port on each side (Definition 25), followed by the given data ports,
    /// each a name and a colour.
    #[must_use]
    pub fn functional(name: &str, inputs: &[(&str, &str)], outputs: &[(&str, &str)]) -> Self {
        let [inports, outports] = [inputs, outputs].map(|data| {
            let data = data
                .iter()
                .map(|(name, colour)| PortSpec::Data(name, colour));
            [PortSpec::Control]
                .into_iter()
                .chain(data)
                .collect::<Vec<_>>()
        });
        Self::primitive(name, UnitKind::Step, &inports, &outports)
            .expect("each side has a control port")
    }

    /// Control from one port to two (Definition 23).
    #[must_use]
    pub fn fork() -> Self {
        Self::control_only(UnitKind::Fork, 1, 2)
    }

    /// Control from two ports to one (Definition 24).
    #[must_use]
    pub fn join() -> Self {
        Self::control_only(UnitKind::Join, 2, 1)
    }

    /// Control from one port to one: the functional computon without data.
    #[must_use]
    pub fn glue() -> Self {
        Self::control_only(UnitKind::Glue, 1, 1)
    }

    fn control_only(kind: UnitKind, inports: usize, outports: usize) -> Self {
        let control = [PortSpec::Control; 2];
        Self::primitive(kind.name(), kind, &control[..inports], &control[..outports])
            .expect("each side has a control port")
    }

    /// What builds a port like this one.
    #[must_use]
    pub fn port_spec(&self, port: PortId) -> PortSpec<'_> {
        self.colour_key(port).map_or(PortSpec::Control, |colour| {
            PortSpec::Data(&self.port(port).name, colour)
        })
    }

    /// Whether it has no units (Definition 18).
    #[must_use]
    pub fn is_trivial(&self) -> bool {
        self.units().is_empty()
    }

    /// Whether it is one control port (Definition 19).
    #[must_use]
    pub fn is_unit_computon(&self) -> bool {
        self.is_trivial() && self.ports().len() == 1
    }

    /// Whether it has one unit, and each port has exactly one edge (Definition 22).
    #[must_use]
    pub fn is_primitive(&self) -> bool {
        self.units().len() == 1
            && self
                .port_ids()
                .all(|port| self.readers(port).len() + self.writers(port).len() == 1)
    }

    /// Whether it has the shape of [`fork`](Self::fork) (Definition 23).
    #[must_use]
    pub fn is_fork(&self) -> bool {
        self.colours().len() == 1 && self.primitive_control() == Some((1, 2))
    }

    /// Whether it has the shape of [`join`](Self::join) (Definition 24).
    #[must_use]
    pub fn is_join(&self) -> bool {
        self.colours().len() == 1 && self.primitive_control() == Some((2, 1))
    }

    /// Whether it is primitive, with one control inport and one control outport (Definition 25).
    #[must_use]
    pub fn is_functional(&self) -> bool {
        self.primitive_control() == Some((1, 1))
    }

    /// Whether it is functional and has no data ports.
    #[must_use]
    pub fn is_glue(&self) -> bool {
        self.colours().len() == 1 && self.is_functional()
    }

    /// The numbers of control inports and outports, if it is primitive.
    fn primitive_control(&self) -> Option<(usize, usize)> {
        let is_control = |port: &PortId| self.port(*port).is_control();
        self.is_primitive().then(|| {
            (
                self.inports().filter(is_control).count(),
                self.outports().filter(is_control).count(),
            )
        })
    }
}
