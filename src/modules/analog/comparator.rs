//! The comparator: it makes a pulse of any wave, or a region of any picture.

use super::circuit::level_of;
use crate::modules::kit::*;

const HIGH_VOLTS: f32 = 8.0;

pub struct Comparator {
    input: Jack,
    reference: Knob,
    vc: Jack,
    out: Output,
}

impl Module for Comparator {
    const TYPE: &str = "comparator";
    const SUMMARY: &str = "Says whether a voltage is above a reference.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.voltage("in", "The voltage to compare."),
            reference: panel.knob_in(
                "V",
                "reference",
                -5.0..=5.0,
                0.0,
                "Sets the width of the pulse.",
            ),
            vc: panel.voltage("vc", "Added to the reference, and can take it beyond ±5 V."),
            out: panel.output(
                "out",
                Signal::Steps,
                "+8 V while `in` is above the reference, else 0 V.",
            ),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (input, reference, vc) =
            (io.read(self.input), io.read(self.reference), io.read(self.vc));
        let (excess, out) = (io.spare(), io.out(self.out));
        // In levels, so that an input equal to the reference is exactly so.
        let over =
            compute!(excess, |input, reference, vc| input - (reference + vc.volts()).level());
        let (low, high) = (level::GROUND, level_of(HIGH_VOLTS));
        if let Some(over) = over.flat() {
            out.set(if over > 0.0 { high } else { low });
        } else {
            let above = edge::compare(out, excess, 0.0);
            compute!(out, |above| above.blend(low, high));
        }
    }
}
