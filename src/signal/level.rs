//! Signal levels, and the line converter between pictures and control voltages.
//!
//! Every wire carries a level: 0 is black and −5 V, 1 is white and +5 V. With one scale for both,
//! any output fits any input and a cable never needs converting.

/// Volts from black to white.
pub const VOLTS_PER_LEVEL: f32 = 10.0;

/// The level of 0 V.
pub const GROUND: f32 = 0.5;

/// No control voltage swings further than this.
pub const RAIL_VOLTS: f32 = 12.0;

/// Stored wires are limited to this far either side of black, so that loops cannot run away.
pub const HEADROOM: f32 = 4.0;

pub fn from_volts(volts: f32) -> f32 {
    volts.clamp(-RAIL_VOLTS, RAIL_VOLTS) / VOLTS_PER_LEVEL + GROUND
}

/// A control voltage that moves less than this along a span is held for it: a tenth of a 10-bit code.
pub const STILL: f32 = 1e-4;
