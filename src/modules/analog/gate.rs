//! The manual gate.

use crate::modules::kit::*;

const HIGH_VOLTS: f32 = 6.0;

pub struct Gate {
    switch: Toggle,
    out: Output,
}

impl Module for Gate {
    const TYPE: &str = "gate";
    const SUMMARY: &str = "A switch that gives a gate, for `hold`, `track` or `sustain`.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            switch: panel.toggle("switch", false, "On is up."),
            out: panel.output("out", Signal::Steps, "+6 V while the switch is up, else 0 V."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let up = io.read(self.switch);
        compute!(io.out(self.out), |up| (up * HIGH_VOLTS).level());
    }
}
