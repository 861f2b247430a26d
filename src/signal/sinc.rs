//! A loop of tape, and a windowed sinc that reads it between its samples.
//!
//! Sound is placed by where the beam is, and a stream resampler is steered only by its ratio. So
//! every change of rate here is a read at a position, which cannot drift.

use std::f64::consts::{PI, TAU};

use super::resident;

/// Steps between two samples for which the curve is tabled. It is taken as straight between them.
const PHASES: usize = 128;

/// Half way down, as a share of the slower rate: flat to 19.5 kHz, and 74 dB down from 25 kHz.
const CUTOFF: f64 = 0.46;

/// Sums are kept in this many parts, so that they are vectors and still the same on any machine.
const LANES: usize = 8;

/// The widest curve: for the ticks of 1080p60.
const MOST_TAPS: usize = 272;

/// The latest samples of one channel. Before the first, it is silent.
pub struct Tape {
    /// The start is repeated at the end, so that any window lies in one piece.
    samples: Vec<f32>,
    length: usize,
    recorded: u64,
}

impl Tape {
    /// It keeps at least so many samples.
    pub fn new(samples: usize) -> Self {
        let length = (samples + MOST_TAPS).next_power_of_two();
        Self { samples: resident(length + MOST_TAPS, 0.0), length, recorded: 0 }
    }

    pub fn record(&mut self, sample: f32) {
        let place = self.recorded as usize & (self.length - 1);
        self.samples[place] = sample;
        if place < MOST_TAPS {
            self.samples[place + self.length] = sample;
        }
        self.recorded += 1;
    }

    /// Records silence up to a position.
    pub fn wind_to(&mut self, position: u64) {
        self.recorded = self.recorded.max(position.saturating_sub(self.length as u64));
        (self.recorded..position).for_each(|_| self.record(0.0));
    }

    /// How many samples it has ever taken, which is the position of the next.
    pub fn recorded(&self) -> u64 {
        self.recorded
    }

    fn window(&self, first: i64, len: usize) -> &[f32] {
        &self.samples[first as usize & (self.length - 1)..][..len]
    }
}

pub struct Sinc {
    /// One row for each phase, and one more.
    weights: Vec<f32>,
    taps: usize,
}

impl Sinc {
    /// How far the curve reaches to either side, in samples of the slower rate.
    pub const REACH: usize = 24;

    /// For reads that are about `step` samples apart. What they could not carry is filtered out.
    pub fn new(step: f64) -> Self {
        let step = step.max(1.0);
        let reach = Self::REACH as f64 * step;
        let taps = (2 * reach.ceil() as usize).next_multiple_of(LANES);
        let curve = |distance: f64| {
            let (angle, turn) = (TAU * CUTOFF * distance / step, PI * (distance / reach).min(1.0));
            let blackman = 0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos();
            blackman * if angle == 0.0 { 1.0 } else { angle.sin() / angle }
        };
        let row = |phase: usize| {
            let centre = (taps / 2 - 1) as f64 + phase as f64 / PHASES as f64;
            let row: Vec<f64> = (0..taps).map(|tap| curve((tap as f64 - centre).abs())).collect();
            // Each row adds up to one, so that a steady voltage stays steady.
            let sum: f64 = row.iter().sum();
            row.into_iter().map(move |weight| (weight / sum) as f32)
        };
        Self { weights: (0..=PHASES).flat_map(row).collect(), taps }
    }

    /// The tape must have been recorded as far past `position` as the curve reaches.
    pub fn read(&self, tape: &Tape, position: f64) -> f32 {
        let whole = position.floor();
        self.between(
            tape.window(whole as i64 + 1 - self.taps as i64 / 2, self.taps),
            position - whole,
        )
    }

    /// Reads this `share` of the way between the middle two of as many samples as the curve covers.
    pub fn between(&self, samples: &[f32], share: f64) -> f32 {
        let phase = share * PHASES as f64;
        let row = (phase as usize).min(PHASES - 1);
        let [before, after] =
            [row, row + 1].map(|row| dot(&self.weights[row * self.taps..][..self.taps], samples));
        before + (after - before) * (phase - row as f64) as f32
    }
}

fn dot(weights: &[f32], samples: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (weights, samples) in
        weights.as_chunks::<LANES>().0.iter().zip(samples.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            sums[lane] += weights[lane] * samples[lane];
        }
    }
    sums.iter().sum()
}
