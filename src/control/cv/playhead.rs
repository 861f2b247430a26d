//! Which stretch of the tape each field shows: the newest that is sure to have arrived.
//!
//! No clock is read. As each field begins, the newest scan tells the board's time, give or take the
//! jitter of USB and of the field thread. A line fitted to those gives the board's speed against
//! the raster, and the worst recent shortfall from the line gives the margin to keep behind it.

use super::SCAN_SECONDS;
use crate::signal::Raster;

const MILLISECOND: f64 = 1e-3 / SCAN_SECONDS;

/// The fit's memory, in fields. It starts short, to find the speed, and grows, to hold it steady.
const SHORTEST_MEMORY: f64 = 30.0;
const LONGEST_MEMORY: f64 = 1800.0;

/// An Uno's ceramic resonator is within 0.5%, and a tape may pull the raster by 1%.
const MOST_DRIFT: f64 = 0.02;

/// Further from the line than this is an outage, not jitter. If it lasts, the fit starts again.
const MOST_JITTER: f64 = 30.0 * MILLISECOND;
const MOST_STRAYS: u32 = 8;

const FIRST_MARGIN: f64 = 4.0 * MILLISECOND;
const MARGIN_SECONDS: f64 = 20.0;

/// The two scans that interpolation looks ahead, and one for jitter worse than any yet seen.
const HEADROOM: f64 = 3.0;

/// The share of its error that the playhead makes up in a field, the most that it changes its
/// speed by to do so, and how far behind it jumps instead.
const STEERING: f64 = 0.02;
const MOST_SLEW: f64 = 0.005;
const JUMP: f64 = 10.0 * MILLISECOND;

/// Where on the tape the ticks of one field fall.
#[derive(Clone, Copy)]
pub struct Stretch {
    start: f64,
    per_tick: f64,
    /// Where it must wait, if the tape runs out.
    limit: f64,
}

impl Stretch {
    pub fn at(&self, tick: usize) -> f64 {
        (self.start + tick as f64 * self.per_tick).min(self.limit)
    }
}

#[derive(Default)]
pub struct Playhead {
    position: f64,
    drift: f64,
    fit: Option<Fit>,
    delay: f64,
}

struct Fit {
    /// The scan that should be the newest as the next field begins.
    expected: f64,
    memory: f64,
    margin: f64,
    strays: u32,
}

impl Playhead {
    /// The board's time has had a break in it.
    pub fn lose_track(&mut self) {
        self.fit = None;
    }

    /// How much faster than the raster the board runs, as a share.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// From a scan's usual arrival to its place in the raster, in scans.
    pub fn delay(&self) -> f64 {
        self.delay
    }

    pub fn advance(&mut self, newest: f64, raster: &Raster) -> Stretch {
        let nominal = raster.seconds() / SCAN_SECONDS;
        self.fit.take_if(|fit| fit.strays == MOST_STRAYS);
        let fit = self.fit.get_or_insert(Fit {
            expected: newest,
            memory: SHORTEST_MEMORY,
            margin: FIRST_MARGIN,
            strays: 0,
        });
        self.drift += fit.correct(newest, raster.seconds()) / nominal;
        self.drift = self.drift.clamp(-MOST_DRIFT, MOST_DRIFT);

        let length = nominal * (1.0 + self.drift);
        self.delay = length + fit.margin + HEADROOM;
        let behind = (fit.expected - self.delay).min(newest - length) - self.position;
        fit.expected += length;

        let start = self.position + if behind > JUMP { behind } else { 0.0 };
        let error = behind - (start - self.position);
        let slew = (error * STEERING).clamp(-MOST_SLEW * length, MOST_SLEW * length);
        // Two scans past the newest, every input has settled on its last reading.
        let stretch = Stretch {
            start,
            per_tick: (length + slew) / raster.ticks() as f64,
            limit: newest + 2.0,
        };
        self.position = stretch.at(raster.ticks());
        stretch
    }
}

impl Fit {
    /// One step of a recursive least-squares line. Returns the change in slope, in scans a field.
    fn correct(&mut self, newest: f64, seconds: f64) -> f64 {
        let error = newest - self.expected;
        if error.abs() > MOST_JITTER {
            self.strays += 1;
            return 0.0;
        }
        self.strays = 0;
        self.memory = (self.memory + 1.0).min(LONGEST_MEMORY);
        let weight = (self.memory * (self.memory + 1.0)).recip();
        self.expected += error * weight * (4.0 * self.memory - 2.0);
        self.margin = (self.margin * (1.0 - seconds / MARGIN_SECONDS)).max(self.expected - newest);
        error * weight * 6.0
    }
}
