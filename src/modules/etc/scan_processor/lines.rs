//! The drawing of the scan processor's lines, on one strip of the screen at a time.

use crate::modules::kit::*;
use crate::signal::blocks::BLOCK;
use crate::signal::{Beam, Bilinear, Raster, STRIP, Strip};

/// A raster collapses no further than this.
const NARROWEST: f32 = 0.001;

/// A stroke joins up with those beside it, so a strip is swept with a block to either side.
const SWEPT: usize = STRIP + 2 * BLOCK;

/// What holds for a whole field.
pub struct Lines<'a> {
    pub raster: Raster,
    /// Each line's channels in turn, as wide as the picture.
    pub sources: &'a [f32],
    pub channels: usize,
    /// In rows of the source.
    pub spacing: f32,
    /// Size, width, x, height, y and depth.
    pub knobs: [Stored<'a>; 6],
    pub thickness: f32,
    pub pedestal: f32,
    pub hide: bool,
}

/// One line, with a value for each column from `first` on.
struct Sweep {
    first: usize,
    len: usize,
    knobs: [[f32; SWEPT]; 6],
    light: [[f32; SWEPT]; 3],
    /// The share of the column that the line reaches.
    cover: [f32; SWEPT],
    /// The beam's height on the screen, in rows, with one to spare at each end.
    path: [f32; SWEPT + 2],
    /// The top of all the lines in front.
    horizon: [f32; SWEPT],
}

impl Beam for Lines<'_> {
    #[inline(always)]
    fn trace<S: Simd>(&self, strip: &mut Strip<S>) {
        if self.channels == 3 { self.scan::<S, 3>(strip) } else { self.scan::<S, 1>(strip) }
    }
}

impl Lines<'_> {
    #[inline(always)]
    fn scan<S: Simd, const N: usize>(&self, strip: &mut Strip<S>) {
        let (width, columns) = (self.raster.standard.width, strip.columns());
        let first = columns.start.saturating_sub(BLOCK);
        let mut sweep = Sweep {
            first,
            len: width.min(columns.end + BLOCK) - first,
            knobs: [[0.0; _]; _],
            light: [[0.0; _]; _],
            cover: [0.0; _],
            path: [0.0; _],
            horizon: [f32::MAX; _],
        };
        // From the bottom up, which is from front to back.
        for (line, source) in self.sources.chunks_exact(N * width).enumerate().rev() {
            let row = (line as f32 + 0.5) * self.spacing;
            for (stored, values) in self.knobs.iter().zip(&mut sweep.knobs) {
                stored.band(&self.raster, [row, 0.0], first, &mut values[..sweep.len]);
            }
            let source =
                Bilinear::<N>::new(std::array::from_fn(|n| &source[n * width..]), width, 1);
            self.sweep(strip.simd, source, row, &mut sweep);
            self.draw::<S, N>(strip, &mut sweep);
        }
    }

    /// Finds what the line shows in each column of the screen, and how far that lifts it.
    #[inline(always)]
    fn sweep<S: Simd, const N: usize>(
        &self,
        simd: S,
        source: Bilinear<N>,
        row: f32,
        sweep: &mut Sweep,
    ) {
        let (half, rows) =
            (self.raster.standard.width as f32 / 2.0, self.raster.standard.height as f32);
        for at in (0..sweep.len).step_by(S::F32_LANES) {
            let mut knobs = [Lanes::splat(simd, 0.0); 6];
            for (knob, values) in knobs.iter_mut().zip(&sweep.knobs) {
                *knob = Lanes::load(simd, &values[at..]);
            }
            let [size, width, x, height, y, depth] = knobs;
            let scale = (size * width).abs().max(NARROWEST);
            let right = Lanes::counting(simd) + ((sweep.first + at) as f32 + 0.5 - half) - x * half;
            (half * scale - right.abs() + 0.5).unit().store(&mut sweep.cover[at..]);
            let light = source.along(right / width.below(0.0).select(-scale, scale) + half - 0.5);
            for (light, values) in light.into_iter().zip(&mut sweep.light) {
                light.store(&mut values[at..]);
            }
            let below = (row - rows / 2.0) * height - light[0] * depth * rows;
            (below * size + (1.0 + y) * rows * 0.5).store(&mut sweep.path[1 + at..]);
        }
        (sweep.path[0], sweep.path[sweep.len + 1]) = (sweep.path[1], sweep.path[sweep.len]);
    }

    #[inline(always)]
    fn draw<S: Simd, const N: usize>(&self, strip: &mut Strip<S>, sweep: &mut Sweep) {
        let (simd, &Self { thickness, pedestal, .. }) = (strip.simd, self);
        for column in strip.columns().step_by(S::F32_LANES) {
            let at = column - sweep.first;
            let (cover, path) =
                (Lanes::load(simd, &sweep.cover[at..]), Lanes::load(simd, &sweep.path[at + 1..]));
            if !cover.above(0.0).any() {
                continue;
            }
            let enter = (Lanes::load(simd, &sweep.path[at..]) + path) * 0.5;
            let leave = (Lanes::load(simd, &sweep.path[at + 2..]) + path) * 0.5;
            let top = path.min(enter).min(leave) - thickness / 2.0;
            let bottom = path.max(enter).max(leave) + thickness / 2.0;
            let front = Lanes::load(simd, &sweep.horizon[at..]);
            if self.hide {
                cover.above(0.5).select(top.min(front), front).store(&mut sweep.horizon[at..]);
            }
            // A climbing beam spreads its light further. The root is the tube's gamma.
            let strength = cover * (thickness / (bottom - top).max(thickness)).sqrt();
            let mut light = [strength; N];
            for (channel, light) in light.iter_mut().enumerate() {
                let own = Lanes::load(simd, &sweep.light[channel][at..]);
                *light = strength
                    * if channel == 0 { own.max(0.0) * (1.0 - pedestal) + pedestal } else { own };
            }
            let ends =
                [self.raster.lines_down(top.min(front)), self.raster.lines_down(bottom.min(front))];
            strip.draw(Lanes::counting(simd) + column as f32, ends, light);
        }
    }
}
