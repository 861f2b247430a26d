//! Stephen Beck's Direct Video Synthesizer.

pub mod contour;
pub mod logic;
pub mod paint;
pub mod position;
pub mod reference;
pub mod steps;
