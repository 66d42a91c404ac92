//! Workflows written inline in Rust, proved sound at compile time.

pub use computon_core::Computon;
