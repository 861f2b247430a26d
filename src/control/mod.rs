//! Hands on the instrument: bytes in, knob moves out.

pub mod cv;
pub mod midi;
