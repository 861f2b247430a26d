//! Raster time: where the beam is, blanking included.
//!
//! A field begins with its vertical blanking and a line with its horizontal blanking. Fields hold
//! whole lines, as in digital video, so those of NTSC have 262 and 263 by turns. Vertical sync
//! still comes every 262.5 lines, which is what puts one field's lines between the other's.

use std::ops::Range;

use super::simd::Number;
use super::wire::SPAN;
use super::{Parity, Scan, Standard};

/// How often the control pass runs.
pub const TICKS_PER_LINE: usize = 4;

/// Musical time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beat {
    /// Beats since the music started.
    pub position: f64,
    pub per_second: f64,
}

impl Beat {
    /// With no clock to follow, the studio keeps 120 to the minute.
    pub const START: Self = Self { position: 0.0, per_second: 2.0 };

    #[inline(always)]
    pub fn after(self, seconds: f64) -> Self {
        Self { position: self.position + self.per_second * seconds, ..self }
    }
}

/// The timing of one field.
#[derive(Clone, Copy, Debug)]
pub struct Raster {
    pub standard: &'static Standard,
    /// Fields since the studio started.
    pub number: u64,
    pub parity: Parity,
    /// Lines in this field, blanking included.
    pub lines: usize,
    /// The line on which the picture begins.
    pub picture_top: usize,
    /// Lines from the start of the field to its vertical sync: none, or a half.
    pub sync_line: f64,
    picture_lines: usize,
    /// As the field begins.
    pub beat: Beat,
    sample_seconds: f64,
}

impl Raster {
    pub fn new(standard: &'static Standard, number: u64) -> Self {
        let short_field = standard.frame_lines / standard.fields_per_frame();
        let second = number % standard.fields_per_frame() as u64 == 1;
        // A bottom field starts half a line later after its sync than a top field does.
        let starts_late = second && standard.scan == Scan::TopFirst;
        Self {
            standard,
            number,
            parity: standard.parity(number),
            lines: if second { standard.frame_lines - short_field } else { short_field },
            picture_top: short_field - standard.field_height() + usize::from(starts_late),
            sync_line: if second { 0.5 } else { 0.0 },
            picture_lines: standard.field_height(),
            beat: Beat::START,
            sample_seconds: standard.sample_rate().recip(),
        }
    }

    /// The most lines that any field of the standard has.
    pub fn most_lines(standard: &Standard) -> usize {
        standard.frame_lines.div_ceil(standard.fields_per_frame())
    }

    pub fn seconds(&self) -> f64 {
        self.lines as f64 * self.line_seconds()
    }

    pub fn line_seconds(&self) -> f64 {
        self.standard.line_samples as f64 * self.sample_seconds
    }

    /// Samples of horizontal blanking at the start of each line.
    pub fn blanking(&self) -> usize {
        self.standard.line_samples - self.standard.width
    }

    /// Turns frame rows below the picture's top edge into this field's lines. Both count from the
    /// upper side of the first, so that the middle of a row or a line is at a half.
    #[inline(always)]
    pub fn lines_down<T: Number>(&self, rows: T) -> T {
        (rows + (-0.5 - self.parity.first_row() as f32)) * self.lines_per_row() + 0.5
    }

    #[inline(always)]
    pub fn lines_per_row(&self) -> f32 {
        if self.parity == Parity::Whole { 1.0 } else { 0.5 }
    }

    /// The picture's centre, in samples and in this field's lines from the middle of the first.
    #[inline(always)]
    pub fn centre(&self) -> [f32; 2] {
        let Standard { width, height, .. } = *self.standard;
        [width as f32 / 2.0 - 0.5, self.lines_down(height as f32 / 2.0) - 0.5]
    }

    /// The spans of a line's horizontal blanking.
    pub fn blanking_spans(&self, line: usize) -> impl Iterator<Item = Span<'_>> {
        self.spans(line, 0..self.blanking())
    }

    /// The spans of the rest of the line, which holds picture outside vertical blanking.
    pub fn active_spans(&self, line: usize) -> impl Iterator<Item = Span<'_>> {
        self.spans(line, self.blanking()..self.standard.line_samples)
    }

    /// One tick of the control pass, as a span of a single long sample.
    #[inline(always)]
    pub fn tick(&self, tick: usize) -> Span<'_> {
        let step = self.standard.line_samples as f64 / TICKS_PER_LINE as f64;
        let start = (tick % TICKS_PER_LINE) as f64 * step;
        Span { tick, ..Span::new(self, tick / TICKS_PER_LINE, start, 1, step) }
    }

    pub fn ticks(&self) -> usize {
        self.lines * TICKS_PER_LINE
    }

    pub fn begins_frame(&self) -> bool {
        self.number.is_multiple_of(self.standard.fields_per_frame() as u64)
    }

    pub fn ends_frame(&self) -> bool {
        (self.number + 1).is_multiple_of(self.standard.fields_per_frame() as u64)
    }

    /// The ticks of all the fields before this one.
    pub fn first_tick(&self) -> u64 {
        let (per_frame, lines) =
            (self.standard.fields_per_frame() as u64, self.standard.frame_lines as u64);
        (self.number / per_frame * lines + self.number % per_frame * (lines / per_frame))
            * TICKS_PER_LINE as u64
    }

    fn spans(&self, line: usize, samples: Range<usize>) -> impl Iterator<Item = Span<'_>> {
        let end = samples.end;
        let span =
            move |start: usize| Span::new(self, line, start as f64, SPAN.min(end - start), 1.0);
        samples.step_by(SPAN).map(span)
    }
}

/// A stretch of one line: the unit on which every kernel works.
#[derive(Clone, Copy, Debug)]
pub struct Span<'a> {
    pub raster: &'a Raster,
    /// Lines since the field began.
    pub line: usize,
    /// Sample clocks from the start of the line to the start of the span.
    pub start: f64,
    pub len: usize,
    /// Sample clocks from one of the span's samples to the next: 1, except in the control pass.
    pub step: f64,
    /// In the control pass, which tick of the field it is.
    pub tick: usize,
    picture_line: usize,
    column: usize,
    is_active: bool,
}

impl<'a> Span<'a> {
    #[inline(always)]
    fn new(raster: &'a Raster, line: usize, start: f64, len: usize, step: f64) -> Self {
        let picture_line = line.saturating_sub(raster.picture_top).min(raster.picture_lines - 1);
        let in_picture = line == picture_line + raster.picture_top;
        let x = start - raster.blanking() as f64;
        let column = if in_picture { (x + (step - 1.0) / 2.0) as u32 as usize } else { 0 };
        let is_active = in_picture && x >= 0.0 && step == 1.0;
        Self { raster, line, start, len, step, tick: 0, picture_line, column, is_active }
    }

    /// Sample clocks from the picture's left edge to the start of the span; negative in blanking.
    pub fn x(&self) -> f64 {
        self.start - self.raster.blanking() as f64
    }

    /// The frame row, counted from the top of the picture; outside the picture in blanking.
    pub fn row(&self) -> f64 {
        let Raster { parity, picture_top, .. } = *self.raster;
        let line = self.line as f64 - picture_top as f64;
        line * parity.row_step() as f64 + parity.first_row() as f64
    }

    /// The nearest line of the field's picture. Through blanking a picture holds its edge.
    pub fn picture_line(&self) -> usize {
        self.picture_line
    }

    /// The frame row of [`Span::picture_line`].
    pub fn picture_row(&self) -> usize {
        self.picture_line() * self.raster.parity.row_step() + self.raster.parity.first_row()
    }

    /// The picture's column at the span's first sample. Through blanking it is the first.
    pub fn column(&self) -> usize {
        self.column
    }

    /// Whether the span runs along the picture, sample for sample. If not, it sees one sample.
    pub fn is_active(&self) -> bool {
        self.is_active
    }

    /// Whether the picture's left edge is at the start of this span, or within it.
    pub fn has_left_edge(&self) -> bool {
        self.x() <= 0.0 && self.x() + self.len as f64 * self.step > 0.0
    }

    /// Sample clocks from the start of the field to the start of the span.
    pub fn clocks(&self) -> f64 {
        (self.line * self.raster.standard.line_samples) as f64 + self.start
    }

    /// Seconds from the start of the field to the start of the span.
    pub fn seconds(&self) -> f64 {
        self.clocks() * self.raster.sample_seconds
    }

    /// Seconds from one of the span's samples to the next.
    pub fn step_seconds(&self) -> f64 {
        self.step * self.raster.sample_seconds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_holds_every_line_and_its_picture() {
        for standard in Standard::all() {
            let fields = (0..standard.fields_per_frame() as u64).map(|n| Raster::new(standard, n));
            let mut lines = 0;
            for raster in fields {
                assert!(raster.picture_top + standard.field_height() <= raster.lines);
                lines += raster.lines;
            }
            assert_eq!(lines, standard.frame_lines, "{}", standard.name);
        }
    }

    #[test]
    fn the_bottom_field_lies_half_a_line_later_after_sync() {
        for name in ["ntsc", "ntsc486", "pal", "1080i50"] {
            let standard = Standard::named(name).unwrap();
            let delay = |parity| {
                let mut fields = (0..2).map(|number| Raster::new(standard, number));
                let raster = fields.find(|raster| raster.parity == parity).unwrap();
                raster.picture_top as f64 - raster.sync_line
            };
            assert_eq!(delay(Parity::Bottom) - delay(Parity::Top), 0.5, "{name}");
        }
    }
}
