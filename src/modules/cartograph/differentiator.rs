//! The two horizontal differentiators: a shorted delay line, and a resistor with a capacitor.

use crate::modules::kit::*;
use crate::signal::wire::SPAN;

/// The longest delay, and the furthest that a [`Window`] sees to either side, in nanoseconds.
pub const LONGEST: f32 = 2000.0;

/// The delay line's echo is drawn through this many samples on each side of it.
const TAPS: isize = 3;

/// [`LONGEST`] and the taps at the fastest sample clock, 148.5 MHz.
const MARGIN: usize = 304;

/// The picture under a span and to either side. Beyond the raster its border goes on, so that the
/// border is no edge.
#[repr(align(64))]
pub struct Window([f32; MARGIN + SPAN + MARGIN]);

impl Window {
    pub const BLACK: Self = Self([0.0; _]);

    /// Takes an active span, and reads so many lines above it.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, io: &Io<S>, picture: Stored, lines_up: usize) {
        let (width, column) = (io.span.raster.standard.width, io.span.column());
        let line = io.span.picture_line().saturating_sub(lines_up) * width;
        let (first, end) = (column.saturating_sub(MARGIN), width.min(column + SPAN + MARGIN));
        let (before, rest) = self.0.split_at_mut(MARGIN + first - column);
        let (within, after) = rest.split_at_mut(end - first);
        before.fill(picture.at(line));
        picture.copy_to(line + first, within);
        after.fill(picture.at(line + end - 1));
    }

    /// The picture some samples earlier, or later if negative.
    #[inline(always)]
    pub fn delayed<S: Simd>(&self, io: &Io<S>, samples: isize) -> Wire<'_, S> {
        let from = &self.0[(MARGIN as isize - samples) as usize..];
        io.over(from)
    }
}

/// `Y(t) − Y(t − 2T)`, where `delay` is 2T in samples.
#[inline(always)]
pub fn delay_line<'a, S: Simd>(io: &Io<'a, S>, window: &Window, delay: Wire<S>) -> Wire<'a, S> {
    let (out, weights, now) =
        (io.spare(), [io.spare(), io.spare(), io.spare()], window.delayed(io, 0));
    if let Some(delay) = delay.flat() {
        return steady_delay_line(io, window, delay, out);
    }
    let (shortest, longest) = (0..io.span.len)
        .map(|index| delay.sample(index) as isize)
        .fold((isize::MAX, 0), |(least, most), whole| (least.min(whole), most.max(whole)));

    // A sum of differences, so that an even gray gives exactly nothing.
    out.set_in(out.blocks(), 0.0);
    // Three taps to a pass, since storing the sum costs as much as a tap. Spare ones weigh nothing.
    for tap in (shortest + 1 - TAPS..longest + 1 + TAPS).step_by(3) {
        compute!([weights[0], weights[1], weights[2]], |delay| {
            let distance = delay - tap as f32;
            [lagrange(distance), lagrange(distance - 1.0), lagrange(distance - 2.0)]
        });
        let (a, b, c) = (weights[0].wire(), weights[1].wire(), weights[2].wire());
        let (echo_a, echo_b) = (window.delayed(io, tap), window.delayed(io, tap + 1));
        let echo_c = window.delayed(io, tap + 2);
        let sum = out.wire();
        compute!([out], |a, b, c, sum, now, echo_a, echo_b, echo_c| {
            let sum = (now - echo_b).mul_add(b, (now - echo_a).mul_add(a, sum));
            [(now - echo_c).mul_add(c, sum)]
        });
    }
    out.wire()
}

/// The same sum, when its six taps are the same all along the span.
#[inline(always)]
fn steady_delay_line<'a, S: Simd>(
    io: &Io<S>,
    window: &Window,
    delay: f32,
    out: Out<'a, S>,
) -> Wire<'a, S> {
    let (first, now) = (delay as isize + 1 - TAPS, window.delayed(io, 0));
    let (mut weights, mut echoes) = ([0.0; 2 * TAPS as usize], [now; 2 * TAPS as usize]);
    for (tap, weights) in (first..).step_by(S::F32_LANES).zip(weights.chunks_mut(S::F32_LANES)) {
        let all = lagrange(delay - (Lanes::counting(now.simd()) + tap as f32)).to_array();
        weights.copy_from_slice(&all[..weights.len()]);
    }
    for (tap, echo) in (first..).zip(&mut echoes) {
        *echo = window.delayed(io, tap);
    }
    let [a, b, c, d, e, f] = echoes;
    compute!(out, |now, a, b, c, d, e, f| {
        let mut sum = (now - a) * weights[0];
        for (echo, &weight) in [b, c, d, e, f].into_iter().zip(&weights[1..]) {
            sum = (now - echo).mul_add(weight, sum);
        }
        sum
    })
}

/// A sample's weight in the curve through the six around a point this far from it. A straight line
/// through two would dull the echo, and spoil the response well inside the video band.
#[inline(always)]
fn lagrange<S: Simd>(distance: Lanes<S>) -> Lanes<S> {
    let x = distance.abs().min(TAPS as f32);
    let near = (x + 2.0) * (x + 1.0) * (-1.0 / 12.0);
    let middle = (x + 1.0) * (x - 4.0) * (1.0 / 24.0);
    let far = (x - 4.0) * (x - 5.0) * (-1.0 / 120.0);
    (x - 1.0) * (x - 2.0) * (x - 3.0) * x.below(1.0).select(near, x.below(2.0).select(middle, far))
}

/// A high-pass filter, where `constant` is RC in samples and `charge` is the capacitor's level.
#[inline(always)]
pub fn rc<'a, S: Simd>(
    io: &Io<'a, S>,
    picture: Wire<S>,
    constant: Wire<S>,
    charge: &mut f32,
) -> Wire<'a, S> {
    let kept = compute!(io.spare(), |constant| (-std::f32::consts::LOG2_E / constant).exp2());
    let gained = compute!(io.spare(), |picture, kept| picture * (1.0 - kept));
    let (out, mut level) = (io.spare(), *charge);
    for (index, sample) in out.samples().iter().enumerate() {
        sample.set(level);
        level = level * kept.sample(index) + gained.sample(index);
    }
    *charge = level;
    let charge = out.wire();
    compute!(out, |picture, charge| picture - charge)
}
