//! What each module's source says must happen, measured in the rendered picture.

#[path = "../support/mod.rs"]
pub mod support;

mod amplifiers;
mod bars;
mod colorizer;
mod keyer;
mod oscillator;
mod paik_abe;
mod position;
mod seg;
mod sequencer;
mod sequencer4;
mod voltages;
