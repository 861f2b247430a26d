//! NEON, which every 64-bit ARM processor has.

use pulp::Simd as _;
use pulp::aarch64::Neon;

use super::instructions::{Kernel, Simd};

/// Out of line, so that a profile names the kernel.
#[inline(never)]
pub fn run_neon<K: Kernel>(simd: Neon, kernel: K) -> K::Output {
    kernel.with_simd(simd)
}

impl Simd for Neon {
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn bits(self, mask: Self::m32s) -> u32 {
        let weights = bytemuck::cast([1.0_f32, 2.0, 4.0, 8.0]);
        self.reduce_sum_f32s(self.select_f32s(mask, weights, self.splat_f32s(0.0))) as u32
    }
}
