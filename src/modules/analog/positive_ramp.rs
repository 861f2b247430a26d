//! The positive ramp: a capacitor that charges at an even rate and drains at once, with a
//! flip-flop that runs one whole ramp for each trigger.
//!
//! It drains by a fixed amount in a tick while the charging goes on, so when it is patched to
//! oscillate, the period does not depend on where the ticks fall.

use super::circuit::{FlipFlop, GATE_VOLTS, Rate, Tick};
use super::waveshaper::hump;
use crate::modules::kit::*;

/// Above this `p1` is low.
const FULL_VOLTS: f64 = 4.5;
/// The most that it drains in a tick, which takes it from full to +0.5 V.
const SWING_VOLTS: f64 = 4.0;
/// A triggered ramp ends here, unless it is sustained.
const END_VOLTS: f64 = 5.0;
const SUSTAIN_VOLTS: f64 = 5.5;
const SINE_VOLTS: f32 = 2.0;

pub struct PositiveRamp {
    input: Jack,
    rate: Rate,
    start: Jack,
    sustain: Jack,
    switch: Toggle,
    shape: Knob,
    out: Output,
    p1: Output,
    p2: Output,
    sine: Output,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Circuit {
    /// The slowest ramp moves by too little in a tick for an `f32`.
    volts: f64,
    running: FlipFlop,
    start: FlipFlop,
}

impl Module for PositiveRamp {
    const TYPE: &str = "positive_ramp";
    const SUMMARY: &str = "Follows a falling voltage, and limits how fast it rises. \
                           Patch `p1` to `in`, `start` or `sustain` and it oscillates.";
    type Memory = Circuit;

    fn new(panel: &mut Panel) -> Self {
        let rate = "The rate of rise, as the frequency at which it would oscillate through `in`: \
                    4 V a cycle.";
        Self {
            input: panel.voltage("in", "The voltage to follow. Only what is above 0 V passes."),
            rate: Rate::new(panel, "rate", 4000.0, 1.0, rate),
            start: panel.voltage("start", "Starts one ramp to +5 V as it rises through 2.5 V."),
            sustain: panel.voltage(
                "sustain",
                "Starts a ramp too, and holds it at +5.5 V for as long as it is above 2.5 V.",
            ),
            switch: panel.toggle("switch", false, "Acts as a gate on `sustain`."),
            shape: panel.knob(
                "shape",
                -1.0..=1.0,
                0.0,
                "Leans `sine` toward a falling or a rising ramp.",
            ),
            out: panel.output("out", Signal::Voltage, "The ramp."),
            p1: panel.output("p1", Signal::Steps, "0 V while `out` is above 4.5 V, else +5 V."),
            p2: panel.output(
                "p2",
                Signal::Steps,
                "+5 V from a start until the ramp falls, else 0 V.",
            ),
            sine: panel.output(
                "sine",
                Signal::Voltage,
                "One wave for each ramp, from 0 V to +2 V.",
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
        let sustained = io.has_gate(self.sustain) | io.is_on(self.switch);
        let started = circuit.start.rises(io.has_gate(self.start));
        let charged = circuit.volts + f64::from(self.rate.cycles_per_tick(io)) * SWING_VOLTS;
        let ends = circuit.running.is_set() & !sustained & (charged >= END_VOLTS);
        let running = (circuit.running.is_set() | started | sustained) & !ends;
        circuit.running.set(running);

        let input = f64::from(io.volts(self.input)).max(if running { SUSTAIN_VOLTS } else { 0.0 });
        let drained = charged - if ends { END_VOLTS } else { SWING_VOLTS };
        circuit.volts = input.max(drained).min(charged);

        io.give(self.out, circuit.volts as f32);
        io.give_pulse(self.p1, circuit.volts < FULL_VOLTS, GATE_VOLTS);
        io.give_pulse(self.p2, running, GATE_VOLTS);
        if io.out(self.sine).is_wanted() {
            let along = (circuit.volts - (FULL_VOLTS - SWING_VOLTS)) / SWING_VOLTS;
            let (along, shape) = (io.spare().set(along as f32), io.read(self.shape));
            compute!(io.out(self.sine), |along, shape| (hump(along, shape) * SINE_VOLTS).level());
        }
    }
}
