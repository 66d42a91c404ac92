//! Turns a checked `computon!` block into Rust.
