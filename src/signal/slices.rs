//! Vectors to and from plain slices, for kernels that work on whole lines and not on wires.

use super::simd::{Lanes, Simd};

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self { simd, raw: simd.splat_f32s(value) }
    }

    /// As many of the first samples as there are lanes.
    #[inline(always)]
    pub fn load(simd: S, samples: &[f32]) -> Self {
        let bytes = bytemuck::cast_slice(&samples[..S::F32_LANES]);
        Self { simd, raw: bytemuck::pod_read_unaligned(bytes) }
    }

    #[inline(always)]
    pub fn store(self, samples: &mut [f32]) {
        let lanes = bytemuck::cast_slice(std::slice::from_ref(&self.raw));
        samples[..S::F32_LANES].copy_from_slice(lanes);
    }
}
