//! What the fuzz targets share.

pub mod claims;
pub mod grammar;
