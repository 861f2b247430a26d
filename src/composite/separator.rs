//! Parts chroma from luma, line after line.
//!
//! Every line is demodulated against its own carrier, and the comb works on the U and V that result,
//! so lines need not be in step with each other. Luma is what is left when that chroma is taken out.

use super::filter::{Filter, Shape};
use super::line::Line;
use super::subcarrier::{Carrier, Waves};
use super::system::System;
use crate::signal::color::{U_PER_CB, V_PER_CR};
use crate::signal::simd::Level;

/// The furthest that the comb looks up or down, in lines.
pub const REACH: usize = 2;
const KEPT: usize = 2 * REACH + 1;

/// About how long the demodulator's filter is, in microseconds. It passes a megahertz.
const BELL: f64 = 0.85;

/// How luma near the subcarrier's frequency is told from chroma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// It is not: all of it is taken for colour.
    Notch,
    /// By the lines above and below, in which the subcarrier is inverted.
    Comb,
}

impl Trap {
    /// How many lines above and below go into a decoded one.
    pub(super) fn reach(self, system: &System) -> usize {
        usize::from(self == Self::Comb) + usize::from(system.swings)
    }
}

pub struct Separator {
    swings: bool,
    filter: Filter,
    /// The last few lines, each at its number modulo their count.
    lines: Vec<Demodulated>,
}

#[derive(Clone)]
struct Demodulated {
    waves: Waves,
    uv: [Line; 2],
}

/// A field of composite lines, in which black is 0 and white is 1.
pub struct Lines<'a> {
    /// End to end, each as long as the separator was made for.
    pub samples: &'a [f32],
    pub carriers: &'a [Carrier],
    pub trap: Trap,
    /// What to multiply chroma by.
    pub saturation: f32,
}

impl Separator {
    /// For lines of `len` samples, of which half a microsecond at each end comes out spoiled.
    pub fn new(system: &System, cycles_per_sample: f64, len: usize) -> Self {
        // Whole cycles, so that neither a steady gray nor the carrier itself gets through.
        let cycles = (BELL * system.cycles_per_line / system.line_time()).round();
        let uv = [(); 2].map(|()| Line::new(len));
        Self {
            swings: system.swings,
            filter: Filter::new(Shape::bell(cycles / cycles_per_sample), len),
            lines: vec![Demodulated { waves: Waves::new(len), uv }; KEPT],
        }
    }

    /// Fills Y, Cb and Cr from one line. A field's lines must be asked for in order.
    pub fn separate(
        &mut self,
        level: Level,
        field: &Lines,
        line: usize,
        [y, cb, cr]: [&mut [f32]; 3],
    ) {
        let (count, len) = (field.carriers.len(), y.len());
        let signal = |line: usize| &field.samples[line * len..][..len];
        let unseen = if line == 0 { 0 } else { line + REACH };
        for ahead in unseen..count.min(line + REACH + 1) {
            let Demodulated { waves, uv } = &mut self.lines[ahead % KEPT];
            waves.tune(level, field.carriers[ahead]);
            waves.demodulate(level, signal(ahead), self.filter.inputs());
            self.filter.run(level, uv);
        }

        // At the top and bottom of the field, the one neighbour stands for both.
        let around = |apart: usize, axis: usize| {
            let above = line.checked_sub(apart).unwrap_or(line + apart);
            let below = if line + apart < count { line + apart } else { above };
            [above, line, below].map(|line| &self.lines[line % KEPT].uv[axis][..])
        };
        let apart = match field.trap {
            Trap::Notch => 0,
            Trap::Comb => 1 + usize::from(self.swings),
        };
        comb(level, around(apart, 0), cb);
        comb(level, around(apart, 1), cr);
        self.lines[line % KEPT].waves.cancel(level, [&*cb, &*cr], signal(line), y);

        let share = if self.swings { 0.25 } else { 0.0 };
        delay_line(level, around(1, 0), share, field.saturation / U_PER_CB, cb);
        delay_line(level, around(1, 1), share, field.saturation / V_PER_CR, cr);
    }
}

/// Stray luma has one sign in a line and the other in those above and below. Taking the median
/// cancels it, but leaves alone a change of colour, at which only one of them differs.
fn comb(level: Level, [above, own, below]: [&[f32]; 3], combed: &mut [f32]) {
    level.vectorize(
        #[inline(always)]
        move || {
            for ((combed, &own), (&a, &b)) in
                combed.iter_mut().zip(own).zip(above.iter().zip(below))
            {
                *combed = 0.5 * (own + lesser(greater(a, b), greater(lesser(a, b), own)));
            }
        },
    );
}

/// Mixes in a share of each neighbour, so that in PAL an error of phase cancels, and sets the gain.
fn delay_line(
    level: Level,
    [above, _, below]: [&[f32]; 3],
    share: f32,
    gain: f32,
    line: &mut [f32],
) {
    let (of_own, of_others) = ((1.0 - 2.0 * share) * gain, share * gain);
    level.vectorize(
        #[inline(always)]
        move || {
            for (own, (above, below)) in line.iter_mut().zip(above.iter().zip(below)) {
                *own = *own * of_own + (above + below) * of_others;
            }
        },
    );
}

/// Unlike `f32::min`, this is one instruction.
#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}
