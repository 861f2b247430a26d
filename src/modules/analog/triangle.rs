//! The triangle: a capacitor that follows its input at an even rate either way, and a comparator
//! with hysteresis that watches it. With `pulse` patched to `in` it oscillates.

use super::circuit::{FlipFlop, Rate, Tick};
use crate::modules::kit::*;

const BOTTOM_VOLTS: f64 = -1.0;
const TOP_VOLTS: f64 = 4.0;
/// Up and down again.
const CYCLE_VOLTS: f64 = 2.0 * (TOP_VOLTS - BOTTOM_VOLTS);
const PULSE_VOLTS: f32 = 11.0;

pub struct Triangle {
    input: Jack,
    rate: Rate,
    hold: Jack,
    out: Output,
    pulse: Output,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Circuit {
    /// The slowest ramp moves by too little in a tick for an `f32`.
    volts: f64,
    /// Travel left over from the tick in which the pulse turned. It is spent in the next, when a
    /// loop has closed, so that the period does not depend on where the ticks fall.
    owed: f32,
    pulse_is_low: FlipFlop,
}

impl Module for Triangle {
    const TYPE: &str = "triangle";
    const SUMMARY: &str = "Limits how fast a voltage rises and falls. \
                           Patch `pulse` to `in` and it oscillates.";
    type Memory = Circuit;

    fn new(panel: &mut Panel) -> Self {
        let rate =
            "The rate of change, as the frequency at which it would oscillate: 10 V a cycle.";
        Self {
            input: panel.voltage("in", "The voltage to follow, of either sign."),
            rate: Rate::new(panel, "rate", 2000.0, 1.0, rate),
            hold: panel.voltage("hold", "Keeps `out` where it is while above 2.5 V."),
            out: panel.output("out", Signal::Voltage, "The slowed voltage."),
            pulse: panel.output(
                "pulse",
                Signal::Steps,
                "Turns to −11 V as `out` passes +4 V, and back to +11 V as it passes −1 V.",
            ),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
        self.rate.set_up(setup);
    }

    fn begin_field(&mut self, field: &FieldIo, _: &mut Circuit) {
        self.rate.begin_field(field);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, circuit: &mut Circuit) {
        if !io.has_gate(self.hold) {
            let travel = f64::from(self.rate.cycles_per_tick(io)) * CYCLE_VOLTS;
            circuit.follow(io.volts(self.input).into(), travel);
        }
        io.give(self.out, circuit.volts as f32);
        io.give(self.pulse, if circuit.pulse_is_low.is_set() { -PULSE_VOLTS } else { PULSE_VOLTS });
    }
}

impl Circuit {
    #[inline(always)]
    fn follow(&mut self, input: f64, travel: f64) {
        let travel = travel + f64::from(std::mem::take(&mut self.owed));
        self.volts = input.max(self.volts - travel).min(self.volts + travel);

        let falling = self.pulse_is_low.is_set();
        let (turn, beyond) = if falling {
            (BOTTOM_VOLTS, BOTTOM_VOLTS - self.volts)
        } else {
            (TOP_VOLTS, self.volts - TOP_VOLTS)
        };
        if beyond > 0.0 {
            self.pulse_is_low.set(!falling);
            if self.volts != input {
                (self.volts, self.owed) = (turn, beyond as f32);
            }
        }
    }
}
