//! The highest and lowest level of a composite line, cut into one stroke for each column.

use std::f32::consts::TAU;

use crate::scopes::Levels;
use crate::signal::color::{U_PER_CB, V_PER_CR};
use crate::signal::simd::{Kernel, Lanes, Simd, WIDEST};
use crate::signal::wire::Picture;
use crate::signal::{Raster, Standard, Stored};

/// NTSC's timing in microseconds, from the start of blanking. Other standards are in proportion.
const BLANKING: f32 = 10.22;
const SYNC: [f32; 2] = [1.2, 5.9];
const BURST: [f32; 2] = [6.5, 9.0];
const RISE: f32 = 0.25;
const SUBCARRIER_MHZ: f32 = 3.579_545;

/// The samples of the longest line of any standard, and room for vectors to read past its end.
const ROOM: usize = 2750 + 4 * WIDEST;

/// Horizontal blanking's level and the burst's amplitude, at each sample.
#[derive(Default)]
pub struct Blanking(Vec<[f32; 2]>);

impl Blanking {
    pub fn new(standard: &Standard) -> Self {
        assert!(standard.line_samples + 4 * WIDEST <= ROOM);
        let (levels, samples) = (Levels::of(standard), standard.line_samples - standard.width);
        Self(
            (0..samples)
                .map(|n| blanking_at(levels, BLANKING * n as f32 / samples as f32))
                .collect(),
        )
    }
}

fn blanking_at(levels: Levels, microseconds: f32) -> [f32; 2] {
    let pulse = |[start, end]: [f32; 2]| {
        ((microseconds - start).min(end - microseconds) / RISE + 0.5).clamp(0.0, 1.0)
    };
    [levels.sync * pulse(SYNC), levels.burst * pulse(BURST)]
}

/// Fills the tops and then the bottoms of the strokes for blanking, with the subcarrier drawn out.
pub fn burst_strokes(levels: Levels, sign: f32, strokes: &mut [f32]) {
    let (tops, bottoms) = strokes.split_at_mut(strokes.len() / 2);
    let columns = tops.len();
    let level = |column: usize| {
        let time = BLANKING * column as f32 / columns as f32;
        let [level, burst] = blanking_at(levels, time);
        level + sign * burst * (TAU * SUBCARRIER_MHZ * time).sin()
    };
    for column in 0..columns {
        let (enter, leave) = (level(column), level(column + 1));
        (tops[column], bottoms[column]) = (enter.max(leave), enter.min(leave));
    }
}

/// Measures some lines of a field, blanking included.
pub struct Envelope<'a> {
    pub raster: &'a Raster,
    pub picture: Picture<Stored<'a>>,
    pub blanking: &'a Blanking,
    pub chroma: bool,
    pub first: usize,
    /// Strokes in each line.
    pub count: usize,
    /// For each line, the tops and then the bottoms.
    pub strokes: &'a mut [f32],
}

impl Kernel for Envelope<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (samples, strokes) =
            (self.raster.standard.line_samples, std::mem::take(&mut self.strokes));
        let (mut highs, mut lows) = ([0.0; ROOM], [0.0; ROOM]);
        for (line, strokes) in (self.first..).zip(strokes.chunks_mut(2 * self.count)) {
            self.encode(simd, line, [&mut highs[..samples], &mut lows[..samples]]);
            let (tops, bottoms) = strokes.split_at_mut(self.count);
            cut::<S, true>(simd, &mut highs, samples, tops);
            cut::<S, false>(simd, &mut lows, samples, bottoms);
        }
    }
}

impl Envelope<'_> {
    #[inline(always)]
    fn encode<S: Simd>(&self, simd: S, line: usize, [highs, lows]: [&mut [f32]; 2]) {
        let (raster, standard) = (self.raster, self.raster.standard);
        let (levels, passed) = (Levels::of(standard), f32::from(self.chroma));
        if let Some(share) = vertical_sync(line) {
            let half = standard.line_samples / 2;
            let start = (SYNC[0] / BLANKING * raster.blanking() as f32) as usize;
            highs.fill(0.0);
            for start in [start, start + half] {
                let pulse = highs[start..].iter_mut().take((share * half as f32) as usize);
                pulse.for_each(|level| *level = levels.sync);
            }
            return lows.copy_from_slice(highs);
        }
        for ((high, low), [level, burst]) in highs.iter_mut().zip(&mut *lows).zip(&self.blanking.0)
        {
            (*high, *low) = (level + burst * passed, level - burst * passed);
        }
        let (highs, lows) = (&mut highs[raster.blanking()..], &mut lows[raster.blanking()..]);
        let line = line.checked_sub(raster.picture_top).filter(|&n| n < standard.field_height());
        let Some(start) = line.map(|line| line * standard.width) else {
            highs.fill(0.0);
            return lows.fill(0.0);
        };
        let Picture { y, cb, cr } = self.picture;
        let vectors = highs.chunks_exact_mut(S::F32_LANES).zip(lows.chunks_exact_mut(S::F32_LANES));
        for ((highs, lows), at) in vectors.zip((start..).step_by(S::F32_LANES)) {
            let (u, v) = (cb.lanes(simd, at) * U_PER_CB, cr.lanes(simd, at) * V_PER_CR);
            let swing = (u * u + v * v).sqrt() * (levels.range() * passed);
            let level = y.lanes(simd, at) * levels.range() + levels.black;
            (level + swing).store(highs);
            (level - swing).store(lows);
        }
    }
}

/// Gives each stroke the furthest of the levels that it stands for, and of the next. So the strokes
/// join up, and no peak falls between two of them.
#[inline(always)]
fn cut<S: Simd, const IS_TOP: bool>(
    simd: S,
    levels: &mut [f32; ROOM],
    samples: usize,
    ends: &mut [f32],
) {
    let (reach, last) = (samples.div_ceil(ends.len()), levels[samples - 1]);
    levels[samples..][..reach + WIDEST].fill(last);
    for at in (0..samples).step_by(S::F32_LANES) {
        let mut furthest = Lanes::load(simd, &levels[at..]);
        for next in levels[at + 1..][..reach - 1 + S::F32_LANES].windows(S::F32_LANES) {
            let next = Lanes::load(simd, next);
            furthest = if IS_TOP { furthest.max(next) } else { furthest.min(next) };
        }
        furthest.store(&mut levels[at..]);
    }
    let stride = (samples << 16) / ends.len();
    for (index, end) in ends.iter_mut().enumerate() {
        *end = levels[(index * stride) >> 16];
    }
}

/// In the first nine lines of a field, the share of each half line that is at sync level.
fn vertical_sync(line: usize) -> Option<f32> {
    const EQUALIZING: f32 = 0.075;
    const BROAD: f32 = 0.86;
    [EQUALIZING, BROAD, EQUALIZING].get(line / 3).copied()
}
