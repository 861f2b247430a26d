//! The Analog Synthesizer's mixer: three attenuated inputs, a wild one and a bias, added up.

use crate::modules::kit::*;

const LIMIT_VOLTS: f32 = 11.0;

pub struct CvMixer {
    attenuated: [(Jack, Knob); 3],
    wild: Jack,
    bias: Knob,
    out: Output,
    inverted: Output,
}

impl Module for CvMixer {
    const TYPE: &str = "cv_mixer";
    const SUMMARY: &str = "Adds up to four voltages and a bias, as far as ±11 V.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            attenuated: [1, 2, 3].map(|n| {
                let input = panel.voltage(format!("in{n}"), "A voltage to add.");
                (input, panel.knob(format!("level{n}"), 0.0..=1.0, 1.0, "Its attenuator."))
            }),
            wild: panel.voltage("in4", "The wild input, which has no attenuator."),
            bias: panel.knob_in("V", "bias", -10.0..=10.0, 0.0, "Added to the sum."),
            out: panel.output("out", Signal::Voltage, "The sum."),
            inverted: panel.output("inverted", Signal::Voltage, "The sum, inverted."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (wild, bias, total) = (io.read(self.wild), io.read(self.bias), io.spare());
        let mut sum = compute!(total, |wild, bias| wild.volts() + bias);
        for (input, level) in self.attenuated {
            let (input, level) = (io.read(input), io.read(level));
            if !input.is(level::GROUND) {
                sum = compute!(total, |sum, input, level| input.volts().mul_add(level, sum));
            }
        }
        compute!(io.out(self.out), |sum| sum.within(LIMIT_VOLTS).level());
        compute!(io.out(self.inverted), |sum| (-sum).within(LIMIT_VOLTS).level());
    }
}
