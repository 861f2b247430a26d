//! The two colour systems as rows of data, from SMPTE 170M and ITU-R BT.470.
//!
//! Lines are counted from zero at the standards' line 1. Times are in microseconds after 0H, the
//! middle of the leading edge of sync. In levels, blanking is 0 and white is 1.

use std::ops::Range;

use super::subcarrier::Carrier;
use crate::signal::Standard;

/// Samples in a microsecond, on the grid of BT.601.
pub const GRID: f64 = 13.5;

/// Picture samples in a line of that grid.
pub const WIDTH: usize = 720;

/// After this many lines the subcarrier of either system is back where it began.
const SEQUENCE: u64 = 2500;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct System {
    pub name: &'static str,
    /// The standard that has all of its picture lines.
    raster: &'static str,
    /// Lines in a frame, and so half lines in a field.
    pub lines: usize,
    pub line_samples: usize,
    /// Samples from 0H to the first of the picture.
    pub picture_left: usize,
    pub cycles_per_line: f64,
    /// Whether V is inverted on every other line, and the burst with it.
    pub swings: bool,

    /// How far sync lies below blanking.
    pub sync: f32,
    pub black: f32,
    /// From the middle of the burst to its peak.
    pub burst: f32,

    /// How many broad pulses there are, and how many equalizing pulses on each side of them.
    vertical_pulses: usize,
    /// Half lines from line 1 to the first broad pulse, and from there to the picture.
    pub vertical_start: usize,
    blanked: usize,

    equalizing: f64,
    pub picture_start: f64,
    burst_start: f64,
    burst_cycles: f64,
    /// From 10% to 90% of an edge.
    pub sync_rise: f64,
    pub blanking_rise: f64,
}

/// A pulse that begins a half line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pulse {
    Line,
    Equalizing,
    Broad,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HalfLine {
    pub pulse: Option<Pulse>,
    pub has_picture: bool,
}

impl System {
    pub const NTSC: Self = Self {
        name: "NTSC",
        raster: "ntsc486",
        lines: 525,
        line_samples: 858,
        picture_left: 122,
        cycles_per_line: 227.5,
        swings: false,
        sync: 0.4,
        black: 0.075,
        burst: 0.2,
        vertical_pulses: 6,
        vertical_start: 6,
        blanked: 34,
        equalizing: 2.3,
        picture_start: 9.2,
        burst_start: 19.0 * 88.0 / 315.0,
        burst_cycles: 9.0,
        sync_rise: 0.14,
        blanking_rise: 0.14,
    };

    pub const PAL: Self = Self {
        name: "PAL",
        raster: "pal",
        lines: 625,
        line_samples: 864,
        picture_left: 132,
        cycles_per_line: 283.7516,
        swings: true,
        sync: 3.0 / 7.0,
        black: 0.0,
        burst: 1.5 / 7.0,
        vertical_pulses: 5,
        vertical_start: 0,
        blanked: 45,
        equalizing: 2.35,
        picture_start: 10.5,
        burst_start: 5.6,
        burst_cycles: 10.0,
        sync_rise: 0.2,
        blanking_rise: 0.3,
    };

    /// The width of line sync, and of the serrations between broad pulses.
    pub const LINE_SYNC: f64 = 4.7;
    pub const FRONT_PORCH: f64 = 1.5;

    /// PAL for the standards of 25 and 50 frames a second, and NTSC for the rest.
    pub fn akin_to(standard: &Standard) -> Self {
        let rate = standard.frame_rate;
        if rate.is_integer() && rate.numer().is_multiple_of(25) { Self::PAL } else { Self::NTSC }
    }

    /// With black at blanking, as NTSC has it in Japan.
    pub fn without_setup(self) -> Self {
        Self { black: 0.0, ..self }
    }

    pub fn standard(&self) -> &'static Standard {
        Standard::named(self.raster).expect("it is in the table")
    }

    pub fn line_time(&self) -> f64 {
        self.line_samples as f64 / GRID
    }

    /// Subcarrier cycles from one sample of the grid to the next.
    pub fn cycles_per_sample(&self) -> f64 {
        self.cycles_per_line / self.line_samples as f64
    }

    /// The lines of a field, counted since the first. The first of a frame has the odd line.
    pub fn field_lines(&self, field_number: u64) -> Range<u64> {
        let start = |number: u64| (number * self.lines as u64).div_ceil(2);
        start(field_number)..start(field_number + 1)
    }

    /// Lines from the start of a field to the first that has any picture.
    pub fn picture_top(&self, field_number: u64) -> usize {
        let half_lines = self.vertical_start + self.blanked;
        (half_lines - (field_number % 2) as usize) / 2
    }

    /// The subcarrier on the grid from the start of a line. It rises through zero at the first 0H,
    /// which makes that field the first of the four or eight in the colour sequence.
    pub fn carrier(&self, line: u64) -> Carrier {
        Carrier {
            phase: ((line % SEQUENCE) as f64 * self.cycles_per_line).fract(),
            step: self.cycles_per_sample(),
            inverts_v: self.swings && line % 2 == 1,
        }
    }

    pub fn half_lines(&self, line: u64) -> [HalfLine; 2] {
        let (pulses, closing) = (self.vertical_pulses, self.lines - self.vertical_pulses);
        [0, 1].map(|half| {
            let place = self.since_vertical_sync(2 * line + half);
            let pulse = match place {
                _ if place < pulses => Some(Pulse::Broad),
                _ if place < 2 * pulses || place >= closing => Some(Pulse::Equalizing),
                _ => (half == 0).then_some(Pulse::Line),
            };
            HalfLine { pulse, has_picture: (self.blanked..closing).contains(&place) }
        })
    }

    pub fn width_of(&self, pulse: Pulse) -> f64 {
        match pulse {
            Pulse::Line => Self::LINE_SYNC,
            Pulse::Equalizing => self.equalizing,
            Pulse::Broad => self.line_time() / 2.0 - Self::LINE_SYNC,
        }
    }

    pub fn burst_time(&self) -> Range<f64> {
        let length = self.burst_cycles / self.cycles_per_line * self.line_time();
        self.burst_start..self.burst_start + length
    }

    /// The burst's U and V, before any inversion.
    pub fn burst_vector(&self) -> [f32; 2] {
        let part = self.burst * std::f32::consts::FRAC_1_SQRT_2;
        if self.swings { [-part, part] } else { [-self.burst, 0.0] }
    }

    pub fn has_burst(&self, line: u64) -> bool {
        // Bruch's blanking: every PAL field begins and ends on a burst of the same phase.
        let bursts = match (self.swings, self.carrier(line).inverts_v) {
            (false, _) => 12..=518,
            (true, false) => 10..=618,
            (true, true) => 12..=616,
        };
        bursts.contains(&self.since_vertical_sync(2 * line))
    }

    /// In half lines.
    fn since_vertical_sync(&self, half_line: u64) -> usize {
        ((half_line + (self.lines - self.vertical_start) as u64) % self.lines as u64) as usize
    }
}
