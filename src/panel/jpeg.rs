//! One field as a JPEG. A single field neither combs nor bobs on a progressive screen.

use std::cell::RefCell;

use jpeg_encoder::{Encoder, ImageBuffer, JpegColorType, SamplingFactor};

use crate::signal::color::Matrix;
use crate::signal::simd::{Level, ROUNDER};
use crate::signal::{Field, Standard, pixels};

const QUALITY: u8 = 85;

/// A wider picture is sent at half its width.
const WIDEST: usize = 1280;

/// A field as the encoder reads it, row by row.
struct Rows<'a> {
    field: &'a Field,
    matrix: Matrix,
    level: Level,
    /// How often its width is halved.
    halvings: u32,
    lines_per_row: usize,
    planes: RefCell<[Vec<f32>; 3]>,
}

/// Fails only for a size that no standard has.
pub fn encode(field: &Field, standard: &Standard, level: Level, small: bool) -> Option<Vec<u8>> {
    let halvings = u32::from(field.width() > WIDEST) + u32::from(small);
    let lines_per_row = (2 * field.height() / (field.width() >> halvings)).max(1);
    let planes = RefCell::new([(); 3].map(|()| vec![0.0; field.width()]));
    let rows = Rows { field, matrix: standard.matrix(), level, halvings, lines_per_row, planes };
    let mut jpeg = Vec::new();
    let mut encoder = Encoder::new(&mut jpeg, QUALITY);
    encoder.set_sampling_factor(SamplingFactor::F_2_1);
    encoder.encode_image(rows).ok().map(|()| jpeg)
}

impl ImageBuffer for Rows<'_> {
    fn get_jpeg_color_type(&self) -> JpegColorType {
        JpegColorType::Ycbcr
    }

    fn width(&self) -> u16 {
        (self.field.width() >> self.halvings) as u16
    }

    fn height(&self) -> u16 {
        (self.field.height() / self.lines_per_row) as u16
    }

    /// JPEG has BT.601's matrix at every size, and uses every code.
    fn fill_buffers(&self, row: u16, buffers: &mut [Vec<u8>; 4]) {
        let planes = &mut *self.planes.borrow_mut();
        let line = self.field.line(usize::from(row) * self.lines_per_row);
        let whole = planes.each_mut().map(Vec::as_mut_slice);
        pixels::unpack(self.level, self.field.format(), line, 0, whole);
        for (plane, halving) in (0..3).flat_map(|it| (1..=self.halvings).map(move |n| (it, n))) {
            let plane = &mut planes[plane];
            for at in 0..plane.len() >> halving {
                plane[at] = (plane[2 * at] + plane[2 * at + 1]) * 0.5;
            }
        }
        let [y, cb, cr] = planes.each_mut().map(|plane| &mut plane[..usize::from(self.width())]);
        if self.matrix != Matrix::Bt601 {
            for ((y, cb), cr) in y.iter_mut().zip(&mut *cb).zip(&mut *cr) {
                [*y, *cb, *cr] = Matrix::Bt601.encode(self.matrix.decode([*y, *cb, *cr]));
            }
        }
        for ((plane, zero), codes) in [(y, 0.0), (cb, 128.0), (cr, 128.0)].into_iter().zip(buffers)
        {
            let code =
                |level: &f32| ((level * 255.0 + zero).clamp(0.0, 255.0) + ROUNDER).to_bits() as u8;
            codes.extend(plane.iter().map(code));
        }
    }
}
