//! Horizontal and vertical drive from the sync generator, as +5 V pulses from −5 V.

use crate::modules::kit::*;

/// The lengths of the two drive pulses in lines, as RS-170 has them.
const H_DRIVE: f64 = 0.1;
const V_DRIVE: f64 = 10.5;

pub struct SyncGenerator {
    h: Output,
    v: Output,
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
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let span = io.span;
        let line = span.raster.standard.line_samples as f64;
        pulse(io, io.out(self.h), -span.start, H_DRIVE * line);
        pulse(io, io.out(self.v), span.raster.sync_line * line - span.clocks(), V_DRIVE * line);
    }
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
