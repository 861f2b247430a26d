//! Spans that [`compute!`](super::wire::compute) reads as it does wires, but that no plane holds.

use super::simd::{Lanes, Simd, WIDEST};
use super::wire::{At, Wire};

/// A wire times one number plus another, worked out as it is read.
#[derive(Clone, Copy)]
pub struct Scaled<'a, S: Simd> {
    pub wire: Wire<'a, S>,
    pub scale: f32,
    pub offset: f32,
}

impl<S: Simd> Scaled<'_, S> {
    #[inline(always)]
    pub fn is_flat(self) -> bool {
        self.wire.is_flat()
    }

    #[inline(always)]
    pub fn at(self, at: At) -> Lanes<S> {
        self.wire.at(at).mul_add(self.scale, self.offset)
    }
}

/// A span of bytes, read as numbers from 0 to 255.
#[derive(Clone, Copy)]
pub struct Codes<'a, S: Simd>(S, &'a [u8]);

impl<'a, S: Simd> Codes<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, codes: &'a [u8]) -> Self {
        Self(simd, codes)
    }

    #[inline(always)]
    pub fn is_flat(self) -> bool {
        false
    }

    #[inline(always)]
    pub fn at(self, at: At) -> Lanes<S> {
        let mut values = [0.0; WIDEST];
        for (value, &code) in values.iter_mut().zip(&self.1[at.index()..][..S::F32_LANES]) {
            *value = code.into();
        }
        Lanes::load(self.0, &values)
    }
}
