//! Two morphisms out of one apex, and the conditions on them (Definitions 8, 9 and 26).

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;

use super::{Computon, ConstructionError, Group, Morphism, NotAComputon, PortId, Pushout};

/// Two computons, and an apex that says what they share.
#[derive(Clone, Debug)]
pub struct Span {
    left: Morphism,
    right: Morphism,
}

/// How much of two interfaces a sequence uses up (Definition 26).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sequencing {
    /// Every outport on the left, and every inport on the right.
    Total,
    /// Less than that.
    Partial,
}

impl Span {
    /// The span of two morphisms.
    ///
    /// # Errors
    /// If they have different sources.
    pub fn new(left: Morphism, right: Morphism) -> Result<Self, ConstructionError> {
        left.source().check_same(right.source())?;
        Ok(Self { left, right })
    }

    /// The span whose apex is trivial, with one port for each pair of a left and a right port.
    ///
    /// # Errors
    /// If no pair is of control ports, the colours of a pair differ, or an id names nothing.
    pub fn of_ports(
        left: &Computon,
        right: &Computon,
        pairs: &[(PortId, PortId)],
    ) -> Result<Self, ConstructionError> {
        let (in_left, in_right): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
        if let Some(port) = in_left
            .iter()
            .find(|port| port.index() >= left.ports().len())
        {
            return Err(NotAComputon::Dangling("port", port.index()).into());
        }
        let specs: Vec<_> = in_left.iter().map(|port| left.port_spec(*port)).collect();
        let apex = Arc::new(Computon::trivial(&specs)?);
        Ok(Self {
            left: Morphism::new(apex.clone(), left.clone(), in_left, Vec::new())?,
            right: Morphism::new(apex, right.clone(), in_right, Vec::new())?,
        })
    }

    /// The span that pairs as many outports of `left` as it can with inports of `right`: data ports
    /// that have the same name and colour, and control ports. Ports that are alike pair up in
    /// order.
    #[must_use]
    pub fn by_name(left: &Computon, right: &Computon) -> Self {
        let mut offered: HashMap<_, VecDeque<_>> = HashMap::new();
        for port in left.outports() {
            offered
                .entry(left.port_spec(port))
                .or_default()
                .push_back(port);
        }
        let pair = |port| Some((offered.get_mut(&right.port_spec(port))?.pop_front()?, port));
        let pairs: Vec<_> = right.inports().filter_map(pair).collect();
        Self::of_ports(left, right, &pairs).expect("each side of an interface has a control port")
    }

    /// What the two sides share.
    #[must_use]
    pub fn apex(&self) -> &Computon {
        self.left.source()
    }

    /// The morphism into the left computon.
    #[must_use]
    pub fn left(&self) -> &Morphism {
        &self.left
    }

    /// The morphism into the right computon.
    #[must_use]
    pub fn right(&self) -> &Morphism {
        &self.right
    }

    /// Checks Definition 9: where one side adds edges to a shared port, it is on the other's
    /// interface.
    ///
    /// # Errors
    /// [`ConstructionError::NotPushable`], with the first pair of ports that fails.
    pub fn check_pushable(&self) -> Result<(), ConstructionError> {
        for port in self.apex().port_ids() {
            for (operand, own, other) in
                [(0, &self.left, &self.right), (1, &self.right, &self.left)]
            {
                if own.target().is_internal(own.port(port)) && other.gains(port) {
                    let (left, right) = (self.left.port(port), self.right.port(port));
                    return Err(ConstructionError::NotPushable {
                        left,
                        right,
                        operand,
                    });
                }
            }
        }
        Ok(())
    }

    /// The two sides glued along the apex (Definition 8).
    ///
    /// The result may be disconnected even if both sides are connected.
    ///
    /// # Errors
    /// If the span is not pushable, or the result is no computon.
    pub fn pushout(&self) -> Result<Pushout, ConstructionError> {
        self.pushout_within(None)
    }

    pub(super) fn pushout_within(
        &self,
        group: Option<Group>,
    ) -> Result<Pushout, ConstructionError> {
        self.check_pushable()?;
        let (left, right) = (&self.left, &self.right);
        let ports: Vec<_> = self
            .apex()
            .port_ids()
            .map(|port| (left.port(port), right.port(port)))
            .collect();
        let units: Vec<_> = self
            .apex()
            .unit_ids()
            .map(|unit| (left.unit(unit), right.unit(unit)))
            .collect();
        Pushout::new(
            group,
            [left.target().clone(), right.target().clone()],
            &ports,
            &units,
        )
    }

    /// Checks Definition 26: the apex is trivial, both sides are connected, and outports on the
    /// left meet inports on the right. Beyond the paper, no port may be glued twice.
    ///
    /// # Errors
    /// The first of these conditions that fails.
    pub fn sequencing(&self) -> Result<Sequencing, ConstructionError> {
        if !self.apex().is_trivial() {
            return Err(ConstructionError::ApexNotTrivial);
        }
        let (left, right) = (self.left.target(), self.right.target());
        check_connected([&**left, right])?;
        self.left
            .ports()
            .iter()
            .try_for_each(|port| check_outport(0, left, *port))?;
        self.right
            .ports()
            .iter()
            .try_for_each(|port| check_inport(1, right, *port))?;
        for (operand, side) in [&self.left, &self.right].into_iter().enumerate() {
            let mut seen = HashSet::new();
            if let Some(&port) = side.ports().iter().find(|port| !seen.insert(**port)) {
                return Err(ConstructionError::GluedTwice { operand, port });
            }
        }
        let total = self.left.is_out_marker() && self.right.is_in_marker();
        Ok(if total {
            Sequencing::Total
        } else {
            Sequencing::Partial
        })
    }
}

pub(super) fn check_connected<'a>(
    operands: impl IntoIterator<Item = &'a Computon>,
) -> Result<(), ConstructionError> {
    for (operand, computon) in operands.into_iter().enumerate() {
        if let Some(&port) = computon.disconnected_ports().first() {
            return Err(ConstructionError::NotConnected { operand, port });
        }
    }
    Ok(())
}

pub(super) fn check_inport(
    operand: usize,
    computon: &Computon,
    port: PortId,
) -> Result<(), ConstructionError> {
    let is_inport = port.index() < computon.ports().len() && computon.writers(port).is_empty();
    if is_inport {
        Ok(())
    } else {
        Err(ConstructionError::NotAnInport { operand, port })
    }
}

pub(super) fn check_outport(
    operand: usize,
    computon: &Computon,
    port: PortId,
) -> Result<(), ConstructionError> {
    let is_outport = port.index() < computon.ports().len() && computon.readers(port).is_empty();
    if is_outport {
        Ok(())
    } else {
        Err(ConstructionError::NotAnOutport { operand, port })
    }
}
