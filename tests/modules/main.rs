//! What each module's source says must happen, measured in the rendered picture.

#[path = "../support/mod.rs"]
pub mod support;

mod amplifiers;
mod paik_abe;
mod seg;
mod sequencer;
mod sequencer4;
