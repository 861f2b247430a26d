//! Vectors with ordinary arithmetic.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::instructions::{Simd, WIDEST, is_tick};
use crate::signal::level::{GROUND, RAIL_VOLTS, VOLTS_PER_LEVEL};

/// Neighbouring samples of one signal.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    pub(in crate::signal) simd: S,
    pub(in crate::signal) raw: S::f32s,
}

/// The lanes in which a comparison holds.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd> {
    pub(in crate::signal) simd: S,
    pub(in crate::signal) raw: S::m32s,
}

/// A vector, or a number that stands for the same value in every lane.
pub trait IntoLanes<S: Simd>: Copy {
    fn raw(self, simd: S) -> S::f32s;
}

/// A number or a vector of them, for a formula that serves both.
pub trait Number: Copy + Add<f32, Output = Self> + Mul<f32, Output = Self> {}

impl<T: Copy + Add<f32, Output = T> + Mul<f32, Output = T>> Number for T {}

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
        self.simd.any(self.raw)
    }

    /// One bit for each lane, the first lowest.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.simd.bits(self.raw)
    }

    /// The lanes in which only one of the two holds.
    #[inline(always)]
    pub fn differs(self, other: Self) -> Self {
        Self { raw: self.simd.xor_m32s(self.raw, other.raw), ..self }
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
    pub fn splat(simd: S, value: f32) -> Self {
        Self { simd, raw: simd.splat_f32s(value) }
    }

    /// Plain arithmetic on each lane of some vectors, for the compiler to vectorize. Mark the
    /// closure `#[inline(always)]`.
    #[inline(always)]
    pub fn map<const N: usize>(vectors: [Self; N], of: impl Fn([f32; N]) -> f32) -> Self {
        let (mut arrays, mut results) = ([[0.0; WIDEST]; N], [0.0; WIDEST]);
        for (array, vector) in arrays.iter_mut().zip(vectors) {
            vector.store(array);
        }
        for (lane, result) in results[..S::F32_LANES].iter_mut().enumerate() {
            *result = of(std::array::from_fn(|n| arrays[n][lane]));
        }
        Self::load(vectors[0].simd, &results)
    }

    /// 0, 1, 2 and so on.
    #[inline(always)]
    pub fn counting(simd: S) -> Self {
        Self::load(simd, &std::array::from_fn::<_, WIDEST, _>(|lane| lane as f32))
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

    /// Its lanes, and then zeros.
    #[inline(always)]
    pub fn to_array(self) -> [f32; WIDEST] {
        let mut array = [0.0; WIDEST];
        self.store(&mut array);
        array
    }

    #[inline(always)]
    pub(super) fn with(self, raw: S::f32s) -> Self {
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

    /// NaN equals nothing, not even itself.
    #[inline(always)]
    pub fn equals(self, other: impl IntoLanes<S>) -> Mask<S> {
        Mask { simd: self.simd, raw: self.simd.equal_f32s(self.raw, other.raw(self.simd)) }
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
    pub(in crate::signal) fn max_bits(self, other: Self) -> Self {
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

    /// As `min`, for a limit that is not negative. NaN may pass.
    ///
    /// It compares the bits as integers, as `unit` and `within` do. That leaves free the
    /// multipliers, which compare floats too, and takes one instruction on every processor.
    #[inline(always)]
    pub fn at_most(self, limit: f32) -> Self {
        let (simd, limit) = (self.simd, self.simd.splat_i32s(limit.abs().to_bits() as i32));
        self.with(
            simd.transmute_f32s_i32s(simd.min_i32s(simd.transmute_i32s_f32s(self.raw), limit)),
        )
    }

    /// As `clamp(0.0, 1.0)`, but NaN gives either end.
    #[inline(always)]
    pub fn unit(self) -> Self {
        let (simd, capped) = (self.simd, self.simd.transmute_i32s_f32s(self.at_most(1.0).raw));
        self.with(simd.transmute_f32s_i32s(simd.max_i32s(capped, simd.splat_i32s(0))))
    }

    /// As `clamp(-limit, limit)`, but NaN gives either end.
    #[inline(always)]
    pub fn within(self, limit: f32) -> Self {
        let (simd, capped) = (self.simd, self.simd.transmute_u32s_f32s(self.at_most(limit).raw));
        self.with(
            simd.transmute_f32s_u32s(simd.min_u32s(capped, simd.splat_u32s((-limit).to_bits()))),
        )
    }

    /// Each lane changes places with its partner: the first with the second, and so on.
    #[inline(always)]
    pub(in crate::signal) fn swap_pairs(self) -> Self {
        let pairs = self.simd.swap_re_im_c32s(bytemuck::cast(self.raw));
        self.with(bytemuck::cast(pairs))
    }

    /// Its own first lane, the second of `other`, and so on by turns.
    #[inline(always)]
    pub(in crate::signal) fn alternate(self, other: Self) -> Self {
        let parity = Self::load(self.simd, const { [[0.0, 1.0]; WIDEST / 2] }.as_flattened());
        parity.is(Self::splat(self.simd, 0.0)).select(self, other)
    }

    /// Whether the two have the very same bits.
    #[inline(always)]
    pub fn is(self, other: Self) -> Mask<S> {
        let simd = self.simd;
        let (own, other) =
            (simd.transmute_u32s_f32s(self.raw), simd.transmute_u32s_f32s(other.raw));
        Mask { simd, raw: simd.equal_u32s(own, other) }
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

    /// Stores whole numbers up to 4 million as integers. None is over `most`, whatever the lanes held.
    #[inline(always)]
    pub(in crate::signal) fn store_indices(self, most: usize, indices: &mut [u32]) {
        let (simd, shifted) = (self.simd, self.simd.transmute_u32s_f32s((self + ROUNDER).raw));
        let whole = simd.xor_u32s(shifted, simd.splat_u32s(ROUNDER.to_bits()));
        let limited = [simd.min_u32s(whole, simd.splat_u32s(most as u32))];
        indices[..S::F32_LANES].copy_from_slice(bytemuck::cast_slice(&limited));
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

    /// This level as a control voltage.
    #[inline(always)]
    pub fn volts(self) -> Self {
        ((self - GROUND) * VOLTS_PER_LEVEL).within(RAIL_VOLTS)
    }

    /// These volts as a level for a wire.
    #[inline(always)]
    pub fn level(self) -> Self {
        self.within(RAIL_VOLTS).mul_add(VOLTS_PER_LEVEL.recip(), GROUND)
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
    use crate::signal::simd::{Kernel, Level};

    /// The three limits that compare bits.
    struct Limits(f32);

    impl Kernel for Limits {
        type Output = [f32; 3];
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> [f32; 3] {
            let x = Lanes::splat(simd, self.0);
            [x.at_most(2.5), x.unit(), x.within(4.0)].map(|y| y.to_array()[0])
        }
    }

    #[test]
    fn limiting_by_bits_is_limiting_by_value() {
        let sizes = [0.0, 1e-30, 0.3, 1.0, 2.5, 2.6, 4.0, 4.1, 1e30, f32::INFINITY];
        for level in Level::available() {
            for x in sizes.into_iter().flat_map(|size| [size, -size]) {
                assert_eq!(
                    level.run(Limits(x)),
                    [x.min(2.5), x.clamp(0.0, 1.0), x.clamp(-4.0, 4.0)]
                );
            }
            for nan in [f32::NAN, -f32::NAN] {
                let [_, unit, within] = level.run(Limits(nan));
                assert!([0.0, 1.0].contains(&unit) && within.abs() == 4.0);
            }
        }
    }
}
