//! From fields to a screen's pixels: converts to RGB, and scales to the picture's true shape.

use std::ops::Range;

use super::conform::{Filter, Grid};
use crate::signal::color::Matrix;
use crate::signal::simd::{Level, ROUNDER};
use crate::signal::{Field, Parity, Scan, Standard, pixels};

/// Bytes in a pixel: blue, green, red and a spare.
pub const PIXEL: usize = 4;

/// The spare byte is full, since Weston's screenshots take it for opacity.
const BLACK: u32 = 0xff00_0000;

/// What the weights of a row's lines add up to.
const WHOLE: u16 = 256;

/// The lines of a field that make one row of the screen, each with its weight.
type Blend = Vec<(usize, u16)>;

/// Where the picture lies on a screen, in pixels. It may reach above and below the screen.
#[derive(Clone, Copy)]
pub struct Area {
    pub left: usize,
    pub top: isize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    /// The largest that has the standard's shape. `aspect` is the screen's width over its height.
    pub fn fit(standard: &Standard, screen: (usize, usize), aspect: f64) -> Self {
        let shape = standard.aspect();
        let wider = f64::from(*shape.numer()) / f64::from(*shape.denom()) / aspect;
        let wider = if (wider - 1.0).abs() < 0.01 { 1.0 } else { wider };
        let fit = |room: usize, share: f64| {
            let length = ((room as f64 * share.min(1.0)).round() as usize).max(1);
            ((room - length) as isize / 2, length)
        };
        let ((left, width), (top, height)) = (fit(screen.0, wider), fit(screen.1, wider.recip()));
        Self { left: left as usize, top, width, height }
    }
}

pub struct Painter {
    level: Level,
    /// The part of the screen that it paints.
    columns: Range<usize>,
    rows: Range<usize>,
    /// The picture's rows that are above the screen.
    cut: usize,
    /// For a field that begins on the first row and one on the second, a blend for each row.
    blends: [Vec<Blend>; 2],
    converter: Converter,
    /// The latest lines, converted, as a ring, and which each place holds.
    recent: Vec<(Option<usize>, Vec<u8>)>,
    sums: Vec<u16>,
}

impl Painter {
    pub fn new(level: Level, standard: &Standard, area: Area, screen_height: usize) -> Self {
        let Area { left, top, width, height } = area;
        let rows = top.max(0) as usize..screen_height.min(height.saturating_add_signed(top));
        let cut = (-top).max(0) as usize;

        let blends = [Parity::Top, Parity::Bottom].map(|parity| {
            let parity = if standard.scan == Scan::Progressive { Parity::Whole } else { parity };
            let row = standard.height as f64 / height as f64;
            let blend = |at: usize| blend(standard, parity, (at as f64 + 0.5) * row, row);
            (cut..cut + rows.len()).map(blend).collect::<Vec<_>>()
        });
        let reach = blends.iter().flatten().map(Vec::len).max().unwrap_or(1);
        Self {
            level,
            columns: left..left + width,
            rows,
            cut,
            blends,
            converter: Converter::new(standard, width),
            recent: vec![(None, vec![0; width * PIXEL]); reach],
            sums: vec![0; width * PIXEL],
        }
    }

    /// Only writes to the page, once and in order, since reading a card's memory is very slow.
    pub fn paint(&mut self, field: &Field, page: &mut [u8], pitch: usize) {
        self.recent.iter_mut().for_each(|(held, _)| *held = None);
        for (row, pixels) in self.rows_of(page, pitch).enumerate() {
            self.blend_row(field, row, pixels);
        }
    }

    /// Puts each field on its own rows. The area must be as high as a frame.
    pub fn weave(&mut self, [one, other]: [&Field; 2], page: &mut [u8], pitch: usize) {
        for (row, pixels) in (self.cut..).zip(self.rows_of(page, pitch)) {
            let field = if one.parity.first_row() == row % 2 { one } else { other };
            self.converter.convert(self.level, field, row / 2, pixels);
        }
    }

    /// Makes the rest of the page black.
    pub fn paint_bars(&self, page: &mut [u8], pitch: usize) {
        for (row, pixels) in page.chunks_exact_mut(pitch).enumerate() {
            let (pixels, black) = (pixels.as_chunks_mut().0, BLACK.to_le_bytes());
            if self.rows.contains(&row) {
                pixels[..self.columns.start].fill(black);
                pixels[self.columns.end..].fill(black);
            } else {
                pixels.fill(black);
            }
        }
    }

    fn rows_of<'a>(
        &self,
        page: &'a mut [u8],
        pitch: usize,
    ) -> impl Iterator<Item = &'a mut [u8]> + use<'a> {
        let bytes = self.columns.start * PIXEL..self.columns.end * PIXEL;
        let rows = page.chunks_exact_mut(pitch).skip(self.rows.start).take(self.rows.len());
        rows.map(move |row| &mut row[bytes.clone()])
    }

    fn blend_row(&mut self, field: &Field, row: usize, pixels: &mut [u8]) {
        let (blend, places) = (&self.blends[field.parity.first_row()][row], self.recent.len());
        for &(line, _) in blend {
            let (held, converted) = &mut self.recent[line % places];
            if held.replace(line) != Some(line) {
                self.converter.convert(self.level, field, line, converted);
            }
        }
        let (recent, sums) = (&self.recent, &mut self.sums);
        let line = |line: usize| &recent[line % places].1;
        self.level.vectorize(
            #[inline(always)]
            || match blend[..] {
                [(only, _)] => pixels.copy_from_slice(line(only)),
                // Enlarging always comes to this, and takes half as long in one pass.
                [(above, weight), (below, rest)] => {
                    for (byte, (&a, &b)) in
                        pixels.iter_mut().zip(line(above).iter().zip(line(below)))
                    {
                        *byte = (add_term(add_term(WHOLE / 2, a, weight), b, rest) / WHOLE) as u8;
                    }
                }
                _ => {
                    sums.fill(WHOLE / 2);
                    for &(number, weight) in blend {
                        let terms = sums.iter_mut().zip(line(number));
                        terms.for_each(|(sum, &byte)| *sum = add_term(*sum, byte, weight));
                    }
                    pixels
                        .iter_mut()
                        .zip(sums.iter())
                        .for_each(|(byte, sum)| *byte = (sum / WHOLE) as u8);
                }
            },
        );
    }
}

/// The sum cannot overflow, and a check for that would keep the loop from being vectorized.
#[inline(always)]
fn add_term(sum: u16, byte: u8, weight: u16) -> u16 {
    sum.wrapping_add(u16::from(byte).wrapping_mul(weight))
}

/// Interpolates at `centre`, in frame rows from the top edge, for a row of the screen that is
/// `depth` of them deep. Each field's lines count where they truly lie, so still edges do not bob.
fn blend(standard: &Standard, parity: Parity, centre: f64, depth: f64) -> Blend {
    let step = parity.row_step() as f64;
    let (centre, reach) =
        ((centre - 0.5 - parity.first_row() as f64) / step, (depth / step).max(1.0));
    let first = (centre - reach).ceil().max(0.0) as usize;
    let lines = first..((centre + reach).ceil() as usize).min(standard.field_height());
    let share = |line: usize| 1.0 - (line as f64 - centre).abs() / reach;
    let total: f64 = lines.clone().map(share).sum();
    // Rounding the running total makes the weights add up exactly.
    let (mut so_far, mut given) = (0.0, 0);
    let weigh = |line| {
        so_far += share(line) / total;
        let due = (so_far * f64::from(WHOLE)).round() as u16;
        (line, due - std::mem::replace(&mut given, due))
    };
    lines.map(weigh).skip_while(|&(_, weight)| weight == 0).collect()
}

/// Takes one line to pixels at the screen's width.
struct Converter {
    matrix: Matrix,
    width: usize,
    /// With room after each for the filter to read.
    planes: [Vec<f32>; 3],
    /// The filter along the line and its results, unless the samples are already in place.
    along: Option<(Filter, [Vec<f32>; 3])>,
}

impl Converter {
    fn new(standard: &Standard, pixels: usize) -> Self {
        let (width, step) = (standard.width, standard.width as f64 / pixels as f64);
        let along = (pixels != width).then(|| {
            let samples = Grid { first: 0.5, step: 1.0, count: width };
            let filter = Filter::new(samples, Grid { first: step / 2.0, step, count: pixels });
            (filter, [(); 3].map(|()| vec![0.0; pixels]))
        });
        let room = width + along.as_ref().map_or(0, |(filter, _)| filter.taps());
        Self { matrix: standard.matrix(), width, planes: [(); 3].map(|()| vec![0.0; room]), along }
    }

    fn convert(&mut self, level: Level, field: &Field, line: usize, pixels: &mut [u8]) {
        let planes = self.planes.each_mut().map(|plane| &mut plane[..self.width]);
        pixels::unpack(level, field.format(), field.line(line), 0, planes);
        level.vectorize(
            #[inline(always)]
            || {
                let mut planes = &self.planes;
                if let Some((filter, scaled)) = &mut self.along {
                    for (plane, scaled) in planes.iter().zip(scaled.iter_mut()) {
                        filter.apply(plane, scaled);
                    }
                    planes = scaled;
                }
                let ([y, cb, cr], matrix) = (planes, self.matrix);
                let samples = y.iter().zip(cb).zip(cr);
                for (pixel, ((&y, &cb), &cr)) in pixels.as_chunks_mut().0.iter_mut().zip(samples) {
                    let [red, green, blue] = matrix.decode([y, cb, cr]);
                    *pixel =
                        (BLACK | code(red) << 16 | code(green) << 8 | code(blue)).to_le_bytes();
                }
            },
        );
    }
}

#[inline(always)]
fn code(level: f32) -> u32 {
    (level.clamp(0.0, 1.0) * 255.0 + ROUNDER).to_bits() & 0xff
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::PixelFormat;

    #[test]
    fn a_screen_of_any_size_is_painted_all_over() {
        for standard in ["ntsc", "1080p25"].map(|name| Standard::named(name).unwrap()) {
            let mut field = Field::black(standard, PixelFormat::Planar8, standard.parity(0));
            field.lines_mut().for_each(|line| line[..standard.width].fill(235));
            for (width, height) in [(1, 1), (1, 900), (900, 1), (2, 3), (17, 16), (333, 777)] {
                let area = Area::fit(standard, (width, height), width as f64 / height as f64);
                let mut painter = Painter::new(Level::best().unwrap(), standard, area, height);
                let mut page = vec![77; width * height * PIXEL];
                painter.paint(&field, &mut page, width * PIXEL);
                painter.paint_bars(&mut page, width * PIXEL);
                let count = |pixel| page.as_chunks().0.iter().filter(|&&it| it == pixel).count();
                let (white, black) = (count([255; PIXEL]), count([0, 0, 0, 255]));
                assert_eq!((white, white + black), (area.width * area.height, width * height));
            }
        }
    }
}
