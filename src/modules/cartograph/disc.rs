//! The video disc: a frame of outline and a frame of each primary, and the ink that writes on them.

use std::ops::Range;

use crate::modules::kit::Stored;
use crate::signal::{Bitmap, Standard, resident};

/// The code of white, and of a whole outline.
pub const FULL: u8 = u8::MAX;

/// Each track is a frame's rows, end to end.
pub struct Disc {
    pub width: usize,
    pub height: usize,
    pub outline: Vec<u8>,
    /// Red, green and blue.
    pub colors: [Vec<u8>; 3],
}

impl Disc {
    pub fn bytes(standard: &Standard) -> usize {
        4 * standard.width * standard.height
    }

    pub fn new(&Standard { width, height, .. }: &Standard) -> Self {
        let track = || resident(width * height, 0);
        Self { width, height, outline: track(), colors: [track(), track(), track()] }
    }

    /// The outline, and then each colour.
    pub fn track(&self, index: usize) -> &[u8] {
        index.checked_sub(1).map_or(&self.outline, |color| &self.colors[color])
    }

    pub fn load(&mut self, index: usize, picture: Bitmap<u8>) {
        let track = index.checked_sub(1).map_or(&mut self.outline, |it| &mut self.colors[it]);
        *track = picture.stretched(self.width, self.height).samples;
    }

    /// Adds one field of a picture to the outline. `rows` are the rows of the frame that it has.
    #[inline(always)]
    pub fn store(&mut self, picture: Stored, rows: impl Iterator<Item = usize>) {
        for (line, row) in rows.enumerate() {
            let codes = &mut self.outline[row * self.width..][..self.width];
            encode(picture, line * self.width, codes, u8::max);
        }
    }
}

/// A field of colour, as the shading knobs had it at one moment.
pub struct Ink {
    width: usize,
    rows_per_line: usize,
    shades: [Vec<u8>; 3],
    /// The tracks that it writes on. The others keep their colour.
    selected: [bool; 3],
}

impl Ink {
    pub fn bytes(standard: &Standard) -> usize {
        3 * standard.width * standard.field_height()
    }

    pub fn new(standard: &Standard) -> Self {
        Self {
            width: standard.width,
            rows_per_line: standard.fields_per_frame(),
            shades: [(); 3].map(|()| resident(standard.width * standard.field_height(), 0)),
            selected: [false; 3],
        }
    }

    #[inline(always)]
    pub fn mix(&mut self, shades: Shades) {
        self.selected = shades.map(|shade| shade.is_some());
        for (codes, shade) in self.shades.iter_mut().zip(shades) {
            if let Some(shade) = shade {
                encode(shade, 0, codes, |_, new| new);
            }
        }
    }

    pub fn write(&self, disc: &mut Disc, row: usize, columns: Range<usize>) {
        let from = row / self.rows_per_line * self.width + columns.start;
        for track in (0..3).filter(|&track| self.selected[track]) {
            let codes = &mut disc.colors[track][row * self.width..][columns.clone()];
            codes.copy_from_slice(&self.shades[track][from..][..columns.len()]);
        }
    }
}

/// What goes to each colour track, if it is selected.
pub type Shades<'a> = [Option<Stored<'a>>; 3];

#[inline(always)]
pub fn code(level: f32) -> u8 {
    /// Adding this leaves the nearest integer in the low bits. Unlike a cast, it vectorizes.
    const ROUNDER: f32 = (1 << 23) as f32;
    (level.clamp(0.0, 1.0) * f32::from(FULL) + ROUNDER).to_bits() as u8
}

/// Writes a picture from `start` on. `merge` takes the old code and the new.
#[inline(always)]
fn encode(picture: Stored, start: usize, codes: &mut [u8], merge: impl Fn(u8, u8) -> u8) {
    match picture {
        Stored::Steady(level) => codes.iter_mut().for_each(|old| *old = merge(*old, code(level))),
        Stored::Samples(levels) => {
            for (old, &level) in codes.iter_mut().zip(&levels[start..]) {
                *old = merge(*old, code(level));
            }
        }
    }
}
