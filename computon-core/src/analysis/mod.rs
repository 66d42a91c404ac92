//! What can be proved of a computon: that it is connected, and that no run goes wrong.
//!
//! [`search`] explores the markings of a [`net`], but in each it fires only a [`stubborn`] set of
//! units: those of one side, for as long as the [`horizon`] shows that no other side can interfere.
//! Sides then add to the work instead of multiplying it. [`shortest`] shortens a bad run where it
//! can afford to.

mod connectivity;
mod horizon;
mod net;
mod search;
mod shortest;
mod stubborn;
#[cfg(test)]
mod tests;
mod verdict;

pub use verdict::Verdict;
