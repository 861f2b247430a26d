//! Seeded noise. Each value is a hash of its place, so any thread can draw any part of it.

/// An endless row of random numbers.
#[derive(Clone, Copy, Default)]
pub struct Dice(u32);

impl Dice {
    /// Another row, which has nothing in common with this one.
    #[inline(always)]
    pub fn branch(self, name: u32) -> Self {
        Self(self.bits(name))
    }

    /// Chris Wellons's `lowbias32` constants, over a golden-ratio count.
    #[inline(always)]
    fn bits(self, place: u32) -> u32 {
        let x = place.wrapping_add(1).wrapping_mul(0x9e37_79b9) ^ self.0;
        let x = (x ^ x >> 16).wrapping_mul(0x7feb_352d);
        let x = (x ^ x >> 15).wrapping_mul(0x846c_a68b);
        x ^ x >> 16
    }

    /// Evenly spread from 0 to 1.
    #[inline(always)]
    pub fn even(self, place: u32) -> f32 {
        (self.bits(place) >> 8) as i32 as f32 * (1.0 / 16_777_216.0)
    }

    /// A bell from −1 to 1, as the sum of three throws. Its deviation is a third.
    #[inline(always)]
    pub fn bell(self, place: u32) -> f32 {
        let bits = self.bits(place);
        let sum = (bits & 1023) + (bits >> 10 & 1023) + (bits >> 20 & 1023);
        sum as i32 as f32 * (2.0 / 3069.0) - 1.0
    }

    /// A curve through the bells at whole places.
    pub fn wander(self, place: f64) -> f32 {
        let (whole, part) = (place.floor() as i64 as u32, (place - place.floor()) as f32);
        let (from, to) = (self.bell(whole), self.bell(whole.wrapping_add(1)));
        from + (to - from) * part * part * (3.0 - 2.0 * part)
    }
}
