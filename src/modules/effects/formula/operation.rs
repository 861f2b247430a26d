//! The operations that every formula comes down to, and what each does to plain numbers.

use crate::signal::Dice;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    /// It has the sign of the divisor, so that a pattern repeats across zero.
    Rem,
    Less,
    Equal,
    /// These two give their second value if either is NaN, as vectors do.
    Min,
    Max,
    If,
    Abs,
    Floor,
    Fract,
    Sqrt,
    Sin,
    Cos,
    Pow,
    Atan2,
    Noise,
}

impl Operation {
    pub fn of(self, [a, b, c]: [f64; 3]) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Rem => a - b * (a / b).floor(),
            Self::Less => (a < b).into(),
            Self::Equal => (a == b).into(),
            Self::Min if a < b => a,
            Self::Max if a > b => a,
            Self::If if a == 0.0 => c,
            Self::Min | Self::Max | Self::If => b,
            Self::Abs => a.abs(),
            Self::Floor => a.floor(),
            Self::Fract => a - a.floor(),
            Self::Sqrt => a.sqrt(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Noise => {
                let places = [a, b, c];
                noise(places.map(lattice_point), places.map(|it| (it - it.floor()) as f32)).into()
            }
        }
    }
}

/// The whole number at or below a place. It wraps round, so noise goes on for ever.
#[inline(always)]
pub fn lattice_point(place: f64) -> u32 {
    place.floor() as i64 as u32
}

/// Random levels at whole places, eased between. `within` is the way from `corner` to the next.
#[inline(always)]
pub fn noise(corner: [u32; 3], within: [f32; 3]) -> f32 {
    /// Large odd numbers, so that no two places near each other have the same sum.
    const STRIDES: [u32; 3] = [1, 0x2c1b_3c6d, 0x297a_2d39];
    let place = corner[0]
        .wrapping_add(corner[1].wrapping_mul(STRIDES[1]))
        .wrapping_add(corner[2].wrapping_mul(STRIDES[2]));
    let mut levels = [0.0; 8];
    for (n, level) in (0..).zip(&mut levels) {
        let step = (n & 1) * STRIDES[0] + (n >> 1 & 1) * STRIDES[1] + (n >> 2) * STRIDES[2];
        *level = Dice::default().even(place.wrapping_add(step));
    }
    for (share, pairs) in within.into_iter().zip([4, 2, 1]) {
        let eased = share * share * (3.0 - 2.0 * share);
        for pair in 0..pairs {
            levels[pair] = levels[2 * pair] + (levels[2 * pair + 1] - levels[2 * pair]) * eased;
        }
    }
    levels[0]
}
