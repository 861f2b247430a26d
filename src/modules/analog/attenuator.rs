//! The attenuator: a potentiometer to ground.

use crate::modules::kit::*;

pub struct Attenuator {
    input: Jack,
    level: Knob,
    out: Output,
}

impl Module for Attenuator {
    const TYPE: &str = "attenuator";
    const SUMMARY: &str = "Shrinks a voltage toward 0 V.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.voltage("in", "The voltage to reduce."),
            level: panel.knob("level", 0.0..=1.0, 1.0, "The share that passes."),
            out: panel.output("out", Signal::Voltage, "The reduced voltage."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (input, level) = (io.read(self.input), io.read(self.level));
        compute!(io.out(self.out), |input, level| (input.volts() * level).level());
    }
}
