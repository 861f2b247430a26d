//! A term's value along a span, and what each operation does to it.
//!
//! A value is a wire, times one number, plus another that is kept in `f64`. Adding or scaling by what
//! is flat changes only those numbers, so it costs nothing. It also keeps time exact. In
//! `sin(x + t * 3)`, whole turns are dropped from `t * 3` before it meets the `f32` samples of `x`.

use std::f64::consts::TAU;

use super::operation::{Operation, lattice_point, noise};
use crate::modules::kit::*;
use crate::signal::simd::ROUNDER;

#[derive(Clone, Copy)]
pub struct Value<'a, S: Simd> {
    wire: Wire<'a, S>,
    /// Zero if the wire is flat, so that the offset is then the whole value.
    scale: f32,
    offset: f64,
    /// Whether the wire is in a scratch plane, which a later step may write over.
    is_scratch: bool,
}

impl<'a, S: Simd> Value<'a, S> {
    #[inline(always)]
    pub fn of(wire: Wire<'a, S>) -> Self {
        Self::scaled(wire, 1.0, 0.0)
    }

    #[inline(always)]
    pub fn scaled(wire: Wire<'a, S>, scale: f32, offset: f64) -> Self {
        let (scale, offset) = match wire.flat() {
            Some(level) => (0.0, f64::from(level) * f64::from(scale) + offset),
            None => (scale, offset),
        };
        Self { wire, scale, offset, is_scratch: false }
    }

    #[inline(always)]
    fn computed(wire: Wire<'a, S>, offset: f64) -> Self {
        Self { is_scratch: true, ..Self::scaled(wire, 1.0, offset) }
    }

    /// `zero` is a flat wire of zero.
    #[inline(always)]
    pub fn flat(zero: Wire<'a, S>, number: f64) -> Self {
        Self { wire: zero, scale: 0.0, offset: number, is_scratch: false }
    }

    #[inline(always)]
    fn number(self) -> Option<f64> {
        self.wire.is_flat().then_some(self.offset)
    }

    /// For `compute!` to read.
    #[inline(always)]
    pub fn samples(self) -> Scaled<'a, S> {
        self.with_offset(self.offset)
    }

    #[inline(always)]
    fn with_offset(self, offset: f64) -> Scaled<'a, S> {
        Scaled { wire: self.wire, scale: self.scale, offset: offset as f32 }
    }

    /// Its samples, less the whole part of its offset.
    #[inline(always)]
    fn less_whole(self) -> Scaled<'a, S> {
        self.with_offset(self.offset - self.offset.floor())
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        Self { scale: self.scale * factor as f32, offset: self.offset * factor, ..self }
    }

    /// Computes an operation in `out`, which may be the plane of any of its values.
    #[inline(always)]
    pub fn apply(operation: Operation, [&a, &b, &c]: [&Self; 3], out: Out<'a, S>) -> Self {
        let is_factor = |it: f64| (it as f32).is_finite();
        let value = match (operation, a.number(), b.number(), c.number()) {
            (_, Some(a), Some(b), Some(c)) => Self::computed(out.set(0.0), operation.of([a, b, c])),
            (Operation::Add, ..) => a.plus(b, out),
            (Operation::Sub, ..) => a.plus(b.times(-1.0), out),
            (Operation::Mul, Some(factor), ..) if is_factor(factor) => b.times(factor),
            (Operation::Mul, _, Some(factor), _) if is_factor(factor) => a.times(factor),
            (Operation::Div, _, Some(divisor), _) if is_factor(divisor.recip()) => {
                a.times(divisor.recip())
            }
            (Operation::If, Some(0.0), ..) => c,
            (Operation::If, Some(_), ..) => b,
            (Operation::Floor, ..) => {
                let rest = a.less_whole();
                Self::computed(compute!(out, |rest| rest.floor()), a.offset.floor())
            }
            _ => Self::computed(Self::each_sample(operation, [a, b, c], out), 0.0),
        };
        if value.is_scratch { Self { wire: out.copy(value.wire), ..value } } else { value }
    }

    #[inline(always)]
    fn plus(self, other: Self, out: Out<'a, S>) -> Self {
        let offset = self.offset + other.offset;
        if self.wire.is_flat() || other.wire.is_flat() {
            return Self { offset, ..if self.wire.is_flat() { other } else { self } };
        }
        let (a, b) = (self.wire.varying(), other.wire.varying());
        Self::computed(compute!(out, |a, b| a * self.scale + b * other.scale), offset)
    }

    #[inline(always)]
    fn each_sample(operation: Operation, values: [Self; 3], out: Out<'a, S>) -> Wire<'a, S> {
        let [first, second, third] = values;
        let (a, b, c) = (first.samples(), second.samples(), third.samples());
        match operation {
            Operation::Add | Operation::Sub | Operation::Floor => {
                unreachable!("these keep their offsets")
            }
            Operation::Mul => compute!(out, |a, b| a * b),
            Operation::Div => compute!(out, |a, b| a / b),
            Operation::Less => compute!(out, |a, b| a.below(b).select(1.0, 0.0)),
            Operation::Equal => compute!(out, |a, b| a.equals(b).select(1.0, 0.0)),
            Operation::Min => compute!(out, |a, b| a.min(b)),
            Operation::Max => compute!(out, |a, b| a.max(b)),
            Operation::If => compute!(out, |a, b, c| a.equals(0.0).select(c, b)),
            Operation::Abs => compute!(out, |a| a.abs()),
            Operation::Sqrt => compute!(out, |a| a.sqrt()),
            Operation::Pow => compute!(out, |a, b| power(a, b)),
            Operation::Atan2 => compute!(out, |a, b| {
                // The series would lose a NaN, which the added term keeps.
                Lanes::bearing(a, b)
                    .mul_add(TAU as f32, a.equals(a).select(b.equals(b).select(0.0, b), a))
            }),
            Operation::Fract => {
                let a = first.less_whole();
                compute!(out, |a| a - a.floor())
            }
            Operation::Rem => {
                let reduced =
                    second.number().map(|divisor| Operation::Rem.of([first.offset, divisor, 0.0]));
                let a = first.with_offset(reduced.unwrap_or(first.offset));
                compute!(out, |a, b| a - b * (a / b).floor())
            }
            Operation::Sin | Operation::Cos => {
                let mut turns = first.times(TAU.recip());
                turns.offset += if operation == Operation::Cos { 0.25 } else { 0.0 };
                let turns = turns.less_whole();
                compute!(out, |turns| turns.sine())
            }
            Operation::Noise => {
                let origin = [
                    lattice_point(first.offset),
                    lattice_point(second.offset),
                    lattice_point(third.offset),
                ];
                let (a, b, c) = (first.less_whole(), second.less_whole(), third.less_whole());
                compute!(out, |a, b, c| noise_from(origin, [a, b, c]))
            }
        }
    }
}

/// A negative number has only whole powers.
#[inline(always)]
fn power<S: Simd>(base: Lanes<S>, power: Lanes<S>) -> Lanes<S> {
    let size = (base.abs().log2() * power).within(120.0).exp2();
    let of_negative = power
        .equals(power.round())
        .select((power * 0.5).equals((power * 0.5).round()).select(size, -size), f32::NAN);
    let of_zero = power.above(0.0).select(0.0, power.below(0.0).select(f32::INFINITY, 1.0));
    let result = base.above(0.0).select(size, base.below(0.0).select(of_negative, of_zero));
    base.equals(base).select(power.equals(power).select(result, power), base)
}

#[inline(always)]
fn noise_from<S: Simd>(origin: [u32; 3], [x, y, z]: [Lanes<S>; 3]) -> Lanes<S> {
    let (left, top, front) = (x.floor(), y.floor(), z.floor());
    Lanes::map(
        [left + ROUNDER, top + ROUNDER, front + ROUNDER, x - left, y - top, z - front],
        #[inline(always)]
        |[left, top, front, x, y, z]| {
            let whole = |axis: usize, shifted: f32| {
                origin[axis].wrapping_add(shifted.to_bits()).wrapping_sub(ROUNDER.to_bits())
            };
            noise([whole(0, left), whole(1, top), whole(2, front)], [x, y, z])
        },
    )
}
