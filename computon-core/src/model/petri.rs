//! Computons as Petri nets, and the token game (Definitions 14 to 17).

use std::fmt;

use super::{Computon, PortId, UnitId};

/// Which ports are the places of a [`PetriNet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NetKind {
    /// All of them (Definition 15).
    Whole,
    /// The control ports (Proposition 16).
    Control,
    /// The data ports (Proposition 17). A unit that reads no data is always enabled in this net.
    Data,
}

/// A computon seen as a Petri net: ports are places, and every unit is a transition.
///
/// Every arc has weight 1, however many edges join its port and its unit. A
/// [`Morphism`](super::Morphism) acts on a net through its maps of ports and of units.
#[derive(Clone, Copy, Debug)]
pub struct PetriNet<'a> {
    computon: &'a Computon,
    kind: NetKind,
}

impl Computon {
    /// One of the computon's three nets.
    #[must_use]
    pub fn petri_net(&self, kind: NetKind) -> PetriNet<'_> {
        PetriNet {
            computon: self,
            kind,
        }
    }
}

impl<'a> PetriNet<'a> {
    /// The places, in order.
    pub fn places(self) -> impl Iterator<Item = PortId> {
        self.computon.port_ids().filter(move |port| self.has(*port))
    }

    /// The transitions, in order.
    pub fn transitions(self) -> impl Iterator<Item = UnitId> {
        self.computon.unit_ids()
    }

    /// The places from which a transition takes a token, in order (Definition 5).
    #[must_use]
    pub fn pre_set(self, unit: UnitId) -> Vec<PortId> {
        self.among(&self.computon.unit(unit).inputs)
    }

    /// The places on which a transition puts a token, in order (Definition 5).
    #[must_use]
    pub fn post_set(self, unit: UnitId) -> Vec<PortId> {
        self.among(&self.computon.unit(unit).outputs)
    }

    /// The places that hold one token at the start (Definition 16): the inports.
    pub fn initial_marking(self) -> impl Iterator<Item = PortId> {
        self.computon.inports().filter(move |port| self.has(*port))
    }

    /// The places that hold one token at the end (Definition 16): the outports.
    pub fn final_marking(self) -> impl Iterator<Item = PortId> {
        self.computon.outports().filter(move |port| self.has(*port))
    }

    /// A run that stands at the initial marking.
    #[must_use]
    pub fn play(self) -> TokenGame<'a> {
        let mut tokens = vec![0; self.computon.ports().len()];
        self.initial_marking()
            .for_each(|port| tokens[port.index()] = 1);
        TokenGame { net: self, tokens }
    }

    fn has(self, port: PortId) -> bool {
        match self.kind {
            NetKind::Whole => true,
            NetKind::Control => self.computon.port(port).is_control(),
            NetKind::Data => !self.computon.port(port).is_control(),
        }
    }

    fn among(self, ports: &[PortId]) -> Vec<PortId> {
        let mut places: Vec<_> = ports
            .iter()
            .copied()
            .filter(|port| self.has(*port))
            .collect();
        places.sort_unstable();
        places.dedup();
        places
    }
}

/// A marking of a [`PetriNet`], which changes as transitions fire. A place can hold any number of
/// tokens.
///
/// ```
/// use computon_core::{Computon, NetKind};
///
/// let fork = Computon::fork();
/// let mut game = fork.petri_net(NetKind::Whole).play();
/// while let Some(&unit) = game.enabled().first() {
///     game.fire(unit)?;
/// }
/// assert!(game.is_final());
/// # Ok::<(), computon_core::NotEnabled>(())
/// ```
#[derive(Clone, Debug)]
pub struct TokenGame<'a> {
    net: PetriNet<'a>,
    tokens: Vec<usize>,
}

impl TokenGame<'_> {
    /// The number of tokens on each port, by [`PortId`].
    #[must_use]
    pub fn marking(&self) -> &[usize] {
        &self.tokens
    }

    /// Whether there is such a transition, and each place that it reads holds a token.
    #[must_use]
    pub fn is_enabled(&self, unit: UnitId) -> bool {
        let ready = |port: &PortId| self.tokens[port.index()] > 0 || !self.net.has(*port);
        self.net
            .computon
            .units()
            .get(unit.index())
            .is_some_and(|unit| unit.inputs.iter().all(ready))
    }

    /// The transitions that can fire, in order.
    #[must_use]
    pub fn enabled(&self) -> Vec<UnitId> {
        self.net
            .transitions()
            .filter(|unit| self.is_enabled(*unit))
            .collect()
    }

    /// Moves a token from each place that the transition reads to each that it writes.
    ///
    /// # Errors
    /// If it is not enabled. The marking then stays as it is.
    pub fn fire(&mut self, unit: UnitId) -> Result<(), NotEnabled> {
        if !self.is_enabled(unit) {
            return Err(NotEnabled { unit });
        }
        self.net
            .pre_set(unit)
            .into_iter()
            .for_each(|port| self.tokens[port.index()] -= 1);
        self.net
            .post_set(unit)
            .into_iter()
            .for_each(|port| self.tokens[port.index()] += 1);
        Ok(())
    }

    /// Whether there is one token on each outport, and none elsewhere (Definition 16).
    #[must_use]
    pub fn is_final(&self) -> bool {
        let computon = self.net.computon;
        self.net
            .places()
            .all(|port| self.tokens[port.index()] == usize::from(computon.readers(port).is_empty()))
    }

    /// Whether the marking is not final and enables nothing (Definition 17).
    #[must_use]
    pub fn is_deadlocked(&self) -> bool {
        !self.is_final() && self.enabled().is_empty()
    }
}

/// A transition was to fire without a token on each of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NotEnabled {
    /// The transition.
    pub unit: UnitId,
}

impl fmt::Display for NotEnabled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unit {} is not enabled", self.unit.index())
    }
}

impl std::error::Error for NotEnabled {}
