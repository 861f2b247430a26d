//! Horizontal and vertical drive from the sync generator: as +5 V pulses from −5 V, and as the
//! Analog Synthesizer has them, from 0 V to +8 V.

use super::circuit::level_of;
use crate::modules::kit::*;

/// The lengths of the two drive pulses in lines, as RS-170 has them.
const H_DRIVE: f64 = 0.1;
const V_DRIVE: f64 = 10.5;

const PULSE_VOLTS: f32 = 8.0;

pub struct SyncGenerator {
    h: Output,
    v: Output,
    h_pulse: Output,
    v_pulse: Output,
}

impl Module for SyncGenerator {
    const TYPE: &str = "sync";
    const SUMMARY: &str = "The sync generator. It needs no table: patch from `sync.h` or `sync.v`.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            h: panel.output(
                "h",
                Signal::Steps,
                "Horizontal drive: a pulse as each line's blanking begins.",
            ),
            v: panel.output(
                "v",
                Signal::Steps,
                "Vertical drive: a pulse as each field's blanking begins.",
            ),
            h_pulse: panel.output(
                "h_pulse",
                Signal::Steps,
                "`h`, from 0 V to +8 V instead of ±5 V.",
            ),
            v_pulse: panel.output("v_pulse", Signal::Steps, "`v`, likewise."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        horizontal(io, io.out(self.h));
        vertical(io, io.out(self.v));
        if io.out(self.h_pulse).is_wanted() {
            from_ground(io.out(self.h_pulse), horizontal(io, io.spare()));
        }
        if io.out(self.v_pulse).is_wanted() {
            from_ground(io.out(self.v_pulse), vertical(io, io.spare()));
        }
    }
}

#[inline(always)]
fn from_ground<S: Simd>(out: Out<S>, drive: Wire<S>) {
    compute!(out, |drive| drive.blend(level::GROUND, level_of(PULSE_VOLTS)));
}

#[inline(always)]
pub fn horizontal<'a, S: Simd>(io: &Io<S>, out: Out<'a, S>) -> Wire<'a, S> {
    let line = io.span.raster.standard.line_samples as f64;
    pulse(io, out, -io.span.start, H_DRIVE * line);
    out.wire()
}

#[inline(always)]
pub fn vertical<'a, S: Simd>(io: &Io<S>, out: Out<'a, S>) -> Wire<'a, S> {
    let (span, line) = (io.span, io.span.raster.standard.line_samples as f64);
    pulse(io, out, span.raster.sync_line * line - span.clocks(), V_DRIVE * line);
    out.wire()
}

/// `start` and `length` are in sample clocks, from the start of the span.
#[inline(always)]
fn pulse<S: Simd>(io: &Io<S>, out: Out<S>, start: f64, length: f64) {
    let (first, end) = ((start / io.span.step) as f32, ((start + length) / io.span.step) as f32);
    let last_index = (io.span.len - 1) as f32;
    if first > last_index || end <= 0.0 {
        out.set(0.0);
    } else if first <= 0.0 && end > last_index {
        out.set(1.0);
    } else {
        let index = io.index();
        compute!(out, |index| index.below(first).select(0.0, index.below(end).select(1.0, 0.0)));
    }
}
