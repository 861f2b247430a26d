//! The engine's own kernels: the small operations between modules.

use super::graph::Op;
use super::reels::Reels;
use crate::modules::kit::{Bay, Dial, Io};
use crate::signal::simd::{Kernel, Simd};
use crate::signal::wire::{Picture, compute};
use crate::signal::{Span, TICKS_PER_LINE, Track, edge, level};

pub struct Operation<'a> {
    pub op: Op,
    pub bay: &'a Bay<'a>,
    pub reels: &'a Reels,
}

impl Kernel for Operation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let io = &Io::new(simd, self.bay);
        match self.op {
            Op::Knob { dial, amount, .. } => knob(io, dial, amount),
            Op::Gate { amount } => {
                let (voltage, excess) = (io.input(0).y, io.spare());
                compute!(excess, |voltage| (voltage - level::GROUND) * amount);
                edge::compare(io.output(0).y, excess, 0.0);
            }
            Op::Probe => _ = io.output(0).y.copy(io.input(0).y),
            Op::Gauge(gauge) => self.reels.gauges[gauge].take(io.span, io.input(0).y),
            Op::Limit => {
                let (Picture { y, cb, cr }, out) = (io.input(0), io.output(0));
                compute!(out.y, |y| y.clamp(0.0, 1.0));
                compute!([out.cb, out.cr], |cb, cr| [cb.clamp(-0.5, 0.5), cr.clamp(-0.5, 0.5)]);
            }
            Op::Keep { recording, limit } => keep(io, self.reels, recording, limit),
            Op::Recall => {
                let (stored, out) = (io.input(0), io.output(0));
                if io.span.is_active() {
                    out.copy(stored);
                } else {
                    out.set([stored.y.sample(0), stored.cb.sample(0), stored.cr.sample(0)]);
                }
            }
            Op::Record(track) => {
                let value = io.input(0).y.sample(0);
                let value = if value.is_finite() { value } else { level::GROUND };
                self.reels.tracks[track].set(first_tick(io.span), value);
            }
            Op::Replay { track, late, smooth } => {
                replay(io, &self.reels.tracks[track], late, smooth)
            }
            Op::Tie(_) => unreachable!("a tie line is replayed from its track"),
            Op::Module(_) | Op::Capture(_) | Op::Feed(_) | Op::Fetch { .. } => unreachable!("the desk runs these"),
        }
    }
}

#[inline(always)]
fn knob<S: Simd>(io: &Io<S>, Dial { min, max, octaves }: Dial, amount: f32) {
    let (knob, voltage, out) = (io.input(0).y, io.input(1).y, io.output(0).y);
    if octaves {
        compute!(out, |knob, voltage| {
            (knob * (voltage.volts() * amount).clamp(-60.0, 60.0).exp2()).clamp(min, max)
        });
    } else {
        // The voltage's own limits and the knob's are one clamp, and the scaling one product.
        let (knob, per_level) = (knob.sample(0), amount * (max - min));
        let reach = per_level.abs() * (level::RAIL_VOLTS / level::VOLTS_PER_LEVEL);
        let (low, high) = (min.max(knob - reach), max.min(knob + reach));
        let at_black = knob - level::GROUND * per_level;
        compute!(out, |voltage| voltage.mul_add(per_level, at_black).clamp(low, high));
    }
}

#[inline(always)]
#[expect(unsafe_code, reason = "band workers fill different lines of one store at once")]
fn keep<S: Simd>(io: &Io<S>, reels: &Reels, recording: usize, limit: f32) {
    // SAFETY: each line is dealt to one worker. This pass reads the newest store of a recording,
    // if at all, only under the span that it is on, and before it comes to this step.
    unsafe { reels.recordings[recording][0].write(io.span, io.input(0).y, limit) }
}

#[inline(always)]
fn ticks_per_clock(span: &Span) -> f64 {
    TICKS_PER_LINE as f64 / span.raster.standard.line_samples as f64
}

#[inline(always)]
fn first_tick(span: &Span) -> usize {
    span.line * TICKS_PER_LINE + ((span.start + 0.5) * ticks_per_clock(span)) as usize
}

/// A tick's level is held through its quarter of the line, or reached by the end of it if `smooth`.
#[inline(always)]
fn replay<S: Simd>(io: &Io<S>, track: &Track, late: bool, smooth: bool) {
    let (span, out, index) = (io.span, io.output(0), io.index());
    let first = first_tick(span);
    out.no_chroma();
    let mut level = out.y.set(if late || smooth { track.before(first) } else { track.at(first) });
    if span.step > 1.0 {
        return;
    }
    let per_clock = ticks_per_clock(span);
    let line_start = span.line * TICKS_PER_LINE;
    let last = line_start + ((span.start + span.len as f64 - 0.5) * per_clock) as usize;
    for tick in first + usize::from(!smooth)..=last {
        let (from, to) = (track.before(tick), track.at(tick));
        if from == to {
            continue;
        }
        let start = ((tick - line_start) as f64 / per_clock - span.start - 0.5) as f32;
        let slope = if smooth { per_clock as f32 } else { 1.0 };
        level = compute!(out.y, |level, index| {
            let progress = (index - start) * slope;
            progress.above(0.0).select(progress.min(1.0).blend(from, to), level)
        });
    }
}
