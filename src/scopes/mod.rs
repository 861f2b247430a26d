//! The studio's measuring instruments. Each traces one field of a picture on a [`Tube`].
//!
//! They show the composite signal that an encoder would make of the picture.

mod graticule;
mod tube;
pub mod vectorscope;
pub mod waveform;

pub use tube::Tube;

use crate::signal::Standard;

/// The subcarrier's U and V for one unit of Cb and of Cr, as shares of black to white.
const U_PER_CB: f32 = 0.872;
const V_PER_CR: f32 = 1.230;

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
        if standard.frame_lines == 525 {
            Self { sync: -40.0, black: 7.5, burst: 20.0 }
        } else {
            Self { sync: -300.0 / 7.0, black: 0.0, burst: 150.0 / 7.0 }
        }
    }

    /// From black to white.
    fn range(self) -> f32 {
        100.0 - self.black
    }
}
