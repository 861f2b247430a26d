//! The comparator, which serves keyers, switches, square waves and Beck's converter.
//!
//! It answers with the fraction of each sample that lies above the threshold, not with yes or no.
//! An analog edge falls anywhere along the line, and so a slow wipe glides and a curve is smooth.

use super::blocks::{BLOCK, Blocks, Marks, blocks_where};
use super::simd::{IntoLanes, Lanes, Number, Simd};
use super::wire::{Out, Wire, compute};

/// Keeps a quotient of two zeros at zero, and is too small to matter otherwise.
const TINY: f32 = 1e-15;

/// A blend narrower than one code value is a hard edge, and is better drawn as one.
pub const HARD: f32 = 1.0 / 256.0;

/// What a comparator made of a span. Edges are rare, so only `between` needs any arithmetic.
#[derive(Clone, Copy)]
pub struct Key<'a, S: Simd> {
    pub on: Blocks,
    pub off: Blocks,
    pub between: Blocks,
    /// Written in `between` alone.
    fractions: Out<'a, S>,
}

impl<'a, S: Simd> Key<'a, S> {
    /// The fraction of each sample in which `signal` is above `level`, or a linear blend `softness`
    /// wide where that is more than nothing. `scratch` may be the plane that holds the signal.
    #[inline(always)]
    pub fn new(
        out: Out<'a, S>,
        signal: Wire<S>,
        level: f32,
        softness: Wire<S>,
        scratch: Out<S>,
    ) -> Self {
        match softness.flat() {
            Some(width) if width >= HARD => Self::soft(out, signal, level, width),
            Some(_) => Self::hard(out, signal, level, 0.0, scratch),
            None => {
                let excess = compute!(scratch, |signal| signal - level);
                let hard = compare(out, scratch, 0.0);
                compute!(out, |hard, excess, softness| {
                    softness.below(HARD).select(hard, (excess / softness + 0.5).unit())
                });
                Self::written(out)
            }
        }
    }

    /// As [`compare`], with only the edges written.
    #[inline(always)]
    pub fn compare(out: Out<'a, S>, excess: Out<S>, rise: f32) -> Self {
        Self::hard(out, excess.wire(), 0.0, rise, excess)
    }

    /// As [`Key::compare`], for a signal whose rise changes along the line. That is `scale` times the
    /// lesser of the two steps between these three lines, which keeps a jump in them sharp.
    #[inline(always)]
    pub fn slanted(
        out: Out<'a, S>,
        excess: Out<S>,
        [above, own, below]: [Wire<S>; 3],
        scale: f32,
    ) -> Self {
        let here = excess.wire();
        let Some(ends) = ends(here, excess.len()) else {
            compute!(out, |here, above, own, below| sample(
                here,
                here,
                here,
                lesser_step(above, own, below) * scale
            ));
            return Self::written(out);
        };
        // A sample is clear of the edge if it is further from it than it can rise, and on the same
        // side as its neighbours.
        let near = blocks_where!(out.blocks(), |here, above, own| ((own - above).abs() * scale
            + TINY)
            .above(here.abs()));
        let [on, off] = Marks::above(here, 0.0, out.len(), ends).sides();
        let (key, [left, right]) =
            (Self::sorted(out, on - near, off - near), excess.neighbours(ends));
        compute!([out] in key.between, |left, here, right, above, own, below| {
            [sample(left, here, right, lesser_step(above, own, below) * scale)]
        });
        key
    }

    /// A key that is written in full already.
    #[inline(always)]
    pub fn written(fractions: Out<'a, S>) -> Self {
        let all_if = |value| fractions.blocks().all_if(fractions.wire().is(value));
        Self::sorted(fractions, all_if(1.0), all_if(0.0))
    }

    #[inline(always)]
    pub fn is_all_on(self) -> bool {
        (self.off | self.between).is_empty()
    }

    #[inline(always)]
    pub fn is_all_off(self) -> bool {
        (self.on | self.between).is_empty()
    }

    /// Good in `between` alone.
    #[inline(always)]
    pub fn fractions(self) -> Wire<'a, S> {
        self.fractions.wire()
    }

    /// Writes the rest, and returns the whole key.
    #[inline(always)]
    pub fn wire(self) -> Wire<'a, S> {
        self.wire_in(self.fractions.blocks())
    }

    /// As [`Key::wire`], but good in these blocks alone.
    #[inline(always)]
    pub fn wire_in(self, blocks: Blocks) -> Wire<'a, S> {
        if self.is_all_on() || self.is_all_off() {
            return self.fractions.set(self.off.is_empty().into());
        }
        if self.between != self.fractions.blocks() {
            self.fractions.set_in(self.on & blocks, 1.0);
            self.fractions.set_in(self.off & blocks, 0.0);
        }
        self.fractions()
    }

    #[inline(always)]
    fn sorted(fractions: Out<'a, S>, on: Blocks, off: Blocks) -> Self {
        Self { on, off, between: fractions.blocks() - on - off, fractions }
    }

    #[inline(always)]
    fn soft(out: Out<'a, S>, signal: Wire<S>, level: f32, width: f32) -> Self {
        let slope = width.recip();
        if signal.is_flat() {
            compute!(out, |signal| (signal - level).mul_add(slope, 0.5).unit());
            return Self::written(out);
        }
        let [on, off] =
            Blocks::beyond(signal, [level - width / 2.0, level + width / 2.0], out.len());
        let (key, signal) = (Self::sorted(out, on, off), signal.varying());
        compute!([out] in key.between, |signal| [(signal - level).mul_add(slope, 0.5).unit()]);
        key
    }

    #[inline(always)]
    fn hard(out: Out<'a, S>, signal: Wire<S>, level: f32, rise: f32, scratch: Out<S>) -> Self {
        let len = out.len();
        let Some(ends) = ends(signal, len) else {
            compute!(out, |signal| {
                let (above, all) = half_sample(signal - level, signal - level, rise);
                above / all
            });
            return Self::written(out);
        };
        let [on, mut off] = Marks::above(signal, level + rise / 2.0, len, ends).sides();
        if rise != 0.0 && on != out.blocks() {
            off = Marks::above(signal, level - rise / 2.0, len, ends).sides()[1];
        }
        let key = Self::sorted(out, on, off);
        if !key.between.is_empty() {
            if level != 0.0 || !signal.is_same(scratch.wire()) {
                let signal = signal.varying();
                compute!([scratch] in key.between.widened(), |signal| [signal - level]);
            }
            let ([left, right], here) =
                (scratch.neighbours(ends.map(|end| end - level)), scratch.wire().varying());
            if rise == 0.0 {
                compute!([out] in key.between, |left, here, right| [level_sample(left, here, right)]);
            } else {
                compute!([out] in key.between, |left, here, right| [sample(left, here, right, rise)]);
            }
        }
        key
    }
}

/// Writes the fraction of each sample in which `excess`, already written, is above zero.
///
/// The signal is taken to run straight from one sample to the next. `rise` is how much it also
/// changes from the top of the row to the bottom, if that is known, and otherwise zero.
#[inline(always)]
pub fn compare<'a, S: Simd>(out: Out<'a, S>, excess: Out<'_, S>, rise: f32) -> Wire<'a, S> {
    Key::compare(out, excess, rise).wire()
}

/// As [`compare`], or a linear blend `softness` wide where that is more than nothing.
#[inline(always)]
pub fn key<'a, S: Simd>(out: Out<'a, S>, excess: Out<'_, S>, softness: Wire<'_, S>) -> Wire<'a, S> {
    Key::new(out, excess.wire(), 0.0, softness, excess).wire()
}

#[inline(always)]
fn lesser_step<S: Simd>(above: Lanes<S>, own: Lanes<S>, below: Lanes<S>) -> Lanes<S> {
    (own - above).abs().min((below - own).abs())
}

/// The samples before and after a span, unless neighbours add nothing.
#[inline(always)]
fn ends<S: Simd>(wire: Wire<S>, len: usize) -> Option<[f32; 2]> {
    if wire.is_flat() || len < 3 {
        return None;
    }
    let before = extend(wire.sample(2), wire.sample(1), wire.sample(0));
    Some([before, extend(wire.sample(len - 3), wire.sample(len - 2), wire.sample(len - 1))])
}

#[inline(always)]
fn sample<S: Simd>(
    left: Lanes<S>,
    here: Lanes<S>,
    right: Lanes<S>,
    rise: impl Number + IntoLanes<S>,
) -> Lanes<S> {
    mean([
        half_sample(here, (here + left) * 0.5, rise),
        half_sample(here, (here + right) * 0.5, rise),
    ])
}

/// As [`sample`] with no rise, in fewer steps: of all that the two ends of a stretch are away from
/// zero, the share that is above it.
#[inline(always)]
fn level_sample<S: Simd>(left: Lanes<S>, here: Lanes<S>, right: Lanes<S>) -> Lanes<S> {
    let (middle, first, second) = (here + here, here + left, here + right);
    let (above, away) = (middle.max(0.0), middle.abs() + TINY);
    mean([
        (above + first.max(0.0), away + first.abs()),
        (above + second.max(0.0), away + second.abs()),
    ])
}

/// The mean of two fractions, with one division.
#[inline(always)]
fn mean<S: Simd>([(first, of_first), (second, of_second)]: [(Lanes<S>, Lanes<S>); 2]) -> Lanes<S> {
    (first * of_second + second * of_first) / (of_first * of_second * 2.0)
}

/// How much of a straight stretch of signal is above zero, and out of how much.
#[inline(always)]
fn half_sample<S: Simd>(
    from: Lanes<S>,
    to: Lanes<S>,
    rise: impl Number + IntoLanes<S>,
) -> (Lanes<S>, Lanes<S>) {
    let swing = (from - to).abs() + (rise + TINY);
    ((from.max(to) + rise * 0.5).clamp(0.0, swing), swing)
}

/// Guesses the sample after three, which belongs to another span: a slope goes on, a step does not.
#[inline(always)]
fn extend(first: f32, second: f32, third: f32) -> f32 {
    let (early, late) = (second - first, third - second);
    let slope = if early.abs() < late.abs() { early } else { late };
    if early * late > 0.0 { third + slope } else { third }
}

/// Where a signal passes a threshold.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    /// The first sample on the new side.
    pub index: usize,
    /// How far before the middle of that sample the signal crossed, from 0 to 1 sample.
    pub early: f32,
    pub rising: bool,
}

/// Finds the crossings of `threshold` in a span, in order. `last` is the level that came before the span,
/// and is left at the level that ends it.
#[inline(always)]
pub fn crossings<'a, S: Simd>(
    wire: Wire<'a, S>,
    len: usize,
    threshold: f32,
    last: &mut f32,
) -> impl Iterator<Item = Crossing> + use<'a, S> {
    let before = std::mem::replace(last, wire.sample(len - 1));
    let has_marks = len > 1 && !wire.is_flat();
    let marks =
        if has_marks { Some(Marks::above(wire, threshold, len, [before, *last])) } else { None };
    let (mut blocks, mut flips, mut block) = match &marks {
        Some(marks) => {
            let [above, below] = marks.sides();
            (Blocks::covering(len) - above - below, 0, 0)
        }
        None => (Blocks::NONE, u32::from((before > threshold) != (wire.sample(0) > threshold)), 0),
    };
    std::iter::from_fn(move || {
        while flips == 0 {
            block = blocks.next()?;
            flips = marks.as_ref()?.flips(block);
        }
        let index = block * BLOCK + flips.trailing_zeros() as usize;
        flips &= flips - 1;
        let now = wire.sample(index);
        let was = if index == 0 { before } else { wire.sample(index - 1) };
        // `max` and `min` also turn NaN into a number, which `clamp` would not.
        let early = 1.0_f32.min(0.0_f32.max((now - threshold) / (now - was)));
        Some(Crossing { index, early, rising: now > threshold })
    })
}

/// Adds a pulse between two places in the span, with fractions of a sample at its ends.
/// `out` begins as a flat zero, and pulses must not overlap.
#[inline(always)]
pub fn pulse<S: Simd>(out: Out<S>, start: f32, stop: f32) {
    if stop <= start {
        return;
    }
    let blank = out.wire().is_flat();
    let samples = out.samples();
    if blank {
        samples.iter().for_each(|sample| sample.set(0.0));
    }
    let (first, end) = (start as usize, samples.len().min(stop.ceil() as usize));
    for (index, sample) in (first as u32..).zip(samples.get(first..end).unwrap_or_default()) {
        sample.set(sample.get() + stop.min(index as f32 + 1.0) - start.max(index as f32));
    }
}
