//! The Center's sources and processors of control voltages.

pub mod audio;
pub mod cv;
pub mod cv_mixer;
mod integrator;
pub mod oscillator;
pub mod sample_hold;
pub mod sync;
