//! The colour subcarrier along one line: chroma is U × its sine + V × its cosine.

use std::f64::consts::TAU;

use super::line::{BLOCK, Line};
use crate::signal::simd::{Kernel, Lanes, Level, Simd};

#[derive(Clone, Copy, Debug, Default)]
pub struct Carrier {
    /// In cycles, at the first sample.
    pub phase: f64,
    /// Cycles from one sample to the next.
    pub step: f64,
    pub inverts_v: bool,
}

impl Carrier {
    /// The same wave, from `start` samples along and at every `step` samples.
    pub fn resampled(self, start: f64, step: f64) -> Self {
        Self { phase: (self.phase + start * self.step).fract(), step: self.step * step, ..self }
    }
}

/// A carrier's samples.
#[derive(Clone)]
pub struct Waves {
    sine: Line,
    /// Inverted on the lines where V is.
    cosine: Line,
}

impl Waves {
    pub fn new(len: usize) -> Self {
        Self { sine: Line::new(len), cosine: Line::new(len) }
    }

    pub fn tune(&mut self, level: Level, carrier: Carrier) {
        level.run(Oscillate(self, carrier));
    }

    /// Adds chroma to a line.
    pub fn modulate(&self, level: Level, uv: &[Line; 2], line: &mut [f32]) {
        let chroma = self.chroma(&uv[0], &uv[1]);
        level.vectorize(
            #[inline(always)]
            move || {
                for (sample, chroma) in line.iter_mut().zip(chroma) {
                    *sample += chroma;
                }
            },
        );
    }

    /// Fills `luma` with what is left of a line when this chroma is taken out.
    pub fn cancel(&self, level: Level, [u, v]: [&[f32]; 2], line: &[f32], luma: &mut [f32]) {
        let chroma = self.chroma(u, v);
        level.vectorize(
            #[inline(always)]
            move || {
                for ((luma, sample), chroma) in luma.iter_mut().zip(line).zip(chroma) {
                    *luma = sample - chroma;
                }
            },
        );
    }

    /// Brings chroma down to U and V, which still need everything else filtered out of them.
    pub fn demodulate(&self, level: Level, line: &[f32], [u, v]: [&mut [f32]; 2]) {
        for (products, wave) in [(u, &self.sine[..]), (v, &self.cosine[..])] {
            level.vectorize(
                #[inline(always)]
                move || {
                    for ((product, sample), wave) in products.iter_mut().zip(line).zip(wave) {
                        *product = 2.0 * sample * wave;
                    }
                },
            );
        }
    }

    #[inline(always)]
    fn chroma(&self, u: &[f32], v: &[f32]) -> impl Iterator<Item = f32> {
        let waves = self.sine.iter().zip(self.cosine.iter());
        u.iter().zip(v).zip(waves).map(|((u, v), (sine, cosine))| u * sine + v * cosine)
    }
}

struct Oscillate<'a>(&'a mut Waves, Carrier);

impl Kernel for Oscillate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Waves { sine, cosine }, Carrier { phase, step, inverts_v }) = self;
        let (sines, cosines) = (sine.as_chunks_mut::<BLOCK>().0, cosine.as_chunks_mut::<BLOCK>().0);
        let sign: f32 = if inverts_v { -1.0 } else { 1.0 };
        // Each block is the one before, turned, which is a third of the work of making it anew.
        let (across, along) = ((TAU * (step * BLOCK as f64).fract()) as f32).sin_cos();
        let across = across * sign;
        for lane in (0..BLOCK).step_by(S::F32_LANES) {
            let phase = (Lanes::counting(simd) + lane as f32) * step as f32 + phase as f32;
            let (mut sine, mut cosine) = (phase.sine(), (phase + 0.25 * sign).sine());
            for (sines, cosines) in sines.iter_mut().zip(cosines.iter_mut()) {
                sine.store(&mut sines[lane..]);
                cosine.store(&mut cosines[lane..]);
                (sine, cosine) = (sine * along + cosine * across, cosine * along - sine * across);
            }
        }
    }
}
