//! Waves, powers and angles of vectors, by series that give the same bits everywhere.

use std::f32::consts::TAU;

use super::instructions::Simd;
use super::lanes::{Lanes, ROUNDER};

impl<S: Simd> Lanes<S> {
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

    /// Of this phase in cycles.
    #[inline(always)]
    pub fn sine_and_cosine(self) -> [Self; 2] {
        [self.sine(), (self + 0.25).sine()]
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

    /// The logarithm to base two of a positive number, within 2e-6.
    #[inline(always)]
    pub fn log2(self) -> Self {
        const ROOT_HALF: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
        // Counted from the root of a half, the mantissa lies evenly about 1, where the series is short.
        let (simd, bits) = (self.simd, self.simd.transmute_u32s_f32s(self.raw));
        let bits = simd.add_u32s(bits, simd.splat_u32s(1f32.to_bits() - ROOT_HALF));
        let power = simd.wrapping_dyn_shr_u32s(bits, simd.splat_u32s(23));
        let power = simd.or_u32s(power, simd.splat_u32s(ROUNDER.to_bits()));
        let mantissa = simd.and_u32s(bits, simd.splat_u32s((1 << 23) - 1));
        let mantissa = simd.add_u32s(mantissa, simd.splat_u32s(ROOT_HALF));
        let power = self.with(simd.transmute_f32s_u32s(power)) - (ROUNDER + 127.0);
        let mantissa = self.with(simd.transmute_f32s_u32s(mantissa));
        let t = (mantissa - 1.0) / (mantissa + 1.0);
        let t2 = t * t;
        (t2 * 0.598_979 + 0.961_470_6).mul_add(t2, 2.885_391_3).mul_add(t, power)
    }

    /// Folds a place back within ±`half`, as two facing mirrors do.
    #[inline(always)]
    pub fn mirrored(self, half: f32) -> Self {
        (self * (0.25 / half)).triangle() * half
    }

    /// Brings a place within ±`half`, as if the two ends were joined.
    #[inline(always)]
    pub fn wrapped(self, half: f32) -> Self {
        self - (self * (0.5 / half)).round() * (2.0 * half)
    }

    /// The angle of a point in turns clockwise from straight up, from −½ to ½, within 2e-6.
    #[inline(always)]
    pub fn bearing(right: Self, up: Self) -> Self {
        // The arctangent's series is short for the first eighth of a turn, and the rest are mirrors.
        let (near, far) = (right.abs().min(up.abs()), right.abs().max(up.abs()));
        let t = near / far.max(f32::MIN_POSITIVE);
        let t2 = t * t;
        let series = (((t2 * 0.020_835_1 - 0.085_133) * t2 + 0.180_141) * t2 - 0.330_299_5) * t2;
        let eighth = (series + 0.999_866) * t * TAU.recip();
        let quarter = right.abs().above(up.abs()).select(0.25 - eighth, eighth);
        let half = up.below(0.0).select(0.5 - quarter, quarter);
        right.below(0.0).select(-half, half)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::simd::{Kernel, Level};

    /// The sine, power of two, floor, limited value and logarithm of one number.
    struct Functions(f32);

    impl Kernel for Functions {
        type Output = [f32; 5];
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> [f32; 5] {
            let x = Lanes::splat(simd, self.0);
            [x.sine(), x.exp2(), x.floor(), x.clamp(0.0, 1.0), x.abs().log2()]
                .map(|y| y.to_array()[0])
        }
    }

    #[test]
    fn functions_match_the_standard_library_at_every_level() {
        for level in Level::available() {
            for step in -2000..2000 {
                let x = step as f32 * 0.0103;
                let [sine, power, floor, _, log] = level.run(Functions(x)).map(f64::from);
                let x = f64::from(x);
                assert!((sine - (x * std::f64::consts::TAU).sin()).abs() < 1e-5, "sine of {x}");
                assert!((power / x.exp2() - 1.0).abs() < 4e-6, "2 to the {x}");
                assert!(x == 0.0 || (log - x.abs().log2()).abs() < 2e-6, "logarithm of {x}");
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
