//! Where the fields of a take fall in a render, whose standard may be another.

use crate::signal::{Raster, Standard};
use crate::studio::sound::AudioLines;

/// It follows the take through its changes of standard.
#[derive(Clone, Copy)]
pub struct Timeline {
    /// The standard of the present stretch of the take, and the field that began it.
    pub standard: &'static Standard,
    first_field: u64,
    /// When that field began: in seconds, and in samples of sound.
    seconds: f64,
    sample: u64,
}

impl Timeline {
    pub fn new(standard: &'static Standard) -> Self {
        Self { standard, first_field: 0, seconds: 0.0, sample: 0 }
    }

    pub fn change_standard(&mut self, field: u64, standard: &'static Standard) {
        let seconds = self.seconds + (field - self.first_field) as f64 / self.standard.field_rate();
        *self = Self { standard, first_field: field, seconds, sample: self.first_sample(field) };
    }

    /// Whether a render in this standard has the very frames that the take has here.
    pub fn has_frames_of(&self, standard: &Standard) -> bool {
        self.first_field == 0 && self.standard.name == standard.name
    }

    /// How many fields of the standard `to` pass before this field of the take.
    pub fn fields_before(&self, field: u64, to: &Standard) -> u64 {
        let since =
            (field - self.first_field) as f64 * to.field_rate() / self.standard.field_rate();
        (self.seconds * to.field_rate() + since).round() as u64
    }

    /// The tick of the standard `to` in which a tick of one of the take's fields begins.
    pub fn place(&self, field: u64, tick: u16, to: &'static Standard) -> i64 {
        let from = self.standard;
        let since = first_tick(from, field) - first_tick(from, self.first_field) + i64::from(tick);
        // A stretch begins with a frame of the render, as it did with one of its own.
        let frames = (self.seconds / to.frame_seconds()).round() as u64;
        first_tick(to, frames * to.fields_per_frame() as u64) + convert(since, from, to)
    }

    /// The first sample of sound that a field of the take took.
    pub fn first_sample(&self, field: u64) -> u64 {
        let start = |field| AudioLines::samples(self.standard, field).start;
        self.sample + start(field) - start(self.first_field)
    }
}

/// Counted from the start of the first field.
pub fn first_tick(standard: &'static Standard, field: u64) -> i64 {
    Raster::new(standard, field).first_tick() as i64
}

/// The tick of one standard in which a tick of another begins.
fn convert(tick: i64, from: &Standard, to: &Standard) -> i64 {
    let lines_a_second = |it: &Standard| {
        (
            it.frame_lines as i128 * i128::from(*it.frame_rate.numer()),
            i128::from(*it.frame_rate.denom()),
        )
    };
    let (from, to) = (lines_a_second(from), lines_a_second(to));
    (i128::from(tick) * to.0 * from.1 / (to.1 * from.0)) as i64
}
