//! The manual trigger.

use super::circuit::{PULSE_VOLTS, Tick};
use super::one_shot::Monostable;
use crate::modules::kit::*;

const SECONDS: f32 = 100e-6;

pub struct OnePulse {
    button: Toggle,
    out: Output,
}

impl Module for OnePulse {
    const TYPE: &str = "one_pulse";
    const SUMMARY: &str = "Gives one trigger each time its button is pushed.";
    type Memory = Monostable;

    fn new(panel: &mut Panel) -> Self {
        Self {
            button: panel.button("button", "Fires as it comes on."),
            out: panel.output("out", Signal::Steps, "+10 V for 100 µs, and 0 V at rest."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, timer: &mut Monostable) {
        let firing = timer.tick(io.is_on(self.button), SECONDS, io.seconds());
        io.give_pulse(self.out, firing, PULSE_VOLTS);
    }
}
