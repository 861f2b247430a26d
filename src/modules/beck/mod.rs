//! Stephen Beck's Direct Video Synthesizer.

pub mod position;
