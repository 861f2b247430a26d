//! Lines on a cabled reference that has been turned.
//!
//! A monostable measures a line's width along its own axis, so the line thins as its edge comes
//! round to that axis. This measures across the edge instead, by comparing the plane at a few points
//! up and down the reference's slope. The middle of the line stays half a width after the edge along
//! the axis. So it covers all that the monostable draws, and never jumps from side to side.
//!
//! Pairs are across and down. Lengths are in rows.

use crate::modules::kit::*;
use crate::signal::Standard;
use crate::signal::blocks::BLOCK;
use crate::signal::wire::SPAN;

/// The sine of the least angle that counts as a turn. Within it the monostable is right.
const LEAST_TURN: f32 = 0.01;

/// A reference whose slope changes by more than this share from one sample to the next has no
/// direction to go by. Most of a camera's picture is like that.
const MOST_BEND: f32 = 0.25;

/// The points are this far apart, so that a band thinner than the line is seldom missed.
const STRIDE: f32 = 4.0;
const MOST_STRIDES: usize = 8;

/// One axis of the converter, over a whole field.
pub struct Turned<'a> {
    pub reference: Stored<'a>,
    pub place: Stored<'a>,
    /// The way that its monostable runs: `[1, 0]` or `[0, 1]`.
    pub axis: [f32; 2],
    pub single_edge: bool,
    /// The rows in one unit of its width knob.
    pub width_unit: f32,
    pub grid: Grid,
}

/// The samples and lines of a field.
#[derive(Clone, Copy, Default)]
pub struct Grid {
    size: [usize; 2],
    /// The rows from one sample to the next, and from one line to the next.
    pub pitch: [f32; 2],
}

impl Turned<'_> {
    /// Widens the monostable's line, which is in `out`. Takes an active span, and the controls that
    /// `reference` and `place` are stored from.
    #[inline(always)]
    pub fn widen<S: Simd>(
        &self,
        io: &Io<S>,
        controls: (Selector, Knob),
        width: Wire<S>,
        out: Out<S>,
    ) {
        let widest = width.extent(out.blocks())[1] * self.width_unit;
        let (mut samples, mut is_turned) = ([0.0; SPAN], false);
        for block in self.near_edge(io, controls, widest) {
            let start = [io.span.column() + block * BLOCK, io.span.picture_line()];
            let rows = width.sample(block * BLOCK + BLOCK / 2) * self.width_unit;
            if let Some(slope) = self.turned_slope(start, rows) {
                self.draw(width, block, start, (slope, rows), &mut samples[block * BLOCK..]);
                is_turned = true;
            }
        }
        if is_turned {
            let (line, turned) = (out.wire(), io.over(&samples));
            compute!(out, |line, turned| line.max(turned));
        }
    }

    /// The blocks that have both sides of the plane within reach of a line so wide. Most do not.
    #[inline(always)]
    fn near_edge<S: Simd>(&self, io: &Io<S>, controls: (Selector, Knob), rows: f32) -> Blocks {
        let (Grid { size, pitch }, len) = (self.grid, io.span.len);
        let (all, lines) = (Blocks::covering(len), rows / pitch[1]);
        let up = (lines * (0.5 + 0.5 * self.axis[1])) as usize + 2;
        let down = (lines * (0.5 - 0.5 * self.axis[1])) as usize + 2;
        // Beyond the picture and the span there is no telling.
        if !(up..size[1].saturating_sub(down)).contains(&io.span.picture_line()) {
            return all;
        }
        let reach = (rows / pitch[0]) as usize + 2;
        let ends = all - (Blocks::filled(len.saturating_sub(reach)) - Blocks::covering(reach));
        let (mut inside, mut outside) = (Blocks::NONE, Blocks::NONE);
        for look in 0..=strides(rows) {
            let line = (look * (up + down) / strides(rows)) as isize - up as isize;
            let (reference, place) =
                (io.read_below(controls.0, line), io.read_below(controls.1, line));
            inside = inside
                | blocks_where!(all, |reference, place| (reference.volts() * 0.2).above(place));
            outside = outside
                | blocks_where!(all, |reference, place| (reference.volts() * 0.2).below(place));
        }
        for _ in 0..reach.div_ceil(BLOCK) {
            (inside, outside) = (inside.widened(), outside.widened());
        }
        (inside & outside & all) | ends
    }

    /// The excess gained in a row, at the edge that would light the block at `start`.
    #[inline(always)]
    fn turned_slope(&self, start: [usize; 2], rows: f32) -> Option<[f32; 2]> {
        let Grid { size, pitch } = self.grid;
        let middle = [start[0] + BLOCK / 2, start[1]];
        let [column, line] = [0, 1].map(|n| {
            let back = (0.5 * rows * self.axis[n] / pitch[n]) as usize;
            middle[n].saturating_sub(back).clamp(2, size[n] - 3)
        });
        let [(across, bend_across), (down, bend_down)] =
            [1, size[0]].map(|stride| self.step(line * size[0] + column, stride));
        let slope = [2.0 * across / pitch[0], 2.0 * down / pitch[1]];
        let (steepness, aside) = (dot(slope, slope), dot(slope, [self.axis[1], self.axis[0]]));
        let is_smooth = bend_across + bend_down < MOST_BEND * (across.abs() + down.abs());
        (is_smooth && aside * aside > LEAST_TURN * LEAST_TURN * steepness).then_some(slope)
    }

    /// The reference's step beside a sample, and how much the next step differs. They are taken on
    /// the straighter side, since a triangle folds and a ramp flies back.
    #[inline(always)]
    fn step(&self, index: usize, stride: usize) -> (f32, f32) {
        let [a, b, here, d, e] =
            [0, 1, 2, 3, 4].map(|n| self.reference.at(index + n * stride - 2 * stride));
        let before = (here - b, ((here - b) - (b - a)).abs());
        let after = (d - here, ((e - d) - (d - here)).abs());
        if before.1 < after.1 { before } else { after }
    }

    /// Lights a block wherever the plane changes from one point to the next.
    #[inline(always)]
    fn draw<S: Simd>(
        &self,
        width: Wire<S>,
        block: usize,
        start: [usize; 2],
        (slope, rows): ([f32; 2], f32),
        samples: &mut [f32],
    ) {
        let (simd, [right, down]) = (width.simd(), self.axis);
        // The points run the way of the axis. At just a quarter turn, they run clockwise of it.
        let forward = [right - down * LEAST_TURN, down + right * LEAST_TURN];
        let per_slope = dot(slope, slope).sqrt().recip().copysign(dot(slope, forward));
        let per_sample = [slope[0] * self.grid.pitch[0], slope[1]];
        let sharpness = dot(per_sample, per_sample).sqrt().recip();

        let strides = strides(rows);
        let mut planes = [0.0; BLOCK];
        for point in 0..=strides {
            let along = (point as f32 / strides as f32 - 0.5) * per_slope;
            let offset = [slope[0] * along - 0.5 * right, slope[1] * along - 0.5 * down];
            let (corner, shares, beyond) = self.grid.find(start, offset.map(|it| it * rows));
            for (_, vectors) in Blocks::only_if(true, block).vectors::<S>() {
                for at in vectors {
                    let lane = at.index() % BLOCK;
                    let reference = self.grid.between(simd, self.reference, corner + lane, shares);
                    let place = self.grid.between(simd, self.place, corner + lane, shares);
                    // The slope carries on beyond the picture, and to each sample's own width.
                    let wider = width.at(at) * self.width_unit - rows;
                    let further = wider * dot(slope, offset) + dot(slope, beyond);
                    let excess = reference.volts() * 0.2 - place + further;

                    let plane = (excess * sharpness + 0.5).unit();
                    let change = plane - Lanes::load(simd, &planes[lane..]);
                    plane.store(&mut planes[lane..]);
                    if point > 0 {
                        let fired = if self.single_edge { change.max(0.0) } else { change.abs() };
                        let lit = Lanes::load(simd, &samples[lane..]) + fired;
                        lit.min(1.0).store(&mut samples[lane..]);
                    }
                }
            }
        }
    }
}

impl Grid {
    pub fn new(standard: &Standard) -> Self {
        Self {
            size: [standard.width, standard.field_height()],
            pitch: [standard.sample_width(), standard.fields_per_frame() as f32],
        }
    }

    /// Moves a block by `offset`, as far as the picture allows. Gives the sample above and left of
    /// where it then starts, its share of the way to the next each way, and what is left of `offset`.
    #[inline(always)]
    fn find(self, start: [usize; 2], offset: [f32; 2]) -> (usize, [f32; 2], [f32; 2]) {
        let last = [self.size[0] - BLOCK, self.size[1] - 1];
        let [across, down] = [0, 1].map(|n| {
            let wanted = start[n] as f32 + offset[n] / self.pitch[n];
            let within = wanted.clamp(0.0, last[n] as f32);
            let whole = (within as usize).min(last[n] - 1);
            (whole, within - whole as f32, (wanted - within) * self.pitch[n])
        });
        (down.0 * self.size[0] + across.0, [across.1, down.1], [across.2, down.2])
    }

    #[inline(always)]
    fn between<S: Simd>(self, simd: S, field: Stored, index: usize, shares: [f32; 2]) -> Lanes<S> {
        if let Stored::Steady(value) = field {
            return Lanes::splat(simd, value);
        }
        let (below, across) = (index + self.size[0], Lanes::splat(simd, shares[0]));
        let upper = across.blend(field.lanes(simd, index), field.lanes(simd, index + 1));
        let lower = across.blend(field.lanes(simd, below), field.lanes(simd, below + 1));
        Lanes::splat(simd, shares[1]).blend(upper, lower)
    }
}

#[inline(always)]
fn strides(rows: f32) -> usize {
    ((rows / STRIDE) as usize + 1).min(MOST_STRIDES)
}

#[inline(always)]
fn dot(one: [f32; 2], other: [f32; 2]) -> f32 {
    one[0] * other[0] + one[1] * other[1]
}
