//! Video standards, one row of data each.

use std::time::Duration;

use super::color::Matrix;
use crate::fault::{Fault, Result};

pub type Fraction = num_rational::Ratio<u32>;

/// How a frame is divided into fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    Progressive,
    TopFirst,
    BottomFirst,
}

impl Scan {
    /// The fields of one frame, in time order.
    pub fn fields(self) -> &'static [Parity] {
        match self {
            Self::Progressive => &[Parity::Whole],
            Self::TopFirst => &[Parity::Top, Parity::Bottom],
            Self::BottomFirst => &[Parity::Bottom, Parity::Top],
        }
    }

    /// The word that the `order` option has for it.
    pub fn order_name(self) -> &'static str {
        match self {
            Self::TopFirst => "top",
            Self::BottomFirst => "bottom",
            Self::Progressive => "progressive",
        }
    }
}

/// Which rows of a frame a field holds. A progressive frame counts as one whole field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    Whole,
    Top,
    Bottom,
}

impl Parity {
    /// The frame row of the field's first line.
    pub fn first_row(self) -> usize {
        usize::from(self == Self::Bottom)
    }

    /// The lines that the field lands on when the picture is moved down by some rows.
    pub fn moved_down(self, rows: isize) -> Self {
        match self {
            Self::Top if rows % 2 != 0 => Self::Bottom,
            Self::Bottom if rows % 2 != 0 => Self::Top,
            same => same,
        }
    }

    /// The lines above and below a frame row, in a field of so many. They are the same line if the
    /// field has that row.
    #[inline(always)]
    pub fn lines_around(self, row: usize, lines: usize) -> [usize; 2] {
        match self {
            Self::Whole => [row, row],
            Self::Top => [row / 2, row.div_ceil(2).min(lines - 1)],
            Self::Bottom => [row.saturating_sub(1) / 2, row / 2],
        }
    }

    /// Frame rows from one line of the field to the next.
    pub fn row_step(self) -> usize {
        if self == Self::Whole { 1 } else { 2 }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Standard {
    pub name: &'static str,
    /// Samples in the picture part of a line.
    pub width: usize,
    /// Picture rows in a frame.
    pub height: usize,
    /// Samples in a line, blanking included.
    pub line_samples: usize,
    /// Lines in a frame, blanking included.
    pub frame_lines: usize,
    pub frame_rate: Fraction,
    pub scan: Scan,
}

const fn row(
    name: &'static str,
    (width, height): (usize, usize),
    (line_samples, frame_lines): (usize, usize),
    (frames, seconds): (u32, u32),
    scan: Scan,
) -> Standard {
    let frame_rate = Fraction::new_raw(frames, seconds);
    Standard { name, width, height, line_samples, frame_lines, frame_rate, scan }
}

#[rustfmt::skip]
static STANDARDS: [Standard; 19] = [
    row("ntsc",       (720, 480),   (858, 525),   (30000, 1001), Scan::BottomFirst),
    row("ntsc486",    (720, 486),   (858, 525),   (30000, 1001), Scan::BottomFirst),
    row("pal",        (720, 576),   (864, 625),   (25, 1),       Scan::TopFirst),
    row("480p",       (720, 480),   (858, 525),   (60000, 1001), Scan::Progressive),
    row("576p",       (720, 576),   (864, 625),   (50, 1),       Scan::Progressive),
    row("720p50",     (1280, 720),  (1980, 750),  (50, 1),       Scan::Progressive),
    row("720p59.94",  (1280, 720),  (1650, 750),  (60000, 1001), Scan::Progressive),
    row("720p60",     (1280, 720),  (1650, 750),  (60, 1),       Scan::Progressive),
    row("1080i50",    (1920, 1080), (2640, 1125), (25, 1),       Scan::TopFirst),
    row("1080i59.94", (1920, 1080), (2200, 1125), (30000, 1001), Scan::TopFirst),
    row("1080i60",    (1920, 1080), (2200, 1125), (30, 1),       Scan::TopFirst),
    row("1080p23.98", (1920, 1080), (2750, 1125), (24000, 1001), Scan::Progressive),
    row("1080p24",    (1920, 1080), (2750, 1125), (24, 1),       Scan::Progressive),
    row("1080p25",    (1920, 1080), (2640, 1125), (25, 1),       Scan::Progressive),
    row("1080p29.97", (1920, 1080), (2200, 1125), (30000, 1001), Scan::Progressive),
    row("1080p30",    (1920, 1080), (2200, 1125), (30, 1),       Scan::Progressive),
    row("1080p50",    (1920, 1080), (2640, 1125), (50, 1),       Scan::Progressive),
    row("1080p59.94", (1920, 1080), (2200, 1125), (60000, 1001), Scan::Progressive),
    row("1080p60",    (1920, 1080), (2200, 1125), (60, 1),       Scan::Progressive),
];

impl Standard {
    pub const NTSC: &'static Self = &STANDARDS[0];

    /// The widest picture of any standard.
    pub const MOST_WIDTH: usize = 1920;

    pub fn all() -> &'static [Self] {
        &STANDARDS
    }

    pub fn named(name: &str) -> Result<&'static Self> {
        let mut all = Self::all().iter();
        all.find(|standard| standard.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<&str> = Self::all().iter().map(|standard| standard.name).collect();
            let remedy = format!("choose from auto, {}", names.join(", "));
            Fault::new(format!("there is no standard `{name}`"), remedy)
        })
    }

    /// The standard that shows video of this height, rate and scan with the least conversion.
    pub fn nearest(height: usize, frame_rate: Fraction, scan: Scan) -> &'static Self {
        let octaves = |a: f64, b: f64| (a / b).log2().abs();
        let rate = hertz(frame_rate) * scan.fields().len() as f64;
        let distance = |standard: &Self| {
            let size = octaves(standard.height as f64, height as f64);
            // Showing each picture a whole number of times keeps motion even.
            let repeats = (standard.field_rate() / rate).round().max(1.0);
            let judder = octaves(standard.field_rate(), rate * repeats);
            let other_scan = standard.scan.fields().len() != scan.fields().len();
            4.0 * size + 2.0 * judder + 0.01 * repeats + if other_scan { 0.1 } else { 0.0 }
        };
        let nearest = Self::all().iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.unwrap_or(Self::NTSC)
    }

    pub fn is_hd(&self) -> bool {
        self.width > 720
    }

    pub fn matrix(&self) -> Matrix {
        if self.is_hd() { Matrix::Bt709 } else { Matrix::Bt601 }
    }

    /// The displayed picture's width over its height.
    pub fn aspect(&self) -> Fraction {
        if self.is_hd() { Fraction::new(16, 9) } else { Fraction::new(4, 3) }
    }

    /// A displayed sample's width over a row's height.
    pub fn pixel_aspect(&self) -> Fraction {
        self.aspect() * Fraction::new(self.height as u32, self.width as u32)
    }

    /// [`Self::pixel_aspect`] as a number: a sample's width in rows.
    pub fn sample_width(&self) -> f32 {
        let aspect = self.pixel_aspect();
        *aspect.numer() as f32 / *aspect.denom() as f32
    }

    /// How many of its rows are as tall as one of NTSC's, in which modules give their sizes.
    pub fn rows_per_ntsc_row(&self) -> f32 {
        self.height as f32 / Self::NTSC.height as f32
    }

    pub fn fields_per_frame(&self) -> usize {
        self.scan.fields().len()
    }

    /// Picture lines in one field.
    pub fn field_height(&self) -> usize {
        self.height / self.fields_per_frame()
    }

    pub fn field_rate(&self) -> f64 {
        hertz(self.frame_rate) * self.fields_per_frame() as f64
    }

    pub fn frame_seconds(&self) -> f64 {
        hertz(self.frame_rate).recip()
    }

    pub fn sample_rate(&self) -> f64 {
        hertz(self.frame_rate) * (self.frame_lines * self.line_samples) as f64
    }

    pub fn parity(&self, field_number: u64) -> Parity {
        self.scan.fields()[(field_number % self.fields_per_frame() as u64) as usize]
    }

    /// When a field begins, from exact fractions, so that no error builds up.
    pub fn field_time(&self, field_number: u64) -> Duration {
        let fields = u128::from(*self.frame_rate.numer()) * self.fields_per_frame() as u128;
        let nanoseconds = u128::from(*self.frame_rate.denom()) * 1_000_000_000;
        Duration::from_nanos((u128::from(field_number) * nanoseconds / fields) as u64)
    }
}

fn hertz(rate: Fraction) -> f64 {
    f64::from(*rate.numer()) / f64::from(*rate.denom())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_standard_has_a_published_sample_clock() {
        let published = [13.5e6, 27e6, 74.25e6, 74.25e6 / 1.001, 148.5e6, 148.5e6 / 1.001];
        for standard in Standard::all() {
            let rate = standard.sample_rate();
            assert!(published.iter().any(|clock| (clock - rate).abs() < 0.01), "{standard:?}");
        }
    }

    #[test]
    fn every_standard_is_nearest_to_itself() {
        for standard in Standard::all() {
            let nearest = Standard::nearest(standard.height, standard.frame_rate, standard.scan);
            assert_eq!(nearest, standard);
        }
    }

    #[test]
    fn other_video_gets_a_standard_that_keeps_its_motion_even() {
        let nearest =
            |height, rate, scan| Standard::nearest(height, Fraction::from(rate), scan).name;
        assert_eq!(nearest(720, 30, Scan::Progressive), "720p60");
        assert_eq!(nearest(720, 25, Scan::Progressive), "720p50");
        assert_eq!(nearest(480, 30, Scan::TopFirst), "ntsc");
        assert_eq!(nearest(2160, 24, Scan::Progressive), "1080p24");
    }

    #[test]
    fn the_field_clock_is_exact_after_a_year() {
        let fields = 60_000 * 31_536;
        assert_eq!(Standard::NTSC.field_time(fields), Duration::from_secs(1001 * 31_536));
    }
}
