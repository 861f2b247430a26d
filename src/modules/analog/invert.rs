//! The plain inverter.

use crate::modules::kit::*;

pub struct Invert {
    input: Jack,
    out: Output,
}

impl Module for Invert {
    const TYPE: &str = "invert";
    const SUMMARY: &str = "Changes the sign of a voltage.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.voltage("in", "The voltage to invert."),
            out: panel.output("out", Signal::Voltage, "The same, inverted."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let input = io.read(self.input);
        compute!(io.out(self.out), |input| (-input.volts()).level());
    }
}
