//! The face of a tube, on which a beam draws upright strokes that add up.
//!
//! A stroke is noted only at its two ends, as a step up and a step down, and one sum down each
//! column then fills them all in. So snow costs no more to trace than a flat gray does.

use super::simd::Simd;
use super::wire::{Out, Wire};
use super::{Bitmap, Span, Standard};

/// A stroke may end at the foot of the last line, and its step takes two lines to note.
const MARGIN: usize = 2;

/// One channel of one field.
#[derive(Default)]
pub struct Phosphor(Bitmap<f32>);

impl Phosphor {
    pub fn bytes(standard: &Standard) -> usize {
        standard.width * (standard.field_height() + MARGIN) * size_of::<f32>()
    }

    pub fn new(standard: &Standard) -> Self {
        Self(Bitmap::new(standard.width, standard.field_height() + MARGIN))
    }

    pub fn clear(&mut self) {
        self.0.samples.fill(0.0);
    }

    /// Draws a stroke in each of `columns`, on `N` channels at once. `ends` are the strokes' tops
    /// and bottoms, in lines, and are cut to the picture.
    #[inline(always)]
    pub fn draw<const N: usize>(
        faces: [&mut Self; N],
        columns: impl Iterator<Item = usize>,
        ends: [&mut [f32]; 2],
        light: [&[f32]; N],
    ) {
        let Bitmap { width, height, .. } = faces[0].0;
        let [tops, bottoms] = ends;
        for ends in [&mut *tops, &mut *bottoms] {
            for end in ends {
                let (foot, below_top) =
                    ((height - MARGIN) as f32, if *end > 0.0 { *end } else { 0.0 });
                *end = if below_top < foot { below_top } else { foot };
            }
        }
        let mut faces = faces.map(|face| &mut face.0.samples[..]);
        for (index, ((column, &top), &bottom)) in columns.zip(&*tops).zip(&*bottoms).enumerate() {
            let ((first, above), (last, within)) = (split(top), split(bottom));
            let (first, last) = (first * width + column, last * width + column);
            for (steps, light) in faces.iter_mut().zip(light) {
                let light = light[index];
                steps[first] += light - light * above;
                steps[first + width] += light * above;
                steps[last] -= light - light * within;
                steps[last + width] -= light * within;
            }
        }
    }

    /// Fills in the strokes, once they are all drawn.
    #[inline(always)]
    pub fn develop(&mut self) {
        let mut lines = self.0.samples.chunks_exact_mut(self.0.width);
        let Some(mut above) = lines.next() else { return };
        for line in lines {
            for (light, above) in line.iter_mut().zip(&*above) {
                *light += above;
            }
            above = line;
        }
    }

    /// Blurs each developed stroke across about this many columns.
    #[inline(always)]
    pub fn defocus(&mut self, columns: usize) {
        for line in self.0.samples.chunks_exact_mut(self.0.width) {
            for _ in 0..columns / 2 * 2 {
                for at in 1..line.len() {
                    line[at - 1] = (line[at - 1] + line[at]) * 0.5;
                }
            }
            line.copy_within(..self.0.width - columns / 2, columns / 2);
        }
    }

    #[inline(always)]
    pub fn show<'a, S: Simd>(&self, span: &Span, out: Out<'a, S>) -> Wire<'a, S> {
        self.0.show(span.picture_line(), span, out)
    }
}

/// The whole part and the fraction of a number from 0 to 8 million.
#[inline(always)]
pub fn split(place: f32) -> (usize, f32) {
    /// Adding this leaves a whole number in the low bits, at a third of the cost of `as usize`.
    const SHIFT: f32 = 8_388_608.0;
    let whole = place.floor();
    (((whole + SHIFT).to_bits() - SHIFT.to_bits()) as usize, place - whole)
}
