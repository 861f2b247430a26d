//! What a line has whatever its picture: sync, blanking and setup, with their edges shaped.

use std::f64::consts::PI;
use std::ops::Range;

use super::line::Line;
use super::system::{GRID, HalfLine, Pulse, System, WIDTH};

/// Where the picture begins in a drawn line. That leaves room before 0H for a filter to reach.
pub const LEFT: usize = 192;

/// Samples of the grid in a drawn line, with as much room after the next 0H.
pub const DRAWN: usize = 992;

/// From 10% to 90% of the burst's envelope.
const BURST_RISE: f64 = 0.3;

/// The picture's even columns and its odd ones. 4:2:2 has chroma on the first.
pub type Columns = [Line; 2];

pub struct Pattern {
    pub halves: [HalfLine; 2],
    /// The whole line, with a black picture.
    pub black: Line,
    /// The same under the picture, and the picture's gain, which is zero in blanking.
    pub pedestal: Columns,
    pub gate: Columns,
}

impl Pattern {
    pub fn new(system: &System, halves: [HalfLine; 2]) -> Self {
        let half = system.line_time() / 2.0;
        // The next line's pulse has begun to fall before this line is over.
        let pulses = [halves[0].pulse, halves[1].pulse, Some(Pulse::Line)];
        let sync = |time: f64| -> f32 {
            let each = pulses.iter().zip([0.0, half, 2.0 * half]).filter_map(|(kind, start)| {
                Some(pulse(time, &(start..start + system.width_of((*kind)?)), system.sync_rise))
            });
            each.sum()
        };
        let start = system.picture_start + if halves[0].has_picture { 0.0 } else { half };
        let end = if halves[1].has_picture { 2.0 * half } else { half } - System::FRONT_PORCH;
        let gate = |time| pulse(time, &(start..end), system.blanking_rise);
        let black = draw(system, |time| gate(time) * system.black - sync(time) * system.sync);
        Self {
            halves,
            pedestal: columns(&black),
            gate: columns(&draw(system, |time| gate(time) * (1.0 - system.black))),
            black,
        }
    }
}

/// Where 0H is in a drawn line.
pub fn origin(system: &System) -> usize {
    LEFT - system.picture_left
}

pub fn draw(system: &System, level_at: impl Fn(f64) -> f32) -> Line {
    (0..DRAWN).map(|index| level_at((index as f64 - origin(system) as f64) / GRID)).collect()
}

pub fn columns(drawn: &[f32]) -> Columns {
    [0, 1].map(|odd| drawn[LEFT + odd..LEFT + WIDTH].iter().copied().step_by(2).collect())
}

pub fn burst_envelope(system: &System, time: f64) -> f32 {
    pulse(time, &system.burst_time(), BURST_RISE)
}

/// One during a stretch of time and zero outside it, with raised-cosine edges.
fn pulse(time: f64, during: &Range<f64>, rise: f64) -> f32 {
    /// The share of such an edge that lies between 10% and 90%.
    const MEASURED: f64 = 0.59;
    let inside = (time - during.start).min(during.end - time) * MEASURED / rise;
    (0.5 + 0.5 * (PI * inside.clamp(-0.5, 0.5)).sin()) as f32
}
