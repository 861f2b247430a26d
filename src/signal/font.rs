//! Lettering, for the character generator and the scopes' graticules.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, OutlinedGlyph, PxScale, point};

use super::Bitmap;

/// The second has the letters that the first lacks, and is squeezed to the same pitch.
static FONTS: LazyLock<[FontRef; 2]> = LazyLock::new(|| {
    [dejavu::sans_mono::bold(), dejavu::sans::bold()]
        .map(|file| FontRef::try_from_slice(file).expect("the built-in fonts are sound"))
});

/// A font's sign for a letter that it does not have: a box.
const MISSING: GlyphId = GlyphId(0);

/// Where a letter goes and how big it is, in samples and rows.
#[derive(Clone, Copy)]
pub struct Place {
    pub centre: f32,
    pub baseline: f32,
    /// The width of every letter.
    pub pitch: f32,
    /// The type size. A capital is about three quarters as tall.
    pub em: f32,
}

pub fn has(character: char) -> bool {
    character.is_whitespace() || FONTS.iter().any(|font| font.glyph_id(character) != MISSING)
}

/// Every character that can be drawn, in order.
pub fn letters() -> String {
    let all = FONTS.iter().flat_map(Font::codepoint_ids).map(|(_, character)| character);
    all.filter(|it| !it.is_whitespace()).collect::<BTreeSet<_>>().into_iter().collect()
}

/// Draws a letter and any combining accents after it.
pub fn draw(bitmap: &mut Bitmap<u8>, letter: &str, place: Place) {
    let mut top = place.baseline;
    for (index, character) in letter.chars().enumerate() {
        let Some(glyph) = outline(character, place) else { continue };
        let bounds = glyph.px_bounds();
        let mut corner = bounds.min;
        if index > 0 {
            corner.x = (place.centre - bounds.width() / 2.0).round();
            // An accent is made for a small letter, and must clear a tall one.
            if bounds.max.y < place.baseline - place.em / 2.0 {
                corner.y = corner.y.min(top - bounds.height());
            }
        }
        top = top.min(corner.y);
        glyph.draw(|x, row, ink| {
            bitmap.ink(corner.x as isize + x as isize, corner.y as isize + row as isize, ink);
        });
    }
}

/// A space has none.
fn outline(character: char, place: Place) -> Option<OutlinedGlyph> {
    let mut glyphs = FONTS.iter().map(|font| (font, font.glyph_id(character)));
    let (font, id) = glyphs.find(|&(_, id)| id != MISSING).unwrap_or((&FONTS[0], MISSING));
    let advance = font.h_advance_unscaled(id);
    let samples_per_unit = place.pitch / advance.max(FONTS[0].h_advance_unscaled(MISSING));
    let rows_per_unit = place.em / font.units_per_em()?;
    let height = font.height_unscaled();
    let scale = PxScale { x: samples_per_unit * height, y: rows_per_unit * height };
    let origin = point(place.centre - advance * samples_per_unit / 2.0, place.baseline);
    font.outline_glyph(id.with_scale_and_position(scale, origin))
}
