//! Between gamma-corrected RGB and Y, Cb, Cr, and the turning of hues.

use std::ops::{Add, Mul, Sub};

use super::simd::{Lanes, Simd};

/// The subcarrier's own axes, in which a vectorscope draws and a hue is an angle.
pub const U_PER_CB: f32 = 0.872;
pub const V_PER_CR: f32 = 1.230;

/// Turns every hue by one angle, as a change of the subcarrier's phase does. Cb and Cr are scaled
/// unequally, so a plain rotation of those two would turn some hues further than others.
#[inline(always)]
pub fn turn_hue<S: Simd>([cb, cr]: [Lanes<S>; 2], [sin, cos]: [Lanes<S>; 2]) -> [Lanes<S>; 2] {
    [cb * cos - cr * sin * (V_PER_CR / U_PER_CB), cb * sin * (U_PER_CB / V_PER_CR) + cr * cos]
}

/// The red, green and blue of a pure hue. Each is full within 60° of its own, and gone by 120°.
#[inline(always)]
pub fn primaries<S: Simd>(degrees: Lanes<S>) -> [Lanes<S>; 3] {
    let turns = degrees * (1.0 / 360.0) - 0.5;
    let sixths_past_cyan = (turns - turns.round()) * 6.0;
    [
        (sixths_past_cyan.abs() - 1.0).unit(),
        (2.0 - (sixths_past_cyan + 1.0).abs()).unit(),
        (2.0 - (sixths_past_cyan - 1.0).abs()).unit(),
    ]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matrix {
    Bt601,
    Bt709,
}

impl Matrix {
    /// The shares of red, green and blue in luminance.
    pub const fn weights(self) -> [f32; 3] {
        match self {
            Self::Bt601 => [0.299, 0.587, 0.114],
            Self::Bt709 => [0.2126, 0.7152, 0.0722],
        }
    }

    /// Works on `f32` and on vectors alike.
    #[inline(always)]
    pub fn encode<T: Channel>(self, [red, green, blue]: [T; 3]) -> [T; 3] {
        let [kr, _, kb] = self.weights();
        // Written around green so that three equal values give exactly no chroma.
        let y = green + (red - green) * kr + (blue - green) * kb;
        let [to_cb, to_cr] = match self {
            Self::Bt601 => const { Self::Bt601.scales() },
            Self::Bt709 => const { Self::Bt709.scales() },
        };
        [y, (blue - y) * to_cb, (red - y) * to_cr]
    }

    /// What brings B − Y and R − Y within ±0.5.
    const fn scales(self) -> [f32; 2] {
        let [kr, _, kb] = self.weights();
        [0.5 / (1.0 - kb), 0.5 / (1.0 - kr)]
    }

    #[inline(always)]
    pub fn decode<T: Channel>(self, [y, cb, cr]: [T; 3]) -> [T; 3] {
        let [kr, kg, kb] = self.weights();
        let (red, blue) = (cr * (2.0 - 2.0 * kr), cb * (2.0 - 2.0 * kb));
        [y + red, y - red * (kr / kg) - blue * (kb / kg), y + blue]
    }
}

/// One channel of a colour: a number, or a vector of them.
pub trait Channel:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self>
{
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Channel for T {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn red_has_its_published_values_and_decodes_again() {
        for (matrix, published) in
            [(Matrix::Bt601, [0.299, -0.1687, 0.5]), (Matrix::Bt709, [0.2126, -0.1146, 0.5])]
        {
            let close = |a: [f32; 3], b: [f32; 3]| (0..3).all(|i| (a[i] - b[i]).abs() < 2e-4);
            assert!(close(matrix.encode([1.0, 0.0, 0.0]), published));
            assert!(close(matrix.decode(published), [1.0, 0.0, 0.0]));
        }
    }
}
