//! What can be proved of a computon: that it is connected, and that no run goes wrong.

mod connectivity;
mod verdict;

pub use verdict::Verdict;
