//! Vectors with ordinary arithmetic, and the choice of instruction set at run time.
//!
//! Every operation here is exactly rounded and none is fused unasked, so all instruction sets give
//! the same bits. A picture that differs in its last bit can differ by a whole colour after a keyer.
//!
//! Code that uses [`Lanes`] must be `#[inline(always)]` all the way up to [`Level::run`], and must
//! not sit in a closure: otherwise it is compiled without the instruction set, and crawls.

use std::ops::{Add, Div, Mul, Neg, Sub};

pub use pulp::{Simd, WithSimd as Kernel};

use super::level::{GROUND, RAIL_VOLTS, VOLTS_PER_LEVEL};
use crate::fault::{Fault, Result};

/// The most lanes that any instruction set has.
pub const WIDEST: usize = 16;

/// Runs a kernel on one tick of the control pass, in plain numbers on every processor.
#[inline(always)]
pub fn run_tick<K: Kernel>(kernel: K) -> K::Output {
    kernel.with_simd(pulp::Scalar)
}

/// Whether this is [`run_tick`]'s. Every wire is then flat, and the compiler drops the loops.
#[inline(always)]
pub(super) const fn is_tick<S: Simd>() -> bool {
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
            Self::Avx512(simd) => Simd::vectorize(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => Simd::vectorize(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Baseline(simd) => Simd::vectorize(simd, kernel),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => Simd::vectorize(simd, kernel),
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

/// Neighbouring samples of one signal.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    pub(super) simd: S,
    pub(super) raw: S::f32s,
}

/// The lanes in which a comparison holds.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd> {
    pub(super) simd: S,
    pub(super) raw: S::m32s,
}

/// A vector, or a number that stands for the same value in every lane.
pub trait IntoLanes<S: Simd>: Copy {
    fn raw(self, simd: S) -> S::f32s;
}

impl<S: Simd> IntoLanes<S> for f32 {
    #[inline(always)]
    fn raw(self, simd: S) -> S::f32s {
        simd.splat_f32s(self)
    }
}

impl<S: Simd> IntoLanes<S> for Lanes<S> {
    #[inline(always)]
    fn raw(self, _: S) -> S::f32s {
        self.raw
    }
}

impl<S: Simd> Mask<S> {
    /// Only for skipping work. A lane's result must not depend on its neighbours, whose number
    /// differs between instruction sets.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.bits() != 0
    }

    /// One bit for each lane, the first lowest.
    #[inline(always)]
    #[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "`pulp` lacks this"))]
    pub fn bits(self) -> u32 {
        if is_tick::<S>() {
            return (self.simd.first_true_m32s(self.raw) == 0).into();
        }
        #[cfg(target_arch = "x86_64")]
        // SAFETY: each number of lanes belongs to one instruction set, of which `S` is the proof,
        // and each copy is of the type that holds that set's masks.
        unsafe {
            use std::arch::x86_64::{_mm_movemask_ps, _mm256_movemask_ps};
            use std::mem::transmute_copy;
            match S::F32_LANES {
                16 => transmute_copy::<_, u16>(&self.raw).into(),
                8 => _mm256_movemask_ps(transmute_copy(&self.raw)) as u32,
                _ => _mm_movemask_ps(transmute_copy(&self.raw)) as u32,
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            let weights = S::as_simd_f32s(&[1.0, 2.0, 4.0, 8.0]).0[0];
            let zero = self.simd.splat_f32s(0.0);
            self.simd.reduce_sum_f32s(self.simd.select_f32s(self.raw, weights, zero)) as u32
        }
    }

    #[inline(always)]
    pub fn select(self, yes: impl IntoLanes<S>, no: impl IntoLanes<S>) -> Lanes<S> {
        let Self { simd, raw } = self;
        Lanes { simd, raw: simd.select_f32s(raw, yes.raw(simd), no.raw(simd)) }
    }
}

/// Adding this pushes the fraction out of an `f32` and leaves the integer in its low bits.
pub const ROUNDER: f32 = 12_582_912.0;

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn with(self, raw: S::f32s) -> Self {
        Self { simd: self.simd, raw }
    }

    #[inline(always)]
    pub fn above(self, other: impl IntoLanes<S>) -> Mask<S> {
        Mask { simd: self.simd, raw: self.simd.greater_than_f32s(self.raw, other.raw(self.simd)) }
    }

    #[inline(always)]
    pub fn below(self, other: impl IntoLanes<S>) -> Mask<S> {
        Mask { simd: self.simd, raw: self.simd.less_than_f32s(self.raw, other.raw(self.simd)) }
    }

    /// NaN gives `other`.
    #[inline(always)]
    pub fn max(self, other: impl IntoLanes<S>) -> Self {
        // Only x86's own instruction treats NaN that way.
        if cfg!(target_arch = "x86_64") && !is_tick::<S>() {
            self.with(self.simd.max_f32s(self.raw, other.raw(self.simd)))
        } else {
            self.above(other).select(self, other)
        }
    }

    /// NaN gives `other`.
    #[inline(always)]
    pub fn min(self, other: impl IntoLanes<S>) -> Self {
        if cfg!(target_arch = "x86_64") && !is_tick::<S>() {
            self.with(self.simd.min_f32s(self.raw, other.raw(self.simd)))
        } else {
            self.below(other).select(self, other)
        }
    }

    /// The greater as unsigned integers, by which anything negative outranks all that is positive.
    #[inline(always)]
    pub(super) fn max_bits(self, other: Self) -> Self {
        let simd = self.simd;
        let [own, other] =
            [simd.transmute_u32s_f32s(self.raw), simd.transmute_u32s_f32s(other.raw)];
        self.with(simd.transmute_f32s_u32s(simd.max_u32s(own, other)))
    }

    /// NaN gives `low`.
    #[inline(always)]
    pub fn clamp(self, low: impl IntoLanes<S>, high: impl IntoLanes<S>) -> Self {
        self.max(low).min(high)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.with(self.simd.abs_f32s(self.raw))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.with(self.simd.sqrt_f32s(self.raw))
    }

    /// `self × factor + term`, rounded once, except in a tick.
    #[inline(always)]
    pub fn mul_add(self, factor: impl IntoLanes<S>, term: impl IntoLanes<S>) -> Self {
        if is_tick::<S>() {
            return self * factor + term;
        }
        let (mut raw, factor, term) = (self.raw, factor.raw(self.simd), term.raw(self.simd));
        if cfg!(target_arch = "x86_64") && S::F32_LANES == 4 {
            // SSE has no such instruction. In `f64` the product is exact, and rounding twice
            // changes the last bit about once in 500 million times.
            let lanes = |raw| bytemuck::cast_slice::<S::f32s, f32>(std::slice::from_ref(raw));
            let sums = bytemuck::cast_slice_mut::<S::f32s, f32>(std::slice::from_mut(&mut raw));
            for ((sum, &factor), &term) in sums.iter_mut().zip(lanes(&factor)).zip(lanes(&term)) {
                *sum = (f64::from(*sum) * f64::from(factor) + f64::from(term)) as f32;
            }
            return self.with(raw);
        }
        self.with(self.simd.mul_add_f32s(raw, factor, term))
    }

    /// The nearest integer, for values within ±4 million.
    #[inline(always)]
    pub fn round(self) -> Self {
        (self + ROUNDER) - ROUNDER
    }

    /// For values within ±4 million.
    #[inline(always)]
    pub fn floor(self) -> Self {
        let nearest = self.round();
        nearest.above(self).select(nearest - 1.0, nearest)
    }

    /// `off` where this is 0 and `on` where it is 1, both exactly, and a blend between.
    #[inline(always)]
    pub fn blend(self, off: impl IntoLanes<S>, on: impl IntoLanes<S>) -> Self {
        self.mul_add(on, (1.0 - self) * off)
    }

    /// A triangle wave of this phase in cycles: ±1, rising through zero at phase 0.
    #[inline(always)]
    pub fn triangle(self) -> Self {
        let from_peak = self - 0.25;
        (from_peak - from_peak.round()).abs().mul_add(-4.0, 1.0)
    }

    /// The sine of this phase in cycles, within 2e-6.
    #[inline(always)]
    pub fn sine(self) -> Self {
        let t = self.triangle();
        let t2 = t * t;
        t * t2
            .mul_add(-0.004_333_095, 0.079_434_34)
            .mul_add(t2, -0.645_892_85)
            .mul_add(t2, 1.570_791)
    }

    /// Two to this power, within 4e-6 of its value, for powers within ±120.
    #[inline(always)]
    pub fn exp2(self) -> Self {
        let simd = self.simd;
        let shifted = self + (ROUNDER + 127.0);
        let x = self - (shifted - (ROUNDER + 127.0));
        let biased_power = simd.transmute_u32s_f32s(shifted.raw);
        let exponent = simd.wrapping_dyn_shl_u32s(biased_power, simd.splat_u32s(23));
        let series = ((x * 0.001_333_356 + 0.009_618_129) * x + 0.055_504_11) * x + 0.240_226_5;
        ((series * x + std::f32::consts::LN_2) * x + 1.0)
            * self.with(simd.transmute_f32s_u32s(exponent))
    }

    /// This level as a control voltage.
    #[inline(always)]
    pub fn volts(self) -> Self {
        ((self - GROUND) * VOLTS_PER_LEVEL).clamp(-RAIL_VOLTS, RAIL_VOLTS)
    }

    /// These volts as a level for a wire.
    #[inline(always)]
    pub fn level(self) -> Self {
        self.clamp(-RAIL_VOLTS, RAIL_VOLTS).mul_add(VOLTS_PER_LEVEL.recip(), GROUND)
    }
}

macro_rules! arithmetic {
    ($($Trait:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd, O: IntoLanes<S>> $Trait<O> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: O) -> Self {
                self.with(self.simd.$instruction(self.raw, other.raw(self.simd)))
            }
        }

        impl<S: Simd> $Trait<Lanes<S>> for f32 {
            type Output = Lanes<S>;
            #[inline(always)]
            fn $method(self, other: Lanes<S>) -> Lanes<S> {
                other.with(other.simd.$instruction(self.raw(other.simd), other.raw))
            }
        }
    )*};
}

arithmetic!(Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s);

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self.simd.neg_f32s(self.raw))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sine, power of two, floor and limited value of one number.
    struct Functions(f32);

    impl Kernel for Functions {
        type Output = [f32; 4];
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> [f32; 4] {
            let x = Lanes { simd, raw: simd.splat_f32s(self.0) };
            [x.sine(), x.exp2(), x.floor(), x.clamp(0.0, 1.0)].map(|y| simd.reduce_max_f32s(y.raw))
        }
    }

    #[test]
    fn functions_match_the_standard_library_at_every_level() {
        for level in Level::available() {
            for step in -2000..2000 {
                let x = step as f32 * 0.0103;
                let [sine, power, floor, _] = level.run(Functions(x)).map(f64::from);
                let x = f64::from(x);
                assert!((sine - (x * std::f64::consts::TAU).sin()).abs() < 1e-5, "sine of {x}");
                assert!((power / x.exp2() - 1.0).abs() < 4e-6, "2 to the {x}");
                assert_eq!(floor, x.floor());
            }
        }
    }

    #[test]
    fn clamping_removes_nan() {
        for level in Level::available() {
            assert_eq!(level.run(Functions(f32::NAN))[3], 0.0);
        }
    }
}
