//! The phase of an oscillator, for the Jones oscillator and the VCO alike.
//!
//! Left alone, it is a formula of raster time. Under modulation or sync it has a history, and is
//! added up sample by sample in scan order.

use crate::modules::kit::*;
use crate::signal::Span;

/// A span over which the phase moves less than this many cycles may be flat: the steepest wave
/// then strays by under a quarter of a 10-bit code.
const STILL: f64 = 1.5e-4;

#[derive(Default)]
pub struct Integrator {
    pub lock: Lock,
    pub has_history: bool,
}

/// What moves the phase through one span.
#[derive(Clone, Copy)]
pub struct Drive<'a, S: Simd> {
    /// Cycles in whatever the lock counts.
    pub frequency: Wire<'a, S>,
    /// Cycles to add.
    pub shift: Wire<'a, S>,
    /// Restarts the cycle as it rises through 0 V.
    pub sync: Wire<'a, S>,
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

/// A phase that moves at an even rate: cycles at the middle of the first sample, and per sample.
struct Sweep {
    first: f64,
    step: f64,
}

impl Integrator {
    /// `frequency` counts only if there is no history.
    pub fn begin_field(&self, field: &FieldIo, frequency: f32, core: &mut Core) {
        core.phase = (core.phase + core.advance).fract();
        core.advance = match self.lock {
            Lock::Free if !self.has_history => f64::from(frequency) * field.raster.seconds(),
            _ => 0.0,
        };
    }

    /// The phase at the middle of each sample, with the shift added.
    #[inline(always)]
    pub fn phase<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        drive: Drive<'a, S>,
        core: &mut Core,
    ) -> Scaled<'a, S> {
        let (out, shift, index) = (io.spare(), drive.shift, io.index());
        let sweep = if self.has_history {
            self.add_up(io, drive, core, out)
        } else {
            Some(self.formula(io.span, drive.frequency.sample(0).into(), core))
        };
        let Some(Sweep { first, step }) = sweep else {
            let phase = out.wire();
            return Scaled {
                wire: compute!(out, |phase, shift| phase + shift),
                scale: 1.0,
                offset: 0.0,
            };
        };

        let (first, travel) = (first - first.floor(), step * (io.span.len - 1) as f64);
        // Square and ramp jump at each half cycle, and a jump must keep its place in the line.
        let half_cycle = |phase: f64| ((phase + f64::from(shift.sample(0))) * 2.0).floor();
        if travel < STILL && half_cycle(first) == half_cycle(first + travel) {
            return Scaled { wire: shift, scale: 1.0, offset: (first + travel / 2.0) as f32 };
        }
        let (first, step) = (first as f32, step as f32);
        if let Some(shift) = shift.flat() {
            return Scaled { wire: index, scale: step, offset: shift + first };
        }
        Scaled {
            wire: compute!(out, |shift, index| index.mul_add(step, shift + first)),
            scale: 1.0,
            offset: 0.0,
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
    fn add_up<S: Simd>(
        &self,
        io: &Io<S>,
        drive: Drive<S>,
        core: &mut Core,
        out: Out<S>,
    ) -> Option<Sweep> {
        let (span, frequency) = (io.span, drive.frequency);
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
        let sync = edge::crossings(drive.sync, span.len, level::GROUND, &mut core.last_sync);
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
