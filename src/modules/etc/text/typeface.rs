//! The letters that a patch uses, drawn ahead in both fonts and with every shadow.

use std::collections::BTreeMap;

use super::script::{COLUMNS, LINES};
use crate::signal::font::{self, Place};
use crate::signal::{Bitmap, Standard};

pub const SHADOWS: [&str; 3] = ["none", "drop", "outline"];
pub const FONTS: [&str; 2] = ["1", "2"];

/// A page fills this much of a 4:3 picture each way, which any monitor shows.
const SAFE_AREA: f32 = 0.8;

/// The size of a small capital beside a large one.
const SMALL: f32 = 0.78;

/// Where the page's cells lie, in samples and frame rows.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub left: isize,
    pub top: isize,
    pub pitch: isize,
    pub leading: isize,
    /// Room around a letter's cell for its shadow.
    pub margin: isize,
}

impl Layout {
    pub fn new(standard: &Standard) -> Self {
        let rows = standard.height as f32 * SAFE_AREA;
        let pitch = (rows * 4.0 / 3.0 / standard.sample_width()) as isize / COLUMNS as isize;
        let leading = rows as isize / LINES as isize;
        Self {
            left: (standard.width as isize - pitch * COLUMNS as isize) / 2,
            top: (standard.height as isize - leading * LINES as isize) / 2,
            pitch,
            leading,
            margin: leading / 6,
        }
    }

    fn sprite_size(self) -> (usize, usize) {
        ((self.pitch + 2 * self.margin) as usize, (self.leading + 2 * self.margin) as usize)
    }

    pub fn bytes_per_letter(self) -> usize {
        let (width, height) = self.sprite_size();
        width * height * SHADOWS.len() * FONTS.len()
    }
}

/// A letter with each of the [`SHADOWS`]. The first, with none, is its face.
pub type Sprites = [Bitmap<u8>; 3];

/// Each letter in each of the [`FONTS`].
pub type Typeface = BTreeMap<String, [Sprites; 2]>;

pub fn cut(letter: &str, layout: Layout) -> [Sprites; 2] {
    let capital = |character: char| match character.to_uppercase() {
        mut capitals if capitals.len() == 1 => capitals.next().unwrap_or(character),
        _ => character,
    };
    let size = if letter.starts_with(char::is_lowercase) { SMALL } else { 1.0 };
    let capitals: String = letter.chars().map(capital).collect();
    [sprites(&capitals, size, layout), sprites(letter, 1.0, layout)]
}

fn sprites(letter: &str, size: f32, layout: Layout) -> Sprites {
    let (width, height) = layout.sprite_size();
    let leading = layout.leading as f32;
    let place = Place {
        centre: width as f32 / 2.0,
        baseline: layout.margin as f32 + (leading * 0.8).round(),
        // Small capitals keep more of their width, or the words would fall apart.
        pitch: layout.pitch as f32 * size.sqrt(),
        em: leading * 0.86 * size,
    };
    let mut face = Bitmap::new(width, height);
    font::draw(&mut face, letter, place);
    face.soften();

    let (drop, edge) = (layout.margin * 2 / 3, layout.margin / 2);
    let around = (-edge..=edge).flat_map(|x| (-edge..=edge).map(move |y| (x, y)));
    let outline = spread(&face, around.filter(|(x, y)| x * x + y * y <= edge * edge + 1));
    [face.clone(), spread(&face, (0..=drop).map(|step| (step, step))), outline]
}

/// The face, printed once at each offset.
fn spread(face: &Bitmap<u8>, offsets: impl Iterator<Item = (isize, isize)>) -> Bitmap<u8> {
    let mut shadow = Bitmap::new(face.width, face.height);
    for (right, down) in offsets {
        for row in 0..face.height {
            if let Some(to) = row.checked_add_signed(down).filter(|&to| to < face.height) {
                shadow.stamp(right, to, face.row(row));
            }
        }
    }
    shadow
}
