//! Filters along a line, made from their frequency responses.
//!
//! A narrow filter has many taps and little detail in them. So the line is first smoothed with a
//! triangle, and the taps then stand `stride` samples apart.

use std::f64::consts::TAU;

use super::Standard;
use super::simd::{Lanes, Simd};

/// No tap lies further from its sample than this.
const REACH: usize = 224;
/// Room for that, and for the triangle.
const MARGIN: usize = REACH + 32;

/// Taps at either end that are smaller than this are dropped.
const SMALLEST_TAP: f64 = 0.001;

pub struct Fir {
    taps: Vec<f32>,
    stride: usize,
    /// Where the first tap lies in a [`Line`], for the first sample.
    first: usize,
}

impl Fir {
    /// `response` gives the gain, and the phase in radians, at so many cycles a sample. Its gain must
    /// be next to nothing by half a cycle a stride.
    pub fn new(stride: usize, response: impl Fn(f64) -> [f64; 2]) -> Self {
        const POINTS: usize = 256;
        let (step, half) = (stride as f64, (REACH / stride) as isize);
        let point = |n: usize| {
            let cycles = (n as f64 + 0.5) / (2.0 * POINTS as f64 * step);
            let triangle = (cycles * step * TAU / 2.0).sin() / (step * (cycles * TAU / 2.0).sin());
            let [gain, phase] = response(cycles);
            [cycles, gain / (triangle * triangle), phase]
        };
        let points: Vec<_> = (0..POINTS).map(point).collect();
        let tap = |ahead: isize| {
            let wave = |[cycles, gain, phase]: &[f64; 3]| {
                gain * (phase - TAU * cycles * step * ahead as f64).cos()
            };
            points.iter().map(wave).sum::<f64>() / POINTS as f64
        };
        let all: Vec<f64> = (-half..=half).map(tap).collect();
        let counts = |tap: &f64| tap.abs() >= SMALLEST_TAP;
        let (first, last) =
            (all.iter().position(counts).unwrap_or(0), all.iter().rposition(counts).unwrap_or(0));
        let sum: f64 = all[first..=last].iter().sum();
        Self {
            taps: all[first..=last].iter().map(|tap| (tap / sum) as f32).collect(),
            stride,
            first: MARGIN - half as usize * stride + first * stride,
        }
    }

    /// The filtered samples from `column` on, of a line that was loaded for this stride.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, line: &Line, column: usize) -> Lanes<S> {
        let samples = if self.stride == 1 { &line.padded } else { &line.smoothed };
        weighted(simd, &self.taps, &samples[self.first + column..], self.stride)
    }
}

/// One line, with its end samples carried on beyond it.
pub struct Line {
    padded: [f32; Standard::MOST_WIDTH + 2 * MARGIN],
    smoothed: [f32; Standard::MOST_WIDTH + 2 * MARGIN],
}

impl Line {
    pub const EMPTY: Self = Self { padded: [0.0; _], smoothed: [0.0; _] };

    #[inline(always)]
    pub fn load<S: Simd>(&mut self, simd: S, samples: &[f32], stride: usize) {
        let end = MARGIN + samples.len();
        for line in [&mut self.padded, &mut self.smoothed] {
            line[..MARGIN].fill(samples[0]);
            line[end..][..MARGIN].fill(samples[samples.len() - 1]);
        }
        self.padded[MARGIN..end].copy_from_slice(samples);
        if stride == 1 {
            return;
        }
        let mut triangle = [0.0; MARGIN - REACH];
        let triangle = &mut triangle[..2 * stride - 1];
        for (n, tap) in triangle.iter_mut().enumerate() {
            *tap = (stride - n.abs_diff(stride - 1)) as f32 / (stride * stride) as f32;
        }
        for at in (MARGIN..end).step_by(S::F32_LANES) {
            weighted(simd, triangle, &self.padded[at + 1 - stride..], 1)
                .store(&mut self.smoothed[at..]);
        }
    }
}

/// The sum of vectors that begin `stride` apart, each times its tap.
///
/// Even and odd taps are summed apart, so that the processor has two sums to work on at once.
#[inline(always)]
fn weighted<S: Simd>(simd: S, taps: &[f32], samples: &[f32], stride: usize) -> Lanes<S> {
    let (mut sums, (pairs, rest)) = ([Lanes::splat(simd, 0.0); 2], taps.as_chunks::<2>());
    for (n, pair) in pairs.iter().enumerate() {
        let samples = &samples[2 * n * stride..];
        sums[0] = Lanes::load(simd, samples).mul_add(pair[0], sums[0]);
        sums[1] = Lanes::load(simd, &samples[stride..]).mul_add(pair[1], sums[1]);
    }
    if let [last] = *rest {
        sums[0] = Lanes::load(simd, &samples[2 * pairs.len() * stride..]).mul_add(last, sums[0]);
    }
    sums[0] + sums[1]
}
