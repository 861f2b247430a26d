//! The Jones oscillator: from minutes per cycle to 4 MHz, so a fade, a tone or a pattern of bars.
//!
//! Left alone, its phase is a formula of raster time. With a cable on `frequency` or `sync` the
//! phase has a history, and is added up sample by sample in scan order.

use crate::modules::kit::*;
use crate::signal::Span;

/// A span over which the phase moves less than this many cycles may be flat: the steepest wave
/// then strays by under a quarter of a 10-bit code.
const STILL: f64 = 1.5e-4;

pub struct Oscillator {
    frequency: Knob,
    phase: Knob,
    sync: Jack,
    sine: OutputPair,
    triangle: OutputPair,
    square: OutputPair,
    ramp: OutputPair,
    lock: Lock,
    has_history: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Core {
    /// Cycles at the start of the field, or of the next span if it has a history.
    phase: f64,
    /// Cycles that the formula covers in this field.
    advance: f64,
    /// With a history and a lock to the height: the phase that the current line shows.
    line_phase: f32,
    last_sync: f32,
}

impl Module for Oscillator {
    const TYPE: &str = "oscillator";
    const SUMMARY: &str = "Four ±5 V waves at any speed, free or locked to the raster.";
    type Memory = Core;

    fn new(panel: &mut Panel) -> Self {
        Self {
            frequency: panel.frequency(
                "frequency",
                4e6,
                1.0,
                "Hertz, or cycles as in `\"8/width\"`, `\"3/height\"` and, by MIDI clock, `\"1/beat\"`.",
            ),
            phase: panel.knob_in("cycles", "phase", -1.0..=1.0, 0.0, "Shifts the waves earlier."),
            sync: panel.voltage("sync", "Restarts the cycle as it rises through 0 V."),
            sine: panel.output_pair("sine", "Rises through 0 V at phase 0."),
            triangle: panel.output_pair("triangle", "Rises through 0 V at phase 0."),
            square: panel.output_pair("square", "Turns high at phase 0."),
            ramp: panel.output_pair("ramp", "Starts from −5 V at phase 0."),
            lock: Lock::Free,
            has_history: false,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.lock = setup.lock(self.frequency);
        self.has_history = setup.is_cabled(self.frequency) || setup.is_cabled(self.sync);
        if self.has_history {
            setup.needs.pace = Pace::ScanOrder;
            setup.read(self.frequency, Reading::Timing);
            setup.read(self.sync, Reading::Timing);
        }
    }

    fn begin_field(&mut self, field: &FieldIo, core: &mut Core) {
        core.phase = (core.phase + core.advance).fract();
        core.advance = match self.lock {
            Lock::Free if !self.has_history => {
                f64::from(field.value(self.frequency)) * field.raster.seconds()
            }
            _ => 0.0,
        };
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, core: &mut Core) {
        let phase = self.phase(io, core);

        compute!(io.upright(self.sine), |phase| phase.sine() * 0.5 + 0.5);
        compute!(io.upright(self.triangle), |phase| phase.triangle() * 0.5 + 0.5);
        compute!(io.upright(self.ramp), |phase| phase - phase.floor());
        if io.upright(self.square).is_wanted() {
            let triangle = io.spare();
            compute!(triangle, |phase| phase.triangle());
            let rows = io.span.raster.standard.height as f32;
            let cycles_per_row = io.read(self.frequency).sample(0) / rows;
            let rise = if self.lock == Lock::Height { 4.0 * cycles_per_row } else { 0.0 };
            edge::compare(io.upright(self.square), triangle, rise);
        }
        for pair in [self.sine, self.triangle, self.square, self.ramp] {
            io.invert(pair);
        }
    }
}

/// A phase that moves at an even rate: cycles at the middle of the first sample, and per sample.
struct Sweep {
    first: f64,
    step: f64,
}

impl Oscillator {
    /// The phase at the middle of each sample, with the knob added.
    #[inline(always)]
    fn phase<'a, S: Simd>(&self, io: &Io<'a, S>, core: &mut Core) -> Wire<'a, S> {
        let (out, shift, index) = (io.spare(), io.read(self.phase), io.index());
        let sweep = if self.has_history {
            self.add_up(io, core, out)
        } else {
            Some(self.formula(io.span, io.read(self.frequency).sample(0).into(), core))
        };
        let Some(Sweep { first, step }) = sweep else {
            let phase = out.wire();
            return compute!(out, |phase, shift| phase + shift);
        };

        let (first, travel) = (first - first.floor(), step * (io.span.len - 1) as f64);
        // Square and ramp jump at each half cycle, and a jump must keep its place in the line.
        let half_cycle = |phase: f64| ((phase + f64::from(shift.sample(0))) * 2.0).floor();
        if travel < STILL && half_cycle(first) == half_cycle(first + travel) {
            let middle = (first + travel / 2.0) as f32;
            compute!(out, |shift| shift + middle)
        } else {
            let (first, step) = (first as f32, step as f32);
            compute!(out, |index, shift| index * step + first + shift)
        }
    }

    #[inline(always)]
    fn formula(&self, span: &Span, frequency: f64, core: &Core) -> Sweep {
        let step = frequency * self.lock.cycles_per_sample(span);
        match self.lock {
            Lock::Free => {
                Sweep { first: core.phase + frequency * span.seconds() + step / 2.0, step }
            }
            Lock::Beat => {
                let beats = span.raster.beat.after(span.seconds()).position;
                Sweep { first: frequency * beats + step / 2.0, step }
            }
            Lock::Width => Sweep { first: step * (span.x() / span.step + 0.5), step },
            // Counted in frame rows and level along each, so that the bars weave without a step.
            Lock::Height => {
                let rows = span.raster.standard.height as f64;
                Sweep { first: frequency * (span.row() + 0.5) / rows, step: 0.0 }
            }
        }
    }

    /// Carries the phase through the span. If it does not move evenly, it is written to `out`.
    #[inline(always)]
    fn add_up<S: Simd>(&self, io: &Io<S>, core: &mut Core, out: Out<S>) -> Option<Sweep> {
        let (span, frequency) = (io.span, io.read(self.frequency));
        let at_top = span.line == span.raster.picture_top;
        if span.has_left_edge() && (self.lock == Lock::Width || self.lock == Lock::Height && at_top)
        {
            let Sweep { first, step } = self.formula(span, frequency.sample(0).into(), core);
            core.phase = first - step / 2.0;
        }
        core.phase -= core.phase.floor();
        if span.has_left_edge() {
            core.line_phase = core.phase as f32;
        }

        let scale = self.lock.cycles_per_sample(span);
        let sync =
            edge::crossings(io.read(self.sync), span.len, level::GROUND, &mut core.last_sync);
        let mut restarts = sync.filter(|crossing| crossing.rising).peekable();
        let sweep = if frequency.is_flat() && restarts.peek().is_none() {
            let step = f64::from(frequency.sample(0)) * scale;
            let first = core.phase + step / 2.0;
            core.phase += step * span.len as f64;
            Some(Sweep { first, step })
        } else {
            let (mut phase, mut from, samples) = (core.phase, 0, out.samples());
            while from < span.len {
                let restart = restarts.next();
                let until = restart.map_or(span.len, |restart| restart.index);
                for (sample, index) in samples[from..until].iter().zip(from..) {
                    let step = f64::from(frequency.sample(index)) * scale;
                    sample.set((phase + step / 2.0) as f32);
                    phase += step;
                }
                if let Some(restart) = restart {
                    phase = (f64::from(restart.early) - 0.5)
                        * f64::from(frequency.sample(until))
                        * scale;
                }
                from = until;
            }
            core.phase = phase;
            None
        };
        if self.lock == Lock::Height {
            Some(Sweep { first: core.line_phase.into(), step: 0.0 })
        } else {
            sweep
        }
    }
}
