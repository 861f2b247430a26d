//! The line-locked loop, after the IVC-9000's: a lock window, and a flywheel when nothing is in it.
//!
//! The loop says where to look. Each line is then taken from its own sync, which corrects its timing.

use std::ops::Range;

use super::scan::Scan;
use super::slicer::{LineSync, Pulses, WINDOW};
use crate::composite::System;

/// The share of a line's error by which the loop moves, and of a field's by which its rate does.
const PHASE_GAIN: f64 = 0.5;
const RATE_GAIN: f64 = 1.0 / 8.0;

/// How far from the standard's rate it can be pulled.
const PULL: f64 = 0.015;

/// The share of a line's error of level that the clamp takes out. It follows hum, but not noise.
const CLAMP_GAIN: f32 = 1.0 / 8.0;

/// A tape's speed changes smoothly. Lines that differ by more microseconds than this have not been
/// stretched but moved, as at a head switch.
const SMOOTH: f64 = 0.2;

/// Fewer smooth lines than this in a row are jitter that has happened to agree.
const SMOOTH_RUN: usize = 6;

/// Lines at the foot of the picture, where the heads switch, that say nothing about the rate.
const HEAD_SWITCH: usize = 16;

/// The most lines in a row that are shown with no sync. A longer gap counts as no lock.
const FLYWHEEL: usize = 16;

pub struct LineLock {
    /// Samples in a line: by the standard, and lately.
    nominal: f64,
    pub period: f64,
    microsecond: f64,
}

/// Where the loop found a line.
struct Found {
    start: f64,
    /// The level of its back porch, if it had sync.
    blanking: Option<f32>,
    /// Whether the loop had to jump to it.
    jumped: bool,
}

impl LineLock {
    pub fn new(system: &System, period: f64) -> Self {
        Self { nominal: period, period, microsecond: period / system.line_time() }
    }

    /// Follows a field from `start`, and says how to scan the lines of its picture.
    /// `black` is the level of black above blanking.
    pub fn follow(
        &mut self,
        pulses: &Pulses,
        start: f64,
        picture: Range<usize>,
        black: f32,
    ) -> Vec<Scan> {
        let mut due = start;
        let find = |line: usize| self.find(pulses, &mut due, picture.end.saturating_sub(line + 1));
        let lines: Vec<Found> = (0..picture.end + 2).map(find).collect();
        self.learn_rate(&lines[picture.start..picture.end - HEAD_SWITCH]);

        let mut clamp = lines.iter().find_map(|line| line.blanking).unwrap_or_default();
        let scan = |line: usize| {
            clamp += (lines[line].blanking.unwrap_or(clamp) - clamp) * CLAMP_GAIN;
            let length = self.smooth_length(&lines[line - 1..line + 3]);
            Scan {
                start: lines[line].start,
                length: length.unwrap_or(self.period),
                is_smooth: length.is_some(),
                black: clamp + black,
                is_lost: lines[line].blanking.is_none(),
            }
        };
        let mut scans: Vec<Scan> = picture.map(scan).collect();
        for run in scans.chunk_by_mut(|a, b| a.is_lost == b.is_lost) {
            if run.len() <= FLYWHEEL && run[0].is_lost {
                run.iter_mut().for_each(|scan| scan.is_lost = false);
            }
        }
        // A line that has been moved is as long as the last that was not.
        let mut length = self.period;
        for run in scans.chunk_by_mut(|a, b| a.is_smooth == b.is_smooth) {
            if run[0].is_smooth && run.len() >= SMOOTH_RUN {
                length = run[run.len() - 1].length;
            } else {
                run.iter_mut().for_each(|scan| (scan.length, scan.is_smooth) = (length, false));
            }
        }
        scans
    }

    /// Finds the line that is due, and moves on to the next. `left` more come before blanking.
    fn find(&self, pulses: &Pulses, due: &mut f64, left: usize) -> Found {
        let (window, half) = (WINDOW * self.microsecond, self.period / 2.0);
        // Outside the window, only three in a row are believed, or as many as the picture has left.
        let leads = |sync: &&LineSync| {
            [1.0, 2.0]
                .iter()
                .take(left)
                .all(|lines| pulses.near(sync.start + lines * self.period, window).is_some())
        };
        let within = pulses.near(*due, window);
        let sync = within.or_else(|| {
            let around = pulses.from(*due - half).iter();
            around.take_while(|sync| sync.start < *due + half).find(leads).copied()
        });
        let start = sync.map_or(*due, |sync| sync.start);
        let jumped = within.is_none() && sync.is_some();
        *due += self.period + (start - *due) * if jumped { 1.0 } else { PHASE_GAIN };
        Found { start, blanking: sync.map(|sync| sync.levels.blanking), jumped }
    }

    /// Moves the rate toward that of the straight line that best fits a field's sync.
    fn learn_rate(&mut self, lines: &[Found]) {
        let synced = || (0..).zip(lines).filter(|(_, line)| line.blanking.is_some());
        let count = synced().count();
        if count < lines.len() * 3 / 4 || lines.iter().any(|line| line.jumped) {
            return;
        }
        let middle = synced().map(|(number, _)| f64::from(number)).sum::<f64>() / count as f64;
        let (mut along, mut spread) = (0.0, 0.0);
        for (number, line) in synced() {
            along += (f64::from(number) - middle) * line.start;
            spread += (f64::from(number) - middle).powi(2);
        }
        let period = self.period + (along / spread - self.period) * RATE_GAIN;
        self.period = period.clamp(self.nominal * (1.0 - PULL), self.nominal * (1.0 + PULL));
    }

    /// The length of the second of four lines, if those on both sides of it are much the same.
    fn smooth_length(&self, lines: &[Found]) -> Option<f64> {
        let [before, own, after] = [0, 1, 2].map(|line| lines[line + 1].start - lines[line].start);
        let agrees = |other: f64| (other - own).abs() < SMOOTH * self.microsecond;
        let is_smooth = lines.iter().all(|line| line.blanking.is_some())
            && agrees(before)
            && agrees(after)
            && (own / self.nominal - 1.0).abs() < PULL;
        is_smooth.then_some(own)
    }
}
