//! Inverter ×2: it stretches the ramps' 0 V to +5 V over the whole range, upside down.

use crate::modules::kit::*;

pub struct InverterX2 {
    input: Jack,
    out: Output,
}

impl Module for InverterX2 {
    const TYPE: &str = "inverter_x2";
    const SUMMARY: &str = "Turns 0 V to +5 V into +5 V to −5 V.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.voltage("in", "The voltage to invert."),
            out: panel.output("out", Signal::Voltage, "5 V, less twice the input."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let input = io.read(self.input);
        compute!(io.out(self.out), |input| (5.0 - input.volts() * 2.0).level());
    }
}
