//! A rectangle of samples to draw on: a letter, a graticule, a page.

use super::simd::Simd;
use super::wire::{Out, Wire};
use super::{Span, resident};

#[derive(Clone, Default)]
pub struct Bitmap<T> {
    pub width: usize,
    pub height: usize,
    pub samples: Vec<T>,
}

impl<T: Copy + Default + Into<f32>> Bitmap<T> {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, samples: resident(width * height, T::default()) }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.samples[row * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.samples[row * self.width..][..self.width]
    }

    /// Writes the part of a row that lies under `span`. The bitmap is as wide as the picture.
    #[inline(always)]
    pub fn show<'a, S: Simd>(&self, row: usize, span: &Span, out: Out<'a, S>) -> Wire<'a, S> {
        let samples = &self.row(row)[span.column()..];
        if !span.is_active() {
            return out.set(samples[0].into());
        }
        for (out, &sample) in out.samples().iter().zip(samples) {
            out.set(sample.into());
        }
        out.wire()
    }
}

/// Ink, from none to [`Bitmap::FULL`].
impl Bitmap<u8> {
    pub const FULL: f32 = 255.0;

    /// Inks one sample, unless it is darker already or off the bitmap. `ink` is from 0 to 1.
    pub fn ink(&mut self, x: isize, row: isize, ink: f32) {
        if (0..self.width as isize).contains(&x) && (0..self.height as isize).contains(&row) {
            let sample = &mut self.row_mut(row as usize)[x as usize];
            *sample = (*sample).max((ink * Self::FULL).round() as u8);
        }
    }

    /// Inks a row with `ink`, starting at `left`, as far as that lies on the bitmap.
    #[inline(always)]
    pub fn stamp(&mut self, left: isize, row: usize, ink: &[u8]) {
        let samples = self.row_mut(row).get_mut(left.max(0) as usize..).unwrap_or_default();
        let ink = ink.get((-left).max(0) as usize..).unwrap_or_default();
        for (sample, &ink) in samples.iter_mut().zip(ink) {
            *sample = (*sample).max(ink);
        }
    }

    /// At another size. Where it shrinks, each sample takes the most ink that it covers, so that no
    /// gap opens in a thin line.
    pub fn stretched(self, width: usize, height: usize) -> Self {
        if (width, height) == (self.width, self.height) {
            return self;
        }
        let covered = |at: usize, size: usize, of: usize| {
            let first = at * of / size;
            first..((at + 1) * of / size).max(first + 1)
        };
        let mut stretched = Self::new(width, height);
        for row in 0..height {
            for source in covered(row, height, self.height).map(|row| self.row(row)) {
                for (x, sample) in stretched.row_mut(row).iter_mut().enumerate() {
                    *sample = source[covered(x, width, self.width)]
                        .iter()
                        .fold(*sample, |a, &b| a.max(b));
                }
            }
        }
        stretched
    }

    /// Blurs down the columns, so that both fields get the same ink and fine lines do not flicker.
    pub fn soften(&mut self) {
        let sharp = self.clone();
        for row in 0..self.height {
            let [above, here, below] =
                [row.saturating_sub(1), row, (row + 1).min(self.height - 1)].map(|n| sharp.row(n));
            for (x, sample) in self.row_mut(row).iter_mut().enumerate() {
                let [above, here, below] = [above[x], here[x], below[x]].map(u16::from);
                *sample = ((above + 2 * here + below + 2) / 4) as u8;
            }
        }
    }
}
