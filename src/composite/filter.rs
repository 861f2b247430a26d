//! Filters along a line: one that keeps the sample rate, and one that changes it by any ratio.

use std::f64::consts::PI;

use super::line::{BLOCK, Block, Line};
use crate::signal::simd::{Kernel, Lanes, Level, Simd};

/// Places between two samples of the grid at which a block can begin: half a degree of hue apart.
const PHASES: f64 = 256.0;

/// A filter's response to an impulse, by distance in samples.
#[derive(Clone, Copy)]
pub struct Shape {
    /// Cycles per sample at which it passes half. With none, only its window is left.
    cutoff: f64,
    reach: f64,
}

impl Shape {
    /// Lanczos's filter, for a band that ends at `cutoff` cycles per sample.
    pub fn low_pass(cutoff: f64, reach: f64) -> Self {
        Self { cutoff, reach }
    }

    /// Keeps all that both rates can hold, when every `step` samples become one.
    pub fn full_band(step: f64, lobes: f64) -> Self {
        Self::low_pass(0.5 / step.max(1.0), lobes * step.max(1.0))
    }

    /// The chroma band of both systems: down less than 2 dB at 1.3 MHz, and over 20 dB at 3.6.
    pub fn chroma(samples_per_microsecond: f64) -> Self {
        Self::low_pass(2.4 / samples_per_microsecond, 0.37 * samples_per_microsecond)
    }

    /// A raised cosine. It has a null at every frequency that fits it a whole number of times.
    pub fn bell(length: f64) -> Self {
        Self { cutoff: 0.0, reach: length / 2.0 }
    }

    pub fn at(self, distance: f64) -> f64 {
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        match distance / self.reach {
            along if along.abs() >= 1.0 => 0.0,
            along if self.cutoff == 0.0 => 1.0 + (PI * along).cos(),
            along => sinc(2.0 * self.cutoff * distance) * sinc(along),
        }
    }

    /// What it makes of a tone of this many cycles per sample.
    pub fn gain(self, frequency: f64) -> f64 {
        let distances = (-128..=128).map(|step| f64::from(step) / 128.0 * self.reach);
        let weights = self.weights(distances.clone()).into_iter().map(f64::from);
        weights.zip(distances).map(|(weight, at)| weight * (2.0 * PI * frequency * at).cos()).sum()
    }

    /// Its weights at these distances, with a gain of one.
    pub fn weights(self, distances: impl Iterator<Item = f64>) -> Vec<f32> {
        let weights: Vec<f64> = distances.map(|distance| self.at(distance)).collect();
        let sum: f64 = weights.iter().sum();
        weights.iter().map(|weight| (weight / sum) as f32).collect()
    }
}

/// More than any [`Filter`] reaches.
const MARGIN: usize = 2 * BLOCK;

/// Filters the two halves of the chroma alike.
pub struct Filter {
    taps: Vec<f32>,
    /// What is to be filtered, between margins of zeros.
    inputs: [Line; 2],
}

impl Filter {
    pub fn new(shape: Shape, len: usize) -> Self {
        let reach = shape.reach as isize;
        let taps = shape.weights((-reach..=reach).map(|distance| distance as f64));
        Self { inputs: [(); 2].map(|()| Line::new(MARGIN + len + MARGIN)), taps }
    }

    /// The lines that [`Filter::run`] reads, for the caller to fill.
    pub fn inputs(&mut self) -> [&mut [f32]; 2] {
        self.inputs.each_mut().map(|line| {
            let end = line.len() - MARGIN;
            &mut line[MARGIN..end]
        })
    }

    pub fn run(&self, level: Level, outputs: &mut [Line; 2]) {
        level.run(Convolve(self, outputs));
    }
}

struct Convolve<'a>(&'a Filter, &'a mut [Line; 2]);

impl Kernel for Convolve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Filter { taps, inputs: [u, v] }, [u_out, v_out]) = self;
        let (lanes, first) = (S::F32_LANES, MARGIN - taps.len() / 2);
        let (taps, u, v) = (&taps[..], &u[first..], &v[first..]);
        let outputs = u_out.chunks_exact_mut(lanes).zip(v_out.chunks_exact_mut(lanes));
        for (vector, (u_out, v_out)) in outputs.enumerate() {
            let near = u[vector * lanes..].windows(lanes).zip(v[vector * lanes..].windows(lanes));
            let (mut u_sum, mut v_sum) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0));
            for (&tap, (u, v)) in taps.iter().zip(near) {
                u_sum = u_sum + Lanes::load(simd, u) * tap;
                v_sum = v_sum + Lanes::load(simd, v) * tap;
            }
            u_sum.store(u_out);
            v_sum.store(v_out);
        }
    }
}

/// Changes the sample rate with no gathers or shuffles.
///
/// The samples of a block would each need taps from a different place. Instead they all take the
/// same run of plain loads, a little longer than the filter, and each lane has weights of its own.
pub struct Resampler {
    step: f64,
    taps: usize,
    /// How many of the taps lie before the block's first sample.
    lead: usize,
    /// How many bits of a place lie below a whole sample, and so choose its phase.
    phase_bits: u32,
    /// All the taps of each phase in turn.
    weights: Vec<Block>,
}

impl Resampler {
    /// Makes one sample of every `step`.
    pub fn new(shape: Shape, step: f64) -> Self {
        let drift = (BLOCK - 1) as f64 * (step - 1.0);
        let lead = (shape.reach - drift.min(0.0)).ceil() as usize - 1;
        let taps = lead + (shape.reach + 1.0 + drift.max(0.0)).ceil() as usize;
        let phases = ((PHASES / step.max(1.0)) as usize).next_power_of_two();
        let mut weights = vec![Block([0.0; BLOCK]); phases * taps];
        for (phase, weights) in weights.chunks_exact_mut(taps).enumerate() {
            for lane in 0..BLOCK {
                let centre =
                    lead as f64 + phase as f64 / phases as f64 + lane as f64 * (step - 1.0);
                let of_lane = shape.weights((0..taps).map(|tap| tap as f64 - centre));
                weights.iter_mut().zip(of_lane).for_each(|(tap, weight)| tap.0[lane] = weight);
            }
        }
        Self { step, taps, lead, phase_bits: phases.ilog2(), weights }
    }

    pub fn step(&self) -> f64 {
        self.step
    }

    /// How many samples it may read beyond those that it is asked for, on either side.
    pub fn margin(&self) -> usize {
        self.taps + 2 * BLOCK
    }

    /// Fills `output` from `start` on. `step` may differ a little from the one it was made for.
    pub fn run(&self, level: Level, input: &[f32], (start, step): (f64, f64), output: &mut [f32]) {
        // What a different step leaves wrong within a block is shared between its two ends.
        let first = start + (step - self.step) * (BLOCK - 1) as f64 / 2.0 - self.lead as f64;
        let [place, stride] = [first, step * BLOCK as f64].map(|it| (it * ONE as f64) as u64);
        let place = place + (ONE >> (self.phase_bits + 1));
        level.run(Resample { resampler: self, input, place, stride, output });
    }
}

/// One sample, in the fixed point that places are counted in.
const ONE: u64 = 1 << 32;

struct Resample<'a> {
    resampler: &'a Resampler,
    input: &'a [f32],
    /// Of the first block's first tap, and from one block to the next.
    place: u64,
    stride: u64,
    output: &'a mut [f32],
}

impl Kernel for Resample<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // The encoder's lengths at four times the subcarrier. As constants they need no inner loop.
        match self.resampler.taps {
            9 => self.with_taps(simd, 9),
            12 => self.with_taps(simd, 12),
            taps => self.with_taps(simd, taps),
        }
    }
}

impl Resample<'_> {
    #[inline(always)]
    fn with_taps<S: Simd>(self, simd: S, taps: usize) {
        let Self { resampler, input, mut place, stride, output } = self;
        let (phase_bits, table) = (resampler.phase_bits, &resampler.weights[..]);
        for block in output.as_chunks_mut::<BLOCK>().0 {
            let phase = ((place % ONE) << phase_bits) / ONE;
            let weights = &table[phase as usize * taps..][..taps];
            let near = &input[(place / ONE) as usize..][..taps + BLOCK];
            for lane in (0..BLOCK).step_by(S::F32_LANES) {
                let mut sum = Lanes::splat(simd, 0.0);
                for (weights, samples) in weights.iter().zip(near.windows(BLOCK)) {
                    sum = sum
                        + Lanes::load(simd, &samples[lane..])
                            * Lanes::load(simd, &weights.0[lane..]);
                }
                sum.store(&mut block[lane..]);
            }
            place += stride;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_is_resampled_by_any_ratio_to_the_same_bits_at_every_level() {
        for step in [0.135, 0.761, 1.0, 1.0606, 2.963, 7.4] {
            let tone = |at: f64| (at * 2.0 * PI * 0.26 / f64::max(step, 1.0)).sin() as f32;
            let input: Vec<f32> = (0..3000).map(|at| tone(at.into())).collect();
            let resampler = Resampler::new(Shape::full_band(step, 6.0), step);
            let resampled = |level| {
                let mut output = [0.0; 320];
                resampler.run(level, &input, (300.3, step), &mut output);
                output
            };
            let output = resampled(Level::best().unwrap());
            for (index, sample) in output.iter().enumerate() {
                assert!((sample - tone(300.3 + index as f64 * step)).abs() < 0.02, "at {step}");
            }
            assert!(Level::available().all(|level| resampled(level) == output));
        }
    }
}
