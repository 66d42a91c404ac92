//! Everything that the sides which the search has put aside could do on their own.

use super::net::Net;

/// The ready choices that are parked, and every choice that they could lead to if tokens were never
/// used up. It is read off the net's structure, without visiting any marking.
///
/// It is a stack, and a choice lies above whatever it depends on. So the side that was parked last
/// can be taken up again for the price of its own size.
pub(super) struct Horizon<'a> {
    net: &'a Net,
    stack: Vec<usize>,
    /// By choice.
    inside: Box<[bool]>,
    /// For each port, how many choices inside read it.
    reads: Box<[usize]>,
    /// For each port, how many times a choice inside writes it.
    writes: Box<[usize]>,
    /// For each choice, how many of its watched inputs are neither marked nor written from inside.
    lacking: Box<[usize]>,
    /// Choices that may lack nothing, and have not been looked at since.
    candidates: Vec<usize>,
    /// How many counters have been changed.
    pub(super) work: usize,
}

impl<'a> Horizon<'a> {
    /// The horizon of the empty marking.
    pub(super) fn new(net: &'a Net) -> Self {
        Self {
            net,
            stack: Vec::new(),
            inside: vec![false; net.choices.len()].into(),
            reads: vec![0; net.watchers.len()].into(),
            writes: vec![0; net.watchers.len()].into(),
            lacking: net.watched_counts(),
            candidates: Vec::new(),
            work: 0,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.stack.is_empty()
    }

    pub(super) fn contains(&self, choice: usize) -> bool {
        self.inside[choice]
    }

    pub(super) fn reads(&self, port: usize) -> bool {
        self.reads[port] > 0
    }

    pub(super) fn touches(&self, port: usize) -> bool {
        self.reads[port] > 0 || self.writes[port] > 0
    }

    pub(super) fn token_added(&mut self, port: usize) {
        if self.writes[port] == 0 {
            self.supply(port);
        }
    }

    pub(super) fn token_removed(&mut self, port: usize) {
        if self.writes[port] == 0 {
            self.withdraw(port);
        } else {
            // A reader that was ready is now one that the horizon leads to.
            self.candidates.extend(&self.net.watchers[port]);
        }
    }

    pub(super) fn push(&mut self, choice: usize, marked: &[bool]) {
        self.stack.push(choice);
        self.inside[choice] = true;
        let choice = &self.net.choices[choice];
        self.work += 4 + choice.inputs.len() + choice.outputs.len();
        for &port in &choice.inputs {
            self.reads[port] += 1;
        }
        for &port in &choice.outputs {
            self.writes[port] += 1;
            if self.writes[port] == 1 && !marked[port] {
                self.supply(port);
            }
        }
    }

    /// Takes out the choice on top. [`close`](Self::close) puts it back if the rest still leads to
    /// it.
    pub(super) fn pop(&mut self, marked: &[bool]) -> Option<usize> {
        let popped = self.stack.pop()?;
        self.inside[popped] = false;
        self.candidates.push(popped);
        let choice = &self.net.choices[popped];
        self.work += 4 + choice.inputs.len() + choice.outputs.len();
        for &port in &choice.inputs {
            self.reads[port] -= 1;
        }
        for &port in &choice.outputs {
            self.writes[port] -= 1;
            if self.writes[port] == 0 && !marked[port] {
                self.withdraw(port);
            }
        }
        Some(popped)
    }

    /// Adds every choice that the horizon leads to. Ready ones, with no input `unmarked`, are left
    /// to the caller, who either fires or parks them.
    pub(super) fn close(&mut self, marked: &[bool], unmarked: &[usize]) {
        while let Some(choice) = self.candidates.pop() {
            if self.lacking[choice] == 0 && unmarked[choice] > 0 && !self.inside[choice] {
                self.push(choice, marked);
            }
        }
    }

    fn supply(&mut self, port: usize) {
        let watchers = &self.net.watchers[port];
        self.work += watchers.len();
        for &choice in watchers {
            self.lacking[choice] -= 1;
            if self.lacking[choice] == 0 {
                self.candidates.push(choice);
            }
        }
    }

    fn withdraw(&mut self, port: usize) {
        let watchers = &self.net.watchers[port];
        self.work += watchers.len();
        for &choice in watchers {
            self.lacking[choice] += 1;
        }
    }
}
