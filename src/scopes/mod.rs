//! The studio's measuring instruments. Each traces one field of a picture on a [`Tube`].
//!
//! They show the composite signal that an encoder would make of the picture.

mod graticule;
mod tube;
pub mod vectorscope;
pub mod waveform;

pub use tube::Tube;

use crate::composite::System;
use crate::signal::Standard;

/// A composite signal's levels in IRE units, where blanking is 0 and white is 100.
#[derive(Clone, Copy)]
struct Levels {
    sync: f32,
    black: f32,
    /// From the middle of the burst to its peak.
    burst: f32,
}

impl Levels {
    fn of(standard: &Standard) -> Self {
        let System { sync, black, burst, .. } =
            if standard.frame_lines == 525 { System::NTSC } else { System::PAL };
        Self { sync: -100.0 * sync, black: 100.0 * black, burst: 100.0 * burst }
    }

    /// From black to white.
    fn range(self) -> f32 {
        100.0 - self.black
    }
}
