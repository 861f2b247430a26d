//! For each sample of a span, the way to the nearest point of the edge.

use super::edges::{Edges, Excess, MARGIN};
use crate::modules::kit::*;
use crate::signal::blocks::BLOCK;
use crate::signal::wire::SPAN;
use crate::signal::{Span, Standard};

/// Further than any contour reaches, in rows.
const FAR: f32 = 1e4;

/// A span with its margins.
const LEN: usize = SPAN + 2 * MARGIN * BLOCK;

/// How far from the edge a sample can be lit.
#[derive(Clone, Copy)]
pub struct Reach {
    pub lines: usize,
    /// To the right of the sample. One more column can light it from its left.
    columns: usize,
    /// In rows.
    line_height: f32,
    sample_width: f32,
}

impl Reach {
    #[inline(always)]
    pub fn new(standard: &Standard, sample_width: f32, rows: f32) -> Self {
        let line_height = standard.fields_per_frame() as f32;
        let (lines, columns) = ((rows / line_height) as usize + 1, (rows / sample_width) as usize);
        assert!(columns < MARGIN * BLOCK);
        Self { lines, columns, line_height, sample_width }
    }
}

/// The nearest point of the edge in each sample's own column.
#[repr(C, align(64))]
pub struct Chart {
    /// To the right, in rows, and by less than a sample.
    across: [f32; LEN],
    /// The square of the rows up or down.
    along: [f32; LEN],
    reach: Reach,
}

impl Chart {
    #[inline(always)]
    pub fn new(reach: Reach) -> Self {
        Self { across: [0.0; _], along: [FAR * FAR; _], reach }
    }

    /// Charts the blocks that are [`Edges::near`]. Returns those of the span that may be lit.
    #[inline(always)]
    pub fn survey<S: Simd>(
        &mut self,
        simd: S,
        span: &Span,
        field: (&Edges, Excess),
        mut near: u64,
    ) -> Blocks {
        let mut lit = Blocks::NONE;
        while near != 0 {
            let start = near.trailing_zeros() as usize * BLOCK;
            near &= near - 1;
            let mut found = 0;
            for lane in (0..BLOCK).step_by(S::F32_LANES) {
                let column = span.column() + start + lane - MARGIN * BLOCK;
                let Point { across, along } = self.search(simd, field, span.picture_line(), column);
                across.store(&mut self.across[start + lane..]);
                (along * along).store(&mut self.along[start + lane..]);
                found |= along.below(FAR).bits() << lane;
            }
            if found != 0 {
                let (first, last) = (found.trailing_zeros() as usize, found.ilog2() as usize);
                let from = (start + first).saturating_sub(MARGIN * BLOCK + self.reach.columns);
                let to = (start + last + self.reach.columns + 2).saturating_sub(MARGIN * BLOCK);
                lit = lit | Blocks::holding(from..to);
            }
        }
        lit
    }

    /// Looks further and further up and down. Of two points that are as near, the upper one counts.
    #[inline(always)]
    fn search<S: Simd>(
        &self,
        simd: S,
        (edges, excess): (&Edges, Excess),
        line: usize,
        column: usize,
    ) -> Point<S> {
        let (Reach { line_height, sample_width, .. }, block) = (self.reach, column / BLOCK);
        let mut nearest = Point { across: Lanes::splat(simd, 0.0), along: Lanes::splat(simd, FAR) };
        // The last sample of a line has none to its right.
        let has_right = Lanes::counting(simd).below((excess.width - 1 - column) as f32);
        for apart in 0..=self.reach.lines {
            let rows = apart as f32 * line_height;
            let above = line.checked_sub(apart);
            let below = Some(line + apart).filter(|&below| apart > 0 && below < edges.lines());
            for (there, is_above) in [(above, true), (below, false)] {
                let Some(there) = there else { continue };
                let nearer = if is_above { there + 1 } else { there - 1 };
                if apart > 0 && edges.has(there.min(nearer), block) {
                    let (from, to) =
                        (excess.at(simd, nearer, column), excess.at(simd, there, column));
                    let along = from / (from - to) * line_height + (rows - line_height);
                    nearest.offer(Lanes::splat(simd, 0.0), if_crossed(from, to, along));
                }
                if edges.has(there, block) {
                    let (from, to) =
                        (excess.at(simd, there, column), excess.at(simd, there, column + 1));
                    let along = if_crossed(from, to, has_right.select(rows, FAR));
                    nearest.offer(from / (from - to) * sample_width, along);
                }
            }
            if !nearest.along.above(rows).any() {
                break;
            }
        }
        nearest
    }

    /// The square of the distance to the edge, in rows. It is written in these blocks alone.
    #[inline(always)]
    pub fn squared_distance<'a, S: Simd>(&self, blocks: Blocks, out: Out<'a, S>) -> Wire<'a, S> {
        let (Reach { columns, sample_width, .. }, simd) = (self.reach, out.wire().simd());
        let ([pen], blocks) = crate::signal::wire::open_blocks([out], blocks);
        for at in blocks.flatten() {
            let (first, len) =
                (MARGIN * BLOCK + at.index() - columns - 1, 2 * columns + 1 + S::F32_LANES);
            let acrosses = self.across[first..][..len].windows(S::F32_LANES);
            let alongs = self.along[first..][..len].windows(S::F32_LANES);
            let (mut least, mut offset) = (Lanes::splat(simd, FAR), -(columns as f32) - 1.0);
            for (across, along) in acrosses.zip(alongs) {
                let across = Lanes::load(simd, across) + offset * sample_width;
                least = least.min(across * across + Lanes::load(simd, along));
                offset += 1.0;
            }
            pen.put(at, least);
        }
        out.wire()
    }
}

#[derive(Clone, Copy)]
struct Point<S: Simd> {
    across: Lanes<S>,
    along: Lanes<S>,
}

impl<S: Simd> Point<S> {
    /// Takes another point in the lanes where that is nearer.
    #[inline(always)]
    fn offer(&mut self, across: Lanes<S>, along: Lanes<S>) {
        let is_nearer = along.below(self.along);
        self.across = is_nearer.select(across, self.across);
        self.along = along.min(self.along);
    }
}

/// `along` where zero lies between the two values, and otherwise [`FAR`].
#[inline(always)]
fn if_crossed<S: Simd>(from: Lanes<S>, to: Lanes<S>, along: Lanes<S>) -> Lanes<S> {
    from.above(0.0).differs(to.above(0.0)).select(along, FAR)
}
