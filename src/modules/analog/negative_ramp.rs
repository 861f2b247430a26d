//! The negative ramp: a capacitor that charges at once and drains at an even rate.
//!
//! With `pulse` patched to `in` it oscillates. The pulse charges it for the one tick that the loop
//! takes to close, and the drain never stops, so the period does not depend on where the ticks fall.

use super::circuit::{PULSE_VOLTS, Rate, Tick};
use crate::modules::kit::*;

/// Below this the pulse is high.
const EMPTY_VOLTS: f64 = 0.2;
/// The most that it charges in a tick, which takes it from empty to +5 V.
const SWING_VOLTS: f64 = 4.8;

pub struct NegativeRamp {
    input: Jack,
    rate: Rate,
    out: Output,
    pulse: Output,
}

impl Module for NegativeRamp {
    const TYPE: &str = "negative_ramp";
    const SUMMARY: &str = "Follows a rising voltage, and limits how fast it falls. \
                           Patch `pulse` to `in` and it oscillates.";
    /// Volts. The slowest ramp moves by too little in a tick for an `f32`.
    type Memory = f64;

    fn new(panel: &mut Panel) -> Self {
        let rate = "The rate of fall, as the frequency at which it would oscillate: 4.8 V a cycle.";
        Self {
            input: panel.voltage("in", "The voltage to follow. Only what is above 0 V passes."),
            rate: Rate::new(panel, "rate", 2500.0, 1.0, rate),
            out: panel.output("out", Signal::Voltage, "The ramp."),
            pulse: panel.output(
                "pulse",
                Signal::Steps,
                "+10 V while `out` is below 0.2 V, else 0 V.",
            ),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
        self.rate.set_up(setup);
    }

    fn begin_field(&mut self, field: &FieldIo, _: &mut f64) {
        self.rate.begin_field(field);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, volts: &mut f64) {
        let drain = f64::from(self.rate.cycles_per_tick(io)) * SWING_VOLTS;
        // What it lost below empty in the last tick counts against it, but not a longer rest.
        let most = volts.max(EMPTY_VOLTS - drain) - drain + SWING_VOLTS;
        let input = f64::from(io.volts(self.input).max(0.0));
        *volts = input.max(*volts - drain).min(most);
        io.give(self.out, *volts as f32);
        io.give_pulse(self.pulse, *volts < EMPTY_VOLTS, PULSE_VOLTS);
    }
}
