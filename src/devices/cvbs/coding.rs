//! Between levels and the bytes of samples.

use crate::composite::System;
use crate::signal::simd::{Level, ROUNDER};

/// Those of 16 bits are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    S16,
    U16,
    S8,
    U8,
}

/// The unsigned 16-bit codes of blanking and white, which are those of digital composite video.
pub fn codes(system: &System) -> [f32; 2] {
    if system.swings { [16384.0, 54016.0] } else { [15360.0, 51200.0] }
}

/// What [`Coding::read`] makes of an unsigned 16-bit code.
pub fn sample(code: f32) -> f32 {
    code / 32768.0 - 1.0
}

impl Coding {
    pub fn bytes(self) -> usize {
        if matches!(self, Self::S16 | Self::U16) { 2 } else { 1 }
    }

    /// What to flip in a code's top byte to change it between this coding and an unsigned one.
    fn sign(self) -> u8 {
        if matches!(self, Self::S16 | Self::S8) { 0x80 } else { 0 }
    }

    /// Appends levels, of which blanking is 0 and white is 1. `at` is the first one's place in its field.
    pub fn write(
        self,
        level: Level,
        system: &System,
        levels: &[f32],
        at: u32,
        bytes: &mut Vec<u8>,
    ) {
        let start = bytes.len();
        bytes.resize(start + levels.len() * self.bytes(), 0);
        let (bytes, sign) = (&mut bytes[start..], self.sign());
        let (unit, highest) = if self.bytes() == 2 { (1.0, 65535.0) } else { (256.0, 255.0) };
        let [blanking, white] = codes(system).map(|code| code / unit);
        let scale = Scale { blanking, range: white - blanking, highest };
        level.vectorize(
            #[inline(always)]
            move || match self.bytes() {
                1 => scale.write::<1>(levels, at, sign.into(), bytes),
                _ => scale.write::<2>(levels, at, u16::from(sign) << 8, bytes),
            },
        );
    }

    /// Appends samples from −1 to 1. Half a sample at the end is left out.
    pub fn read(self, bytes: &[u8], samples: &mut Vec<f32>) {
        let sign = self.sign();
        if self.bytes() == 2 {
            let codes = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
            samples.extend(codes.map(|code| sample(f32::from(code ^ u16::from(sign) << 8))));
        } else {
            samples.extend(bytes.iter().map(|byte| sample(f32::from(byte ^ sign) * 256.0)));
        }
    }
}

/// In codes.
#[derive(Clone, Copy)]
struct Scale {
    blanking: f32,
    range: f32,
    highest: f32,
}

impl Scale {
    #[inline(always)]
    fn write<const BYTES: usize>(self, levels: &[f32], at: u32, sign: u16, bytes: &mut [u8]) {
        let (lowest, highest) = (ROUNDER, ROUNDER + self.highest);
        let samples = bytes.as_chunks_mut::<BYTES>().0.iter_mut().zip(levels).enumerate();
        for (index, (bytes, level)) in samples {
            let mut code = level * self.range;
            if BYTES == 1 {
                code += dither(at + index as u32);
            }
            let code = code + (ROUNDER + self.blanking);
            let code = if code > lowest { code } else { lowest };
            let code = if code < highest { code } else { highest };
            bytes.copy_from_slice(&(code.to_bits() as u16 ^ sign).to_le_bytes()[..BYTES]);
        }
    }
}

/// White noise within half a code. Without it, eight bits at a multiple of the subcarrier would
/// round every cycle alike, and so put the burst's size and each hue out by up to 2% and 1°.
#[inline(always)]
fn dither(place: u32) -> f32 {
    const GOLDEN: u32 = 0x9e37_79b9;
    place.wrapping_mul(place).wrapping_mul(GOLDEN) as i32 as f32 / 2.0_f32.powi(32)
}
