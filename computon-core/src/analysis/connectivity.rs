//! Whether every port has a way out (Definition 6).

use crate::{Computon, PortId};

impl Computon {
    /// Whether a path leads to an outport from every inport and every port that is read (Definition
    /// 6).
    #[must_use]
    pub fn is_connected(&self) -> bool {
        self.disconnected_ports().is_empty()
    }

    /// The ports that break Definition 6, in order.
    ///
    /// A path passes at least one unit, so a port without any edge is one of them.
    #[must_use]
    pub fn disconnected_ports(&self) -> Vec<PortId> {
        let leads_out = self.leading_out(|_| true);
        let needs_path = |port| !self.readers(port).is_empty() || self.writers(port).is_empty();
        self.port_ids()
            .filter(|port| needs_path(*port) && !leads_out[port.index()])
            .collect()
    }

    /// The control ports from which no control outport can be reached over control edges alone, in
    /// order.
    ///
    /// A connected computon can have some, if their only way out is through data.
    #[must_use]
    pub fn control_traps(&self) -> Vec<PortId> {
        let is_control = |port| self.port(port).is_control();
        let leads_out = self.leading_out(is_control);
        self.port_ids()
            .filter(|port| {
                is_control(*port) && !self.readers(*port).is_empty() && !leads_out[port.index()]
            })
            .collect()
    }

    /// For each port, whether a path of one unit or more leads from it to an outport over `usable`
    /// ports.
    fn leading_out(&self, usable: impl Fn(PortId) -> bool) -> Vec<bool> {
        let mut leads_out = vec![false; self.ports().len()];
        let mut passed = vec![false; self.units().len()];
        let mut pending: Vec<_> = self.outports().filter(|port| usable(*port)).collect();
        while let Some(port) = pending.pop() {
            for &writer in self.writers(port) {
                if std::mem::replace(&mut passed[writer.index()], true) {
                    continue;
                }
                for &input in &self.unit(writer).inputs {
                    if usable(input) && !std::mem::replace(&mut leads_out[input.index()], true) {
                        pending.push(input);
                    }
                }
            }
        }
        leads_out
    }
}
