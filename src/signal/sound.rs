//! Sound as the studio keeps it: 48 kHz, locked to the field count.

use std::ops::Deref;

use super::{Standard, TICKS_PER_LINE};

/// Left and right. ±1 is full scale.
pub type Stereo = [f32; 2];

/// The sound of one field. It needs no allocation.
#[derive(Clone)]
pub struct Sound {
    samples: [Stereo; Self::LONGEST],
    len: usize,
}

impl Sound {
    pub const RATE: u32 = 48_000;

    /// The most that come into the studio.
    pub const CHANNELS: usize = 16;

    /// The voltage of a sample at full scale.
    pub const VOLTS: f32 = 5.0;

    /// The samples in a field at 23.98 to the second.
    pub const LONGEST: usize = 2002;

    /// The sample with which a field begins, from exact fractions, so that no error builds up.
    pub fn first_sample(standard: &Standard, field_number: u64) -> u64 {
        let fields = u64::from(*standard.frame_rate.numer()) * standard.fields_per_frame() as u64;
        field_number * u64::from(Self::RATE * standard.frame_rate.denom()) / fields
    }

    /// Ticks of the control pass from one sample to the next.
    pub fn ticks_per_sample(standard: &Standard) -> f64 {
        let ticks = (standard.frame_lines * TICKS_PER_LINE) as f64;
        ticks / standard.frame_seconds() / f64::from(Self::RATE)
    }

    pub fn silence(standard: &Standard, field_number: u64) -> Self {
        let [start, end] = [0, 1].map(|next| Self::first_sample(standard, field_number + next));
        Self { samples: [[0.0; 2]; Self::LONGEST], len: (end - start) as usize }
    }

    pub fn samples_mut(&mut self) -> &mut [Stereo] {
        &mut self.samples[..self.len]
    }

    /// A sample as a signed integer of so many bits, with full scale at its limits.
    pub fn quantize(sample: f32, bits: u16) -> i32 {
        let scale = f64::from(1u32 << (bits - 1));
        (f64::from(sample) * scale).round().clamp(-scale, scale - 1.0) as i32
    }
}

impl Deref for Sound {
    type Target = [Stereo];

    fn deref(&self) -> &[Stereo] {
        &self.samples[..self.len]
    }
}
