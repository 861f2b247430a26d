//! Recordings and stills.

pub mod recorder;
pub mod still;
pub mod writer;
