//! The three instruction sets of a PC.
#![expect(unsafe_code, reason = "code for an instruction set that is found at run time")]

use std::arch::x86_64::{__m256, _mm_castpd_ps, _mm_set_pd};

use bytemuck::cast;
use pulp::x86::{V2, V3, V3_512b, V4};

use super::instructions::{Kernel, Simd, WIDEST};

/// Each kernel gets a function of its own for each set, and a profile shows it under that name.
macro_rules! runner {
    ($run:ident, $Proof:ty, $lanes:expr, $features:literal) => {
        #[inline(always)]
        pub fn $run<K: Kernel>(proof: $Proof, kernel: K) -> K::Output {
            #[target_feature(enable = $features)]
            fn of<K: Kernel>(proof: $Proof, kernel: K) -> K::Output {
                kernel.with_simd($lanes(proof))
            }
            // SAFETY: `pulp` gives the proof only to a processor that has all those features.
            unsafe { of(proof, kernel) }
        }
    };
}

runner!(run_baseline, V2, V2::from, "sse4.2,popcnt");
// Two registers make one vector. That halves the counting in every loop, and gives the processor
// a second chain of operations to work on while the first one waits.
runner!(run_avx2, V3, V3_512b, "avx2,fma,bmi1,bmi2,lzcnt,popcnt");
runner!(
    run_avx512,
    V4,
    V4::from,
    "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx2,fma,bmi1,bmi2,lzcnt,popcnt"
);

impl Simd for V2 {
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn bits(self, mask: Self::m32s) -> u32 {
        self.sse._mm_movemask_ps(pulp::cast!(mask)) as u32
    }
}

impl Simd for V3 {
    type Narrow = Self;

    #[inline(always)]
    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn bits(self, mask: Self::m32s) -> u32 {
        self.avx._mm256_movemask_ps(pulp::cast!(mask)) as u32
    }

    /// Plain loads of a pair each. The gather instructions are slower than that on many processors.
    #[inline(always)]
    unsafe fn pairs(self, samples: *const f32, places: &[u32]) -> [Self::f32s; 2] {
        let (avx, mut twos) = (self.avx, [self.sse._mm_setzero_ps(); 4]);
        for (two, places) in twos.iter_mut().zip(places[..8].as_chunks::<2>().0) {
            // SAFETY: the caller's promise, and every x86-64 has these two instructions.
            *two = unsafe {
                let first = samples.add(places[0] as usize).cast::<f64>().read_unaligned();
                let second = samples.add(places[1] as usize).cast::<f64>().read_unaligned();
                _mm_castpd_ps(_mm_set_pd(second, first))
            };
        }
        let (early, late) =
            (avx._mm256_set_m128(twos[2], twos[0]), avx._mm256_set_m128(twos[3], twos[1]));
        let [left, right] = evens_and_odds(self, early, late);
        [cast(left), cast(right)]
    }
}

impl Simd for V3_512b {
    type Narrow = V3;

    #[inline(always)]
    fn narrow(self) -> V3 {
        *self
    }

    #[inline(always)]
    fn bits(self, mask: Self::m32s) -> u32 {
        let [low, high]: [__m256; 2] = pulp::cast!(mask);
        let mut high = self.avx._mm256_movemask_ps(high);
        // Unless one half is hidden from it, the compiler joins the two in vectors, in seven steps.
        // SAFETY: it is only a comment.
        unsafe { std::arch::asm!("/* {0:e} */", inout(reg) high, options(pure, nomem, nostack)) };
        (self.avx._mm256_movemask_ps(low) | high << 8) as u32
    }

    #[inline(always)]
    fn any(self, mask: Self::m32s) -> bool {
        let [low, high]: [__m256; 2] = pulp::cast!(mask);
        self.avx._mm256_movemask_ps(self.avx._mm256_or_ps(low, high)) != 0
    }

    #[inline(always)]
    fn extremes(self, blocks: &[[f32; WIDEST]; 8]) -> [[f32; 8]; 2] {
        [outermost::<false>(*self, blocks), outermost::<true>(*self, blocks)]
    }

    /// Each quarter is transposed, and those off the diagonal change places.
    #[inline(always)]
    fn transpose(self, square: &mut [[f32; WIDEST]; WIDEST]) {
        for (down, across) in [(0, 0), (8, 8), (0, 8)] {
            let own = transposed_quarter(*self, square, down, across);
            if down != across {
                let opposite = transposed_quarter(*self, square, across, down);
                for (row, eight) in square[down..].iter_mut().zip(&opposite) {
                    row[across..][..8].copy_from_slice(eight);
                }
            }
            for (row, eight) in square[across..].iter_mut().zip(&own) {
                row[down..][..8].copy_from_slice(eight);
            }
        }
    }
}

impl Simd for V4 {
    type Narrow = V3;

    #[inline(always)]
    fn narrow(self) -> V3 {
        *self
    }

    #[inline(always)]
    fn bits(self, mask: Self::m32s) -> u32 {
        mask.0.into()
    }

    #[inline(always)]
    fn extremes(self, blocks: &[[f32; WIDEST]; 8]) -> [[f32; 8]; 2] {
        V3_512b(*self).extremes(blocks)
    }

    #[inline(always)]
    fn transpose(self, square: &mut [[f32; WIDEST]; WIDEST]) {
        V3_512b(*self).transpose(square);
    }
}

/// Rows four apart are loaded into the halves of a register, which leaves two rounds of shuffles.
#[inline(always)]
fn transposed_quarter(
    simd: V3,
    square: &[[f32; WIDEST]; WIDEST],
    top: usize,
    left: usize,
) -> [[f32; 8]; 8] {
    let mut columns = [simd.avx._mm256_setzero_ps(); 8];
    for (fours, part) in columns.as_chunks_mut::<4>().0.iter_mut().zip(left / 4..) {
        for (four, row) in fours.iter_mut().zip(top..) {
            let [upper, lower] = [row, row + 4].map(|row| square[row].as_chunks::<4>().0[part]);
            *four = simd.avx._mm256_set_m128(cast(lower), cast(upper));
        }
        let early = evens_and_odds(simd, fours[0], fours[1]);
        let late = evens_and_odds(simd, fours[2], fours[3]);
        [fours[0], fours[2]] = evens_and_odds(simd, early[0], late[0]);
        [fours[1], fours[3]] = evens_and_odds(simd, early[1], late[1]);
    }
    cast(columns)
}

/// The greatest or the least of each block. Each round halves the candidates of two registers and
/// puts them in one, so no lane is idle.
#[inline(always)]
fn outermost<const MOST: bool>(simd: V3, blocks: &[[f32; WIDEST]; 8]) -> [f32; 8] {
    let avx = simd.avx;
    let mut eights = [avx._mm256_setzero_ps(); 8];
    for (eight, block) in eights.iter_mut().zip(blocks) {
        *eight = outer::<MOST>(simd, cast(*block));
    }
    let mut fours = [eights[0]; 4];
    for (n, four) in fours.iter_mut().enumerate() {
        let (a, b) = (eights[n], eights[n + 4]);
        let halves = [avx._mm256_blend_ps::<0xf0>(a, b), avx._mm256_permute2f128_ps::<0x21>(a, b)];
        *four = outer::<MOST>(simd, halves);
    }
    let early = outer::<MOST>(simd, evens_and_odds(simd, fours[0], fours[1]));
    let late = outer::<MOST>(simd, evens_and_odds(simd, fours[2], fours[3]));
    cast(outer::<MOST>(simd, evens_and_odds(simd, early, late)))
}

#[inline(always)]
fn outer<const MOST: bool>(simd: V3, [a, b]: [__m256; 2]) -> __m256 {
    if MOST { simd.avx._mm256_max_ps(a, b) } else { simd.avx._mm256_min_ps(a, b) }
}

/// Each half of a result has two lanes from that half of `a`, and then two from `b`.
#[inline(always)]
fn evens_and_odds(simd: V3, a: __m256, b: __m256) -> [__m256; 2] {
    let avx = simd.avx;
    [avx._mm256_shuffle_ps::<0b10_00_10_00>(a, b), avx._mm256_shuffle_ps::<0b11_01_11_01>(a, b)]
}
