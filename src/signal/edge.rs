//! The comparator, which serves keyers, switches, square waves and Beck's converter.
//!
//! It answers with the fraction of each sample that lies above the threshold, not with yes or no.
//! An analog edge falls anywhere along the line, and so a slow wipe glides and a curve is smooth.

use std::ops::{Add, Mul};

use super::simd::{Lanes, Operand, Simd, WIDEST};
use super::wire::{Out, SPAN, Wire, compute};

/// Keeps a quotient of two zeros at zero, and is too small to matter otherwise.
const TINY: f32 = 1e-15;

/// A blend narrower than one code value is a hard edge, and is better drawn as one.
pub const HARD: f32 = 1.0 / 256.0;

/// The fraction above zero of a straight stretch of signal, centred on `excess` and `swing` tall.
#[inline(always)]
fn fraction_above<S: Simd>(excess: Lanes<S>, swing: impl Operand<S>) -> Lanes<S> {
    (excess / swing + 0.5).clamp(0.0, 1.0)
}

/// Writes the fraction of each sample in which `excess`, already written, is above zero.
///
/// The signal is taken to run straight from one sample to the next. `rise` is how much it also
/// changes from the top of the row to the bottom, if that is known, and otherwise zero.
#[inline(always)]
pub fn compare<'a, S: Simd>(out: Out<'a, S>, excess: Out<'_, S>, rise: f32) -> Wire<'a, S> {
    let here = excess.wire();
    let Some([left, right]) = neighbours(excess) else {
        return compute!(out, |here| half_sample(here, here, rise));
    };
    // Edges are rare, so most vectors need no division, and many spans come out flat.
    let mut has_edge = !excess.len().is_multiple_of(WIDEST);
    let fractions = compute!(out, |left, here, right| {
        let clearance = if rise == 0.0 {
            (left * here).min(right * here)
        } else {
            (left.min(right).min(here) - rise * 0.5) * (left.max(right).max(here) + rise * 0.5)
        };
        let near_edge = clearance.below(f32::MIN_POSITIVE);
        let whole = here.above(0.0).select(1.0, 0.0);
        if near_edge.any() {
            has_edge = true;
            near_edge.select(sample(left, here, right, rise), whole)
        } else {
            whole
        }
    });
    if has_edge { fractions } else { out.set(fractions.sample(0)) }
}

/// As [`compare`], for a signal whose rise changes along the line.
#[inline(always)]
pub fn compare_slanted<'a, S: Simd>(
    out: Out<'a, S>,
    excess: Out<'_, S>,
    rise: Wire<'_, S>,
) -> Wire<'a, S> {
    let here = excess.wire();
    let [left, right] = neighbours(excess).unwrap_or([here; 2]);
    compute!(out, |left, here, right, rise| sample(left, here, right, rise))
}

/// As [`compare`], or a linear blend `softness` wide where that is more than nothing.
#[inline(always)]
pub fn key<'a, S: Simd>(out: Out<'a, S>, excess: Out<'_, S>, softness: Wire<'_, S>) -> Wire<'a, S> {
    let over = excess.wire();
    match softness.flat() {
        Some(width) if width < HARD => compare(out, excess, 0.0),
        Some(width) => {
            let slope = width.recip();
            compute!(out, |over| (over * slope + 0.5).clamp(0.0, 1.0))
        }
        None => {
            let hard = compare(out, excess, 0.0);
            compute!(out, |hard, over, softness| {
                softness.below(HARD).select(hard, fraction_above(over, softness))
            })
        }
    }
}

/// Each sample's left and right neighbours, unless they add nothing.
#[inline(always)]
fn neighbours<'a, S: Simd>(excess: Out<'a, S>) -> Option<[Wire<'a, S>; 2]> {
    let (here, len) = (excess.wire(), excess.len());
    if here.is_flat() || len < 3 {
        return None;
    }
    let before = extend(here.sample(2), here.sample(1), here.sample(0));
    let after = extend(here.sample(len - 3), here.sample(len - 2), here.sample(len - 1));
    Some(excess.neighbours(before, after))
}

/// How much a signal changes down a row: a number, or a vector of them.
trait Rise<S: Simd>: Operand<S> + Add<f32, Output = Self> + Mul<f32, Output = Self> {}

impl<S: Simd, T: Operand<S> + Add<f32, Output = T> + Mul<f32, Output = T>> Rise<S> for T {}

#[inline(always)]
fn sample<S: Simd>(
    left: Lanes<S>,
    here: Lanes<S>,
    right: Lanes<S>,
    rise: impl Rise<S>,
) -> Lanes<S> {
    let first = half_sample(here, (here + left) * 0.5, rise);
    (first + half_sample(here, (here + right) * 0.5, rise)) * 0.5
}

#[inline(always)]
fn half_sample<S: Simd>(from: Lanes<S>, to: Lanes<S>, rise: impl Rise<S>) -> Lanes<S> {
    let top = from.max(to) + rise * 0.5;
    (top / ((from - to).abs() + (rise + TINY))).clamp(0.0, 1.0)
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
    let len = if wire.is_flat() { 1 } else { len };
    let (mut flips, mut word) = (flips(wire, len, threshold, before), 0);
    std::iter::from_fn(move || {
        word = (word..len.div_ceil(WORD)).find(|&word| flips[word] != 0)?;
        let index = word * WORD + flips[word].trailing_zeros() as usize;
        flips[word] &= flips[word] - 1;
        let now = wire.sample(index);
        let was = if index == 0 { before } else { wire.sample(index - 1) };
        // `max` and `min` also turn NaN into a number, which `clamp` would not.
        let early = 1.0_f32.min(0.0_f32.max((now - threshold) / (now - was)));
        Some(Crossing { index, early, rising: now > threshold })
    })
}

const WORD: usize = u32::BITS as usize;

/// One bit for each sample, set if it is on the other side of `threshold` from the one before.
/// Crossings are rare, and this finds them a vector at a time.
#[inline(always)]
fn flips<S: Simd>(wire: Wire<S>, len: usize, threshold: f32, before: f32) -> [u32; SPAN / WORD] {
    let (mut flips, mut carry) = ([0; _], u32::from(before > threshold));
    if len == 1 {
        flips[0] = carry ^ u32::from(wire.sample(0) > threshold);
        return flips;
    }
    let mut samples = [0.0; SPAN];
    wire.copy_to(&mut samples);
    for (word, samples) in samples.as_chunks::<WORD>().0[..len.div_ceil(WORD)].iter().enumerate() {
        let mut above = 0;
        for (bit, &sample) in samples.iter().enumerate() {
            above |= u32::from(sample > threshold) << bit;
        }
        let in_span = u32::MAX >> ((word + 1) * WORD).saturating_sub(len);
        flips[word] = (above ^ (above << 1 | carry)) & in_span;
        carry = above >> (WORD - 1);
    }
    flips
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
