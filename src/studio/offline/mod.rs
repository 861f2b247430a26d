//! The studio with no clock.

pub mod estimate;
pub mod render;
