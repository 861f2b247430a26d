//! What a kernel can ask of any instruction set, with a portable version of each addition.

/// What the control pass runs on: plain numbers, on every processor.
pub use pulp::Scalar as OneLane;

/// The most lanes that any instruction set has.
pub const WIDEST: usize = 16;

/// An instruction set: `pulp`'s operations, and the few that it lacks.
pub trait Simd: pulp::Simd {
    /// Fewer lanes, for work on so many values at once that whole vectors of them would not fit in
    /// the registers.
    type Narrow: Simd;

    fn narrow(self) -> Self::Narrow;

    /// One bit for each lane, the first lowest.
    fn bits(self, mask: Self::m32s) -> u32;

    /// Whether any of those bits would be set.
    #[inline(always)]
    fn any(self, mask: Self::m32s) -> bool {
        self.bits(mask) != 0
    }

    /// The least and the greatest of each of eight blocks.
    #[inline(always)]
    fn extremes(self, blocks: &[[f32; WIDEST]; 8]) -> [[f32; 8]; 2] {
        let mut extremes = [[0.0; 8]; 2];
        for (n, block) in blocks.iter().enumerate() {
            let vectors: &[Self::f32s] = Self::as_simd_f32s(block).0;
            let (mut least, mut most) = (vectors[0], vectors[0]);
            for &vector in &vectors[1..] {
                (least, most) = (self.min_f32s(least, vector), self.max_f32s(most, vector));
            }
            extremes[0][n] = self.reduce_min_f32s(least);
            extremes[1][n] = self.reduce_max_f32s(most);
        }
        extremes
    }

    /// Exchanges the rows and columns of a square.
    #[inline(always)]
    fn transpose(self, square: &mut [[f32; WIDEST]; WIDEST]) {
        let old = *square;
        for (column, row) in square.iter_mut().enumerate() {
            row.iter_mut().zip(&old).for_each(|(sample, old)| *sample = old[column]);
        }
    }

    /// For each lane, the sample at its place and the one after that.
    ///
    /// # Safety
    /// There must be a place for each lane, and both samples must be readable.
    #[inline(always)]
    #[expect(unsafe_code, reason = "a bounds check would cost as much as the load")]
    unsafe fn pairs(self, samples: *const f32, places: &[u32]) -> [Self::f32s; 2] {
        let mut pairs = [self.splat_f32s(0.0); 2];
        let values: &mut [f32] = bytemuck::cast_slice_mut(&mut pairs);
        for (lane, &place) in places[..Self::F32_LANES].iter().enumerate() {
            // SAFETY: the caller's promise.
            let [left, right] = unsafe { samples.add(place as usize).cast::<[f32; 2]>().read() };
            (values[lane], values[Self::F32_LANES + lane]) = (left, right);
        }
        pairs
    }
}

impl Simd for OneLane {
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn bits(self, mask: bool) -> u32 {
        mask.into()
    }
}

/// Work that is written once, and compiled for every instruction set.
pub trait Kernel {
    type Output;

    /// Mark it `#[inline(always)]`.
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output;
}

/// Whether this is [`OneLane`]. Every wire is then flat, and the compiler drops the loops.
#[inline(always)]
pub const fn is_tick<S: Simd>() -> bool {
    S::F32_LANES == 1
}
