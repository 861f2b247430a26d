//! Parts of a span, so that a kernel can leave alone what a key does not show.
//!
//! A block is sixteen samples on every instruction set, so all of them take the same path.

use std::ops::{BitAnd, BitOr, Range, Sub};

use super::simd::{Mask, Simd, WIDEST};
use super::wire::{SPAN, Vectors, Wire};

pub const BLOCK: usize = WIDEST;

const BLOCKS: usize = SPAN / BLOCK;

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

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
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
#[repr(C, align(64))]
pub struct Marks<S: Simd> {
    /// For each block, and then for as many more as make whole vectors.
    bits: [u32; BLOCKS.next_multiple_of(WIDEST)],
    len: usize,
    simd: S,
}

const FIRST: u32 = 1;
const LAST: u32 = 1 << (BLOCK - 1);
const ALL: u32 = (1 << BLOCK) - 1;

impl<S: Simd> Marks<S> {
    #[inline(always)]
    pub fn above(wire: Wire<S>, level: f32, len: usize) -> Self {
        let mut bits = [0; _];
        if wire.is_flat() {
            bits = [if wire.sample(0) > level { ALL } else { 0 }; _];
        } else {
            for (block, bits) in bits.iter_mut().enumerate().take(len.div_ceil(BLOCK)) {
                let mut marks = 0;
                for (n, at) in Vectors::<S>::of_block(block).enumerate() {
                    marks |= wire.varying().at(at).above(level).bits() << (n * S::F32_LANES);
                }
                *bits = marks;
            }
        }
        Self { bits, len, simd: wire.simd() }
    }

    /// The blocks whose every sample is marked, or unmarked if `side` is false.
    /// A block that the span ends in the middle of never is.
    #[inline(always)]
    pub fn wholly(&self, side: bool) -> Blocks {
        self.having(ALL, side) & Blocks::covering(self.len - self.len % BLOCK)
    }

    /// As [`Marks::wholly`], and so is the sample on either side. `ends` are those beyond the span.
    #[inline(always)]
    pub fn well_within(&self, side: bool, ends: [bool; 2]) -> Blocks {
        let (all, [before, after]) = (Blocks::covering(self.len), ends.map(|end| end == side));
        let left = self.having(LAST, side).0 << 1 | u64::from(before);
        let last = all.0 - (all.0 >> 1);
        let right = (self.having(FIRST, side) & all).0 >> 1 | if after { last } else { 0 };
        self.wholly(side) & Blocks(left & right)
    }

    /// One bit for each sample of a block that is not on the same side as the sample before it.
    #[inline(always)]
    pub fn flips(&self, block: usize, before_span: bool) -> u32 {
        let before = block.checked_sub(1).map_or(before_span, |left| self.bits[left] & LAST != 0);
        let in_span = ALL >> ((block + 1) * BLOCK).saturating_sub(self.len);
        (self.bits[block] ^ (self.bits[block] << 1 | u32::from(before))) & in_span
    }

    #[inline(always)]
    fn having(&self, samples: u32, side: bool) -> Blocks {
        let simd = self.simd;
        let (samples, wanted) =
            (simd.splat_u32s(samples), simd.splat_u32s(samples * u32::from(side)));
        let mut blocks = 0;
        for (n, &bits) in S::as_simd_u32s(&self.bits).0.iter().enumerate() {
            let raw = simd.equal_u32s(simd.and_u32s(bits, samples), wanted);
            blocks |= u64::from(Mask { simd, raw }.bits()) << (n * S::F32_LANES);
        }
        Blocks(blocks)
    }
}
