//! Burst lock: the subcarrier of each line, from its own burst and its neighbours'.

use std::f64::consts::TAU;

use super::scan::Scan;
use crate::composite::System;
use crate::composite::filter::Shape;
use crate::composite::subcarrier::Carrier;
use crate::composite::system::GRID;

/// The colour killer's threshold, as a share of a full burst.
const WEAKEST: f32 = 0.25;

#[derive(Clone, Copy)]
pub struct Burst {
    size: f32,
    /// In cycles, at the middle of the burst.
    phase: f64,
}

pub struct BurstLock {
    system: System,
    /// Where the burst's middle is on the grid, and its first sample.
    middle: f64,
    first: usize,
    /// The subcarrier's sine and cosine, fading out toward the burst's ends.
    probe: Vec<[f32; 2]>,
}

impl BurstLock {
    pub fn new(system: System) -> Self {
        let (start, end) = (system.burst_time().start * GRID, system.burst_time().end * GRID);
        let (middle, first) = ((start + end) / 2.0, start.ceil() as usize);
        let distances = (first..=end as usize).map(|sample| sample as f64 - middle);
        let weights = Shape::bell(end - start).weights(distances.clone());
        let probe = distances.zip(weights).map(|(distance, weight)| {
            let (sine, cosine) = (TAU * distance * system.cycles_per_sample()).sin_cos();
            [sine, cosine].map(|wave| 2.0 * weight * wave as f32)
        });
        Self { system, middle, first, probe: probe.collect() }
    }

    /// `line` is on the grid, from 0H.
    pub fn measure(&self, line: &[f32]) -> Burst {
        let (mut u, mut v) = (0.0, 0.0);
        for (sample, [sine, cosine]) in line[self.first..].iter().zip(&self.probe) {
            (u, v) = (u + sample * sine, v + sample * cosine);
        }
        Burst { size: u.hypot(v), phase: f64::from(v.atan2(u)) / TAU }
    }

    /// Each line's carrier on the grid, and the gain that restores the burst's level, unless there
    /// is no colour. `nominal` is the standard's length of a line, in the samples that `scans` count.
    pub fn lock(
        &self,
        bursts: &[Burst],
        scans: &[Scan],
        nominal: f64,
    ) -> Option<(Vec<Carrier>, f32)> {
        let System { cycles_per_line, line_samples, .. } = self.system;
        let shown = bursts.iter().zip(scans).filter(|(_, scan)| !scan.is_lost);
        let mut sizes: Vec<f32> = shown.map(|(burst, _)| burst.size).collect();
        sizes.sort_by(f32::total_cmp);
        let full = self.system.burst / (1.0 - self.system.black);
        let size = *sizes.get(sizes.len() / 2).filter(|&&size| size > WEAKEST * full)?;
        let mut carriers = self.phases(bursts, size);

        // A change of speed shows in how long the subcarrier takes from one burst to the next.
        let grid = line_samples as f64;
        let time = |line: usize| scans[line].start + self.middle * scans[line].length / grid;
        let error = |line: usize| {
            let slip = carriers[line + 1].phase - carriers[line].phase - cycles_per_line;
            let cycles = cycles_per_line + slip - slip.round();
            cycles / (time(line + 1) - time(line)) - cycles_per_line / nominal
        };
        let errors: Vec<f64> = (0..scans.len() - 1).map(error).collect();
        let mut speed_error = None;
        for (line, (carrier, scan)) in carriers.iter_mut().zip(scans).enumerate() {
            if scan.is_smooth {
                let around = &errors[line.saturating_sub(2).min(errors.len() - 4)..];
                speed_error = Some(median(std::array::from_fn(|line| around[line])));
            }
            if let Some(error) = speed_error {
                carrier.step = (cycles_per_line / nominal + error) * scan.length / grid;
            }
            *carrier = carrier.resampled(-self.middle, 1.0);
        }
        Some((carriers, full / size))
    }

    /// Carriers that begin at the middle of each burst. A line with none runs on from the last.
    fn phases(&self, bursts: &[Burst], usual_size: f32) -> Vec<Carrier> {
        let (system, inverted) = (&self.system, self.ident(bursts));
        let [u, v] = system.burst_vector();
        let angle = f64::from(v.atan2(u)) / TAU;
        let mut phase = 0.0;
        let carrier = |(line, burst): (usize, &Burst)| {
            let inverts_v = system.swings && line % 2 == inverted;
            phase = match burst.size > usual_size / 2.0 {
                true => burst.phase - if inverts_v { -angle } else { angle },
                false => (phase + system.cycles_per_line).fract(),
            };
            Carrier { phase, step: system.cycles_per_sample(), inverts_v }
        };
        bursts.iter().enumerate().map(carrier).collect()
    }

    /// Whether it is the even lines or the odd that have V inverted. A PAL burst swings forward
    /// after an upright line, and back after an inverted one.
    fn ident(&self, bursts: &[Burst]) -> usize {
        let votes = bursts.windows(2).zip([1.0, -1.0].iter().cycle()).map(|(pair, side)| {
            let swing = pair[1].phase - pair[0].phase - self.system.cycles_per_line;
            side * f64::from(pair[0].size * pair[1].size) * (TAU * swing).sin()
        });
        usize::from(votes.sum::<f64>() > 0.0)
    }
}

/// Follows a change of speed, but neither a jump in phase, which shows in one line alone, nor an
/// error in PAL's swing, which goes each way in turn.
fn median(mut errors: [f64; 4]) -> f64 {
    errors.sort_unstable_by(f64::total_cmp);
    (errors[1] + errors[2]) / 2.0
}
