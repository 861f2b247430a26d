//! Samples that begin on a cache line, so that no vector of them lies across two.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use crate::signal::resident;
use crate::signal::simd::WIDEST;

/// Filters write this many samples at a time at every SIMD level, so lines are multiples of it.
pub const BLOCK: usize = WIDEST;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [f32; BLOCK]);

#[derive(Clone)]
pub struct Line(Vec<Block>);

impl Line {
    /// At least this many zeros.
    pub fn new(len: usize) -> Self {
        Self(resident(len.div_ceil(BLOCK), Block::zeroed()))
    }
}

impl FromIterator<f32> for Line {
    fn from_iter<T: IntoIterator<Item = f32>>(samples: T) -> Self {
        let samples: Vec<f32> = samples.into_iter().collect();
        let mut line = Self::new(samples.len());
        line[..samples.len()].copy_from_slice(&samples);
        line
    }
}

impl Deref for Line {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Line {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}
