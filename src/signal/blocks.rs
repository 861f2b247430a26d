//! Parts of a span, so that a kernel can leave alone what a key does not show.
//!
//! A block is sixteen samples on every instruction set, so all of them take the same path.

use std::ops::{BitAnd, BitOr, Range, Sub};

use super::simd::{Lanes, Mask, Simd, WIDEST};
use super::wire::{SPAN, Vectors, Wire};

pub const BLOCK: usize = WIDEST;

const BLOCKS: usize = SPAN / BLOCK;

/// Room for a number for each block, and then for as many more as make whole vectors.
pub const PER_BLOCK: usize = BLOCKS.next_multiple_of(WIDEST);

/// A set of a span's blocks. It iterates over their numbers, from the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocks(u64);

impl Blocks {
    pub const NONE: Self = Self(0);

    /// Those that hold the first `len` samples.
    #[inline(always)]
    pub fn covering(len: usize) -> Self {
        Self((1 << len.div_ceil(BLOCK).min(BLOCKS)) - 1)
    }

    /// Those that hold any of these samples.
    #[inline(always)]
    pub fn holding(samples: Range<usize>) -> Self {
        Self::covering(samples.end) - Self::covering(samples.start - samples.start % BLOCK)
    }

    /// Those that the first `len` samples fill to the end.
    #[inline(always)]
    pub fn filled(len: usize) -> Self {
        Self::covering(len - len % BLOCK)
    }

    /// These, or else none.
    #[inline(always)]
    pub fn all_if(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }

    /// One block, if it passes a test.
    #[inline(always)]
    pub fn only_if(passes: bool, block: usize) -> Self {
        Self(u64::from(passes) << block)
    }

    /// Those that pass a test of one block in each lane, from `first` on.
    #[inline(always)]
    pub fn of_lanes<S: Simd>(passes: Mask<S>, first: usize) -> Self {
        Self(u64::from(passes.bits()) << first)
    }

    /// Those in which a wire is nowhere below the upper of two levels, and those in which it is
    /// nowhere above the lower. A block that the span ends in the middle of is neither.
    #[inline(always)]
    pub fn beyond<S: Simd>(wire: Wire<S>, [low, high]: [f32; 2], len: usize) -> [Self; 2] {
        let (mut extremes, mut above, mut below) =
            (Extremes::ZERO, Self::filled(len), Self::filled(len));
        extremes.measure(wire, len);
        let (simd, [least, most]) = (wire.simd(), extremes.ends());
        for first in (0..PER_BLOCK).step_by(S::F32_LANES) {
            above = above - Self::of_lanes(Lanes::load(simd, &least[first..]).below(high), first);
            below = below - Self::of_lanes(Lanes::load(simd, &most[first..]).above(low), first);
        }
        [above, below]
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Each one's number, and its vectors.
    #[inline(always)]
    pub fn vectors<S: Simd>(self) -> impl Iterator<Item = (usize, Vectors<S>)> {
        (self & Self::covering(SPAN)).map(|block| (block, Vectors::of_block(block)))
    }

    /// These, and the block on either side of each.
    #[inline(always)]
    pub fn widened(self) -> Self {
        Self(self.0 << 1 | self.0 | self.0 >> 1)
    }
}

impl Iterator for Blocks {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let block = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(block)
    }
}

impl BitAnd for Blocks {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Blocks {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for Blocks {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// One bit for each sample of a span, set if it is above a level.
pub struct Marks<S: Simd> {
    /// For the sample before the span, for each block, and for the sample after it.
    bits: [u32; 1 + PER_BLOCK + 1],
    len: usize,
    simd: S,
}

const ALL: u32 = (1 << BLOCK) - 1;

impl<S: Simd> Marks<S> {
    /// `wire` must vary. `ends` are the samples before and after the span.
    #[inline(always)]
    pub fn above(wire: Wire<S>, level: f32, len: usize, ends: [f32; 2]) -> Self {
        let (mut bits, wire, blocks) = ([0; _], wire.varying(), len.min(SPAN).div_ceil(BLOCK));
        for (block, bits) in bits[1..=blocks].iter_mut().enumerate() {
            let mut marks = 0;
            for (n, at) in Vectors::<S>::of_block(block).enumerate() {
                marks |= wire.at(at).above(level).bits() << (n * S::F32_LANES);
            }
            *bits = marks;
        }
        [bits[0], bits[blocks + 1]] =
            [ALL * u32::from(ends[0] > level), ALL * u32::from(ends[1] > level)];
        Self { bits, len, simd: wire.simd() }
    }

    /// The blocks whose every sample is marked, as is the sample on either side, and those in which
    /// none is. A block that the span ends in the middle of is neither.
    #[inline(always)]
    pub fn sides(&self) -> [Blocks; 2] {
        let (simd, mut sides) = (self.simd, [Blocks::NONE; 2]);
        for first in (0..PER_BLOCK).step_by(S::F32_LANES) {
            let before =
                simd.wrapping_dyn_shr_u32s(self.load(first), simd.splat_u32s(BLOCK as u32 - 1));
            let after = simd.and_u32s(self.load(first + 2), simd.splat_u32s(1));
            let sum = simd.add_u32s(self.load(first + 1), simd.add_u32s(before, after));
            for (side, wanted) in sides.iter_mut().zip([ALL + 2, 0]) {
                let raw = simd.equal_u32s(sum, simd.splat_u32s(wanted));
                *side = *side | Blocks::of_lanes(Mask { simd, raw }, first);
            }
        }
        [sides[0] & Blocks::filled(self.len), sides[1] & Blocks::filled(self.len)]
    }

    /// One bit for each sample of a block that is not on the same side as the sample before it.
    #[inline(always)]
    pub fn flips(&self, block: usize) -> u32 {
        let (before, own) = (self.bits[block] >> (BLOCK - 1), self.bits[block + 1]);
        (own ^ (own << 1 | before)) & ALL >> ((block + 1) * BLOCK).saturating_sub(self.len)
    }

    #[inline(always)]
    fn load(&self, first: usize) -> S::u32s {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&self.bits[first..][..S::F32_LANES]))
    }
}

/// The least and the greatest sample in each block that a span fills.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Extremes([[f32; PER_BLOCK]; 2]);

impl Extremes {
    pub const ZERO: Self = Self([[0.0; _]; 2]);

    #[inline(always)]
    pub fn measure<S: Simd>(&mut self, wire: Wire<S>, len: usize) {
        let Self([least, most]) = self;
        if let Some(value) = wire.flat() {
            least.fill(value);
            return most.fill(value);
        }
        // The last eight overlap those before them, since another worker may be writing past the span.
        let filled = len.min(SPAN) / BLOCK;
        for first in (0..filled).step_by(8).map(|first| first.min(filled.saturating_sub(8))) {
            let [low, high] = wire.simd().extremes(&wire.eight_blocks(first));
            least[first..first + 8].copy_from_slice(&low);
            most[first..first + 8].copy_from_slice(&high);
        }
    }

    /// The least of each block, and the greatest.
    #[inline(always)]
    pub fn ends(&self) -> [&[f32; PER_BLOCK]; 2] {
        [&self.0[0], &self.0[1]]
    }
}

/// Finds which of some [`Blocks`] have a sample that passes a test. Inside the test, each name stands
/// for a vector of the wire of that name.
///
/// ```text
/// let lit = blocks_where!(out.blocks(), |region| region.above(0.0));
/// ```
///
/// A block that the span ends in the middle of may pass by chance. So use the answer only to skip
/// work that would change nothing.
macro_rules! blocks_where {
    ($among:expr, |$($wire:ident),+| $test:expr) => {{
        let mut found = $crate::signal::blocks::Blocks::NONE;
        for (block, vectors) in $among.vectors::<S>() {
            let mut passes = false;
            for at in vectors {
                $(let $wire = $wire.at(at);)+
                passes |= $test.any();
            }
            found = found | $crate::signal::blocks::Blocks::only_if(passes, block);
        }
        found
    }};
}
pub(crate) use blocks_where;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::simd::{Kernel, Level};

    /// What a span's extremes and its marks each say of its blocks, against the levels 0 and 1.
    struct Sort<'a>(&'a [f32; SPAN], usize, [f32; 2]);

    impl Kernel for Sort<'_> {
        type Output = [[Blocks; 2]; 2];
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
            let (wire, Self(_, len, ends)) = (Wire::over(simd, self.0, false), self);
            [Blocks::beyond(wire, [0.0, 1.0], len), Marks::above(wire, 0.0, len, ends).sides()]
        }
    }

    #[test]
    fn blocks_are_sorted_as_a_look_at_each_sample_would_sort_them() {
        let mut random = fastrand::Rng::with_seed(3);
        for len in [SPAN, 720, 320, 138, 7].repeat(20) {
            let mut level = 0.0;
            let samples = std::array::from_fn(|_| {
                level = if random.u8(..30) == 0 {
                    [-1.0, 0.0, 0.5, 1.0, 2.0][random.usize(..5)]
                } else {
                    level
                };
                level
            });
            let ends = [(); 2].map(|()| random.f32() - 0.5);
            let padded = [&ends[..1], &samples[..len], &ends[1..]].concat();
            let all = |margin: usize, passes: fn(&f32) -> bool| {
                let of = |block| &padded[1 + block * BLOCK - margin..][..BLOCK + 2 * margin];
                let blocks = (0..len / BLOCK)
                    .map(|block| Blocks::only_if(of(block).iter().all(passes), block));
                blocks.fold(Blocks::NONE, BitOr::bitor)
            };
            let expected = [
                [all(0, |&it| it >= 1.0), all(0, |&it| it <= 0.0)],
                [all(1, |&it| it > 0.0), all(1, |&it| it <= 0.0)],
            ];
            for level in Level::available() {
                assert_eq!(
                    level.run(Sort(&samples, len, ends)),
                    expected,
                    "{len} at {}",
                    level.name()
                );
            }
        }
    }
}
