//! The Center's sources and processors of control voltages.

pub mod attenuator;
pub mod audio;
pub mod capacitor;
mod circuit;
pub mod comparator;
pub mod cv;
pub mod cv_mixer;
pub mod dual_vca;
pub mod envelope;
pub mod filter;
pub mod gate;
mod integrator;
pub mod invert;
pub mod inverter_x2;
pub mod negative_ramp;
pub mod one_pulse;
pub mod one_shot;
pub mod oscillator;
pub mod positive_ramp;
pub mod random;
pub mod sample_hold;
pub mod sync;
pub mod triangle;
pub mod vco;
pub mod waveshaper;
