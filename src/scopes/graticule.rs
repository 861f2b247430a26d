//! The scale that is etched over a scope's tube.

use crate::signal::font::{self, Place};
use crate::signal::{Bitmap, Standard};

/// Right of the picture's centre and below it, in picture heights, so that circles are round.
pub type Point = [f32; 2];

pub const BOLD: f32 = 1.0;
pub const FAINT: f32 = 0.45;

/// The type size of labels, in picture heights.
const TYPE_SIZE: f32 = 0.038;

/// Samples from the picture's left edge, and rows from its top.
#[inline(always)]
pub fn on_screen(standard: &Standard, [right, down]: Point) -> [f32; 2] {
    let rows = standard.height as f32;
    [standard.width as f32 / 2.0 + right * rows / standard.sample_width(), (0.5 + down) * rows]
}

pub struct Graticule {
    standard: &'static Standard,
    frame: Bitmap<u8>,
}

impl Graticule {
    pub fn new(standard: &'static Standard) -> Self {
        Self { standard, frame: Bitmap::new(standard.width, standard.height) }
    }

    pub fn line(&mut self, from: Point, to: Point, ink: f32) {
        let [[x0, y0], [x1, y1]] = [from, to].map(|point| on_screen(self.standard, point));
        let reach = 0.75 + self.standard.height as f32 / 1000.0;
        let near = |a: f32, b: f32| (a.min(b) - reach) as isize..=(a.max(b) + reach) as isize;
        let (dx, dy) = (x1 - x0, y1 - y0);
        for row in near(y0, y1) {
            for column in near(x0, x1) {
                let (x, y) = (column as f32 + 0.5 - x0, row as f32 + 0.5 - y0);
                let along = ((x * dx + y * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
                let (off_x, off_y) = (x - along * dx, y - along * dy);
                let distance = (off_x * off_x + off_y * off_y).sqrt();
                self.frame.ink(column, row, (reach - distance).clamp(0.0, 1.0) * ink);
            }
        }
    }

    pub fn label(&mut self, text: &str, centre: Point) {
        let [x, y] = on_screen(self.standard, centre);
        let em = TYPE_SIZE * self.standard.height as f32;
        let pitch = 0.6 * em / self.standard.sample_width();
        let first = x - pitch * (text.chars().count() - 1) as f32 / 2.0;
        for (index, letter) in text.chars().enumerate() {
            let centre = first + index as f32 * pitch;
            let place = Place { centre, baseline: y + 0.36 * em, pitch, em };
            font::draw(&mut self.frame, &letter.to_string(), place);
        }
    }

    pub fn finish(mut self) -> Bitmap<u8> {
        self.frame.soften();
        self.frame
    }
}
