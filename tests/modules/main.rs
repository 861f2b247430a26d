//! What each module's source says must happen, measured in the rendered picture.

#[path = "../support/mod.rs"]
pub mod support;

mod amplifiers;
mod bars;
mod buffer;
mod cartograph;
mod colorizer;
mod composite;
mod contour;
mod envelope;
mod filter;
mod keyer;
mod logic;
mod oscillator;
mod outliner;
mod paik_abe;
mod paint;
mod position;
mod probe;
mod processors;
mod ramps;
mod random;
mod reference;
mod rescan;
mod scan_processor;
mod scopes;
mod seg;
mod sequencer;
mod sequencer4;
mod sound_in;
mod sound_out;
mod steps;
mod suggested;
mod text;
mod triggers;
mod vco;
mod voltages;
