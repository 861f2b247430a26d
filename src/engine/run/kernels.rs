//! The engine's own kernels: the small operations between modules.

use std::ops::Range;

use super::stores::Stores;
use crate::engine::program::Op;
use crate::modules::kit::{Dial, Io, KernelArgs, Operand, for_ticks};
use crate::signal::blocks::Blocks;
use crate::signal::simd::{Kernel, Simd};
use crate::signal::wire::{Picture, TickPlace, compute};
use crate::signal::{TICKS_PER_LINE, Track, edge, level};

#[derive(Clone, Copy)]
pub struct Operation<'a> {
    pub op: Op,
    pub args: &'a KernelArgs<'a>,
    pub stores: &'a Stores,
}

impl Kernel for Operation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.compute(&Io::new(simd, self.args));
    }
}

impl Operation<'_> {
    /// Runs it on some ticks of the control pass, which lie within one run.
    #[inline(always)]
    pub fn run_ticks(self, ticks: Range<usize>) {
        let Self { op, args, stores } = self;
        let planes =
            |Picture { y, cb, cr }: Picture<u32>| [y, cb, cr].map(|it| &args.planes[it as usize]);
        match op {
            Op::Record(track) => {
                let Operand::Plane(plane) = args.inputs[0].y else {
                    unreachable!("a track records what a step has computed")
                };
                for tick in ticks {
                    let value = args.planes[plane as usize].tick(TickPlace::of(tick)).get();
                    stores.tracks[track]
                        .set(tick, if value.is_finite() { value } else { level::GROUND });
                }
            }
            Op::Play { track, late } => {
                let [y, cb, cr] = planes(args.outputs[0]);
                for tick in ticks {
                    let value = stores.tracks[track].before(tick + usize::from(!late));
                    for (plane, value) in [(cb, 0.0), (cr, 0.0), (y, value)] {
                        plane.tick(TickPlace::of(tick)).set(value);
                    }
                }
            }
            Op::Copy => {
                let (stored, planes) = (args.stored(0), planes(args.outputs[0]));
                for span in ticks.map(|tick| args.span.raster.tick(tick)) {
                    let index = span.picture_line() * span.raster.standard.width + span.column();
                    for (plane, stored) in planes.into_iter().zip([stored.y, stored.cb, stored.cr])
                    {
                        plane.tick(TickPlace::of(span.tick)).set(stored.at(index));
                    }
                }
            }
            Op::Knob { dial, amount, .. } => for_ticks(args, ticks, |io| knob(io, dial, amount)),
            _ => for_ticks(args, ticks, |io| self.compute(io)),
        }
    }

    #[inline(always)]
    fn compute<S: Simd>(self, io: &Io<S>) {
        match self.op {
            Op::Knob { dial, amount, .. } => knob(io, dial, amount),
            Op::Gate { amount } => {
                let (voltage, excess) = (io.luma(0), io.spare());
                compute!(excess, |voltage| (voltage - level::GROUND) * amount);
                edge::compare(io.luma_output(), excess, 0.0);
            }
            Op::Probe => _ = io.luma_output().copy(io.luma(0)),
            Op::Gauge(gauge) => self.stores.gauges[gauge].take(io.span, io.luma(0)),
            Op::Limit => {
                let (Picture { y, cb, cr }, out) = (io.input(0), io.output(0));
                compute!(out.y, |y| y.clamp(0.0, 1.0));
                compute!([out.cb, out.cr], |cb, cr| [cb.clamp(-0.5, 0.5), cr.clamp(-0.5, 0.5)]);
            }
            Op::Keep { history, limit } => keep(io, self.stores, history, limit),
            Op::Copy => {
                let (stored, out) = (io.input(0), io.output(0));
                if io.span.is_active() {
                    out.copy(stored);
                } else {
                    out.set([stored.y.sample(0), stored.cb.sample(0), stored.cr.sample(0)]);
                }
            }
            Op::Replay { track, smooth } => replay(io, &self.stores.tracks[track], smooth),
            Op::Tie(_) => unreachable!("a tie line is replayed from its track"),
            Op::Module(_)
            | Op::Choose(_)
            | Op::Unpack(_)
            | Op::Pack(_)
            | Op::Fetch { .. }
            | Op::Record(_)
            | Op::Play { .. } => unreachable!("these are not kernels"),
        }
    }
}

#[inline(always)]
fn knob<S: Simd>(io: &Io<S>, Dial { min, max, octaves }: Dial, amount: f32) {
    let (knob, voltage, out) = (io.luma(0), io.luma(1), io.luma_output());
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
        if high >= 0.0 {
            compute!(out, |voltage| voltage.mul_add(per_level, at_black).max(low).at_most(high));
        } else {
            compute!(out, |voltage| voltage.mul_add(per_level, at_black).clamp(low, high));
        }
    }
}

#[inline(always)]
#[expect(unsafe_code, reason = "band workers fill different lines of one store at once")]
fn keep<S: Simd>(io: &Io<S>, stores: &Stores, history: usize, limit: f32) {
    // SAFETY: each line is dealt to one worker. This pass reads the newest store of a history, if
    // at all, only under the span that it is on, and before it comes to this step: the compiler
    // asserts that of every picture pass, in `assert_keeps_are_safe`.
    unsafe { stores.histories[history][0].write(io.span, io.luma(0), limit) }
}

/// A tick's level is held through its quarter of the line, or reached by the end of it if `smooth`.
#[inline(always)]
fn replay<S: Simd>(io: &Io<S>, track: &Track, smooth: bool) {
    let (span, out, index) = (io.span, io.output(0), io.index());
    out.no_chroma();
    let clocks = span.raster.standard.line_samples as f32 / TICKS_PER_LINE as f32;
    let (per_clock, left) = (clocks.recip(), span.start as f32 + 0.5);
    let [first, last] = [0, span.len - 1].map(|at| ((left + at as f32) * per_clock) as usize);
    let line_start = span.line * TICKS_PER_LINE;

    let (mut least, mut most) = (f32::MAX, f32::MIN);
    for tick in line_start + first + usize::from(!smooth)..=line_start + last + 1 {
        (least, most) = (least.min(track.before(tick)), most.max(track.before(tick)));
    }
    if most - least <= if smooth { level::STILL } else { 0.0 } {
        out.y.set((least + most) / 2.0);
        return;
    }
    for tick in first..=last {
        let (from, to) = (track.before(line_start + tick), track.at(line_start + tick));
        let start = tick as f32 * clocks - left;
        let blocks = Blocks::holding(start as usize..(start + clocks) as usize + 1);
        // Only where the tick begins is there anything of the one before to keep.
        let shared = blocks & Blocks::holding(start as usize..start as usize + 2);
        if tick == first {
            out.y.set_in(if smooth { shared } else { blocks }, if smooth { from } else { to });
            if !smooth {
                continue;
            }
        }
        let (slope, earlier) = (if smooth { per_clock } else { 1.0 }, out.y.wire().varying());
        compute!([out.y] in blocks - shared, |index| [((index - start) * slope).at_most(1.0).blend(from, to)]);
        compute!([out.y] in shared, |earlier, index| {
            let progress = (index - start) * slope;
            [progress.above(0.0).select(progress.at_most(1.0).blend(from, to), earlier)]
        });
    }
}
