//! Movement and variety, as functions of the time and of a picture's variant.

use super::shape::{Color, turn, wave};
use crate::signal::color::Matrix;

/// Each `name` below picks a number or a movement of its own, which differs between variants.
#[derive(Clone, Copy)]
pub struct Moment {
    pub seconds: f64,
    /// Variant 0 has the colours that the scene gives.
    pub variant: u32,
}

impl Moment {
    /// A number from −1 to 1 that never changes.
    pub fn random(self, name: u32) -> f32 {
        self.random_at(name, 0)
    }

    fn random_at(self, name: u32, step: u32) -> f32 {
        let stir = |bits: u64, more: u32| {
            (bits ^ bits >> 29 ^ u64::from(more)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let bits = [self.variant, name, step, 0, 0].into_iter().fold(1 << 20, stir);
        (bits >> 40) as f32 / (1 << 23) as f32 - 1.0
    }

    /// A phase that goes steadily from 0 to 1, round and round.
    pub fn cycle(self, name: u32, hertz: f64) -> f32 {
        (self.seconds * hertz + f64::from(self.random(name))).rem_euclid(1.0) as f32
    }

    /// Goes from −`reach` to `reach`, and jumps back.
    pub fn cross(self, name: u32, hertz: f64, reach: f32) -> f32 {
        (2.0 * self.cycle(name, hertz) - 1.0) * reach
    }

    /// Sways within ±1 at about this rate. It eases between random places, so it never repeats.
    pub fn sway(self, name: u32, hertz: f64) -> f32 {
        let steps = 1.7 * hertz * self.seconds + f64::from(self.random(name)) + 2.0;
        let [from, to] = [0, 1].map(|it| self.random_at(name, (steps as u32).wrapping_add(it)));
        let t = steps.fract() as f32;
        let eased = t * t * t * (10.0 + t * (6.0 * t - 15.0));
        0.6 * (from + (to - from) * eased) + 0.4 * wave(self.cycle(name, hertz))
    }

    /// Turns a colour's hue by the variant's own angle, and keeps its brightness.
    pub fn tint(self, color: Color) -> Color {
        let [y, cb, cr] = Matrix::Bt601.encode(color);
        // Steps of the golden angle keep neighbouring variants far apart.
        let [cb, cr] = turn([cb, cr], (f64::from(self.variant) * 0.381_966).fract() as f32);
        Matrix::Bt601.decode([y, cb, cr])
    }
}
