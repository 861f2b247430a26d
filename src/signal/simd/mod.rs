//! Vectors with ordinary arithmetic, and the choice of instruction set at run time.
//!
//! Every operation here is exactly rounded and none is fused unasked, so all instruction sets give
//! the same bits. A picture that differs in its last bit can differ by a whole colour after a keyer.
//!
//! Code that uses [`Lanes`] must be `#[inline(always)]` all the way up to [`Level::run`], and must
//! not sit in a closure: otherwise it is compiled without the instruction set, and crawls.

#[cfg(target_arch = "aarch64")]
mod arm;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use lanes::{IntoLanes, Lanes, Mask, Number, ROUNDER};

/// What the control pass runs on: plain numbers, on every processor.
pub use pulp::Scalar as OneLane;

use crate::fault::{Fault, Result};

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
            let (mut least, mut most) = (Lanes::load(self, block), Lanes::load(self, block));
            for samples in block.chunks_exact(Self::F32_LANES).skip(1) {
                let lanes = Lanes::load(self, samples);
                (least, most) = (least.min(lanes), most.max(lanes));
            }
            extremes[0][n] = self.reduce_min_f32s(least.raw);
            extremes[1][n] = self.reduce_max_f32s(most.raw);
        }
        extremes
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

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    /// SSE4.2.
    #[cfg(target_arch = "x86_64")]
    Baseline(pulp::x86::V2),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl Level {
    /// Every level that this processor runs, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V2::try_new().map(Self::Baseline),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
        ]
        .into_iter()
        .flatten()
    }

    pub fn best() -> Result<Self> {
        Self::available().next().ok_or_else(|| {
            Fault::new(
                "this processor has neither SSE4.2 nor NEON",
                "use a newer machine; in a virtual one, pass the host's processor type through",
            )
        })
    }

    /// `baseline` is the lowest level on any kind of processor, and `auto` the highest.
    pub fn named(name: &str) -> Result<Self> {
        let found = match name.to_ascii_lowercase().as_str() {
            "auto" => return Self::best(),
            "baseline" => Self::available().last(),
            name => Self::available().find(|level| level.name() == name),
        };
        found.ok_or_else(|| {
            let names: Vec<&str> = Self::available().map(Self::name).collect();
            Fault::new(
                format!("this processor has no SIMD level `{name}`"),
                format!("choose from auto, {}", names.join(", ")),
            )
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Baseline(_) => "baseline",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }

    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => x86::run_avx512(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => x86::run_avx2(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Baseline(simd) => x86::run_baseline(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => arm::run_neon(simd, kernel),
        }
    }

    /// Runs a plain loop compiled for this level, for the compiler to vectorize.
    /// Mark the closure `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        struct Plain<F>(F);
        impl<R, F: FnOnce() -> R> Kernel for Plain<F> {
            type Output = R;
            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) -> R {
                self.0()
            }
        }
        self.run(Plain(body))
    }
}

/// Starts these bytes on their way to the cache. Spans take video in bursts too short for the
/// processor to see coming.
#[inline(always)]
#[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "prefetching is an intrinsic"))]
pub fn prefetch(bytes: *const u8, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..len).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 has the instruction, and it cannot fault whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(bytes.wrapping_add(offset).cast()) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (bytes, len);
}

/// Makes this thread treat denormal numbers as zero. A fading loop ends in them, and they are slow.
#[expect(unsafe_code, reason = "the floating-point mode has no safe interface")]
pub fn flush_denormals() {
    // SAFETY: only the flush-to-zero and denormals-are-zero bits change, on this thread alone.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        let mut mode = 0u32;
        std::arch::asm!("stmxcsr [{0}]", "or dword ptr [{0}], 0x8040", "ldmxcsr [{0}]", in(reg) &mut mode);
    }
    // SAFETY: only the flush-to-zero bit changes, on this thread alone.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("mrs {0}, fpcr", "orr {0}, {0}, #0x1000000", "msr fpcr, {0}", out(reg) _);
    }
}
