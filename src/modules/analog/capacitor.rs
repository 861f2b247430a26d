//! The patchable capacitor, which blocks a signal's bias.

use super::circuit::Tick;
use crate::modules::kit::*;

/// 1 µF into 100 kΩ, which passes everything from 16 Hz up within half a percent.
const TIME_CONSTANT: f32 = 0.1;

pub struct Capacitor {
    input: Jack,
    out: Output,
}

impl Module for Capacitor {
    const TYPE: &str = "capacitor";
    const SUMMARY: &str = "Centres a wave on 0 V, by blocking what is slower than 1.6 Hz.";
    /// The volts across it.
    type Memory = f64;

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.voltage("in", "A wave with a bias."),
            out: panel.output("out", Signal::Voltage, "The wave without it."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, charge: &mut f64) {
        let volts = io.volts(self.input) - *charge as f32;
        *charge += f64::from(volts * io.seconds() * TIME_CONSTANT.recip());
        io.give(self.out, volts.clamp(-level::RAIL_VOLTS, level::RAIL_VOLTS));
    }
}
