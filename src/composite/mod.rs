//! NTSC and PAL: pictures to composite samples and back. `docs/composite.md` explains the method.
//!
//! Lines are drawn and read on the 13.5 MHz grid of BT.601, and resampled to or from any other rate.

mod bleed;
mod decoder;
mod encoder;
mod filter;
mod line;
mod pattern;
mod round_trip;
mod separator;
mod subcarrier;
mod system;

pub use decoder::{Decoded, Decoder, Receiver, Scan};
pub use encoder::{Encoder, Sampling};
pub use round_trip::{RoundTrip, Trip};
pub use separator::Trap;
pub use system::System;
