//! Drags colour to the right, as a resistor and a capacitor would.
//!
//! Done sample by sample, each sum would wait for the last. So the same decay is made in three
//! steps, over four samples, over four such runs, and from block to block, and all are vectors.

use super::line::{BLOCK, Line};
use crate::signal::simd::{Kernel, Lanes, Level, Simd};

const RUN: usize = BLOCK.isqrt();

pub struct Bleed {
    /// The line before the first step and after it, each behind a block of its first sample.
    steps: [Line; 2],
}

impl Bleed {
    /// For lines of this many samples, which must be whole blocks.
    pub fn new(len: usize) -> Self {
        Self { steps: [(); 2].map(|()| Line::new(BLOCK + len)) }
    }

    /// `samples` is the time constant.
    pub fn drag(&mut self, level: Level, line: &mut [f32], samples: f32) {
        self.steps.iter_mut().for_each(|step| step[..BLOCK].fill(line[0]));
        self.steps[0][BLOCK..].copy_from_slice(line);
        level.run(Drag { steps: &mut self.steps, line, kept: samples / (samples + 1.0) });
    }
}

struct Drag<'a> {
    steps: &'a mut [Line; 2],
    line: &'a mut [f32],
    /// How much of one sample is left in the next.
    kept: f32,
}

impl Kernel for Drag<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { steps: [samples, runs], line, kept } = self;
        let (samples, runs) = (&samples[..], &mut runs[..]);
        let (of_samples, after_run) = decay(1.0 - kept, kept);
        let (of_runs, after_block) = decay(1.0 - after_run, after_run);
        let of_samples = of_samples.map(|weight| weight / (1.0 - after_run));
        for at in (BLOCK..samples.len()).step_by(S::F32_LANES) {
            weigh::<S, 1>(simd, samples, at, of_samples).store(&mut runs[at..]);
        }
        for lane in (0..BLOCK).step_by(S::F32_LANES) {
            let mut held = Lanes::splat(simd, samples[0]);
            for at in (lane..line.len()).step_by(BLOCK) {
                held = held * after_block + weigh::<S, RUN>(simd, runs, BLOCK + at, of_runs);
                held.store(&mut line[at..]);
            }
        }
    }
}

/// Weights that fall away by `ratio`, and the share that is left after them all.
#[inline(always)]
fn decay(first: f32, ratio: f32) -> ([f32; RUN], f32) {
    let mut left = 1.0;
    let weights = std::array::from_fn(|_| {
        let weight = first * left;
        left *= ratio;
        weight
    });
    (weights, left)
}

/// The weighted sum of the samples at `at` and at even distances before it.
#[inline(always)]
fn weigh<S: Simd, const APART: usize>(
    simd: S,
    line: &[f32],
    at: usize,
    weights: [f32; RUN],
) -> Lanes<S> {
    let near = &line[at - BLOCK..at + S::F32_LANES];
    let mut sum = Lanes::splat(simd, 0.0);
    for (back, weight) in weights.into_iter().enumerate() {
        sum = sum + Lanes::load(simd, &near[BLOCK - back * APART..]) * weight;
    }
    sum
}
