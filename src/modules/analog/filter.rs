//! The voltage-controlled filter: two integrators in a loop, with a tap before, between and after.
//!
//! They integrate by the trapezoidal rule, which is stable at every setting and keeps the band pass
//! exactly a quarter of a cycle ahead of the low pass.

use std::f32::consts::PI;

use super::circuit::{LO_RANGE, Rate, Tick, range_switch};
use crate::modules::kit::*;

/// The damping, which is 1/Q, at the two ends of the `q` knob.
const MOST_DAMPING: f32 = 2.0;
const LEAST_DAMPING: f32 = 0.02;

/// Between these two swings the input stage runs out of headroom. It fades with the swing and does
/// not clip, so that the filter rings as a pure sine, and in tune.
const CLEAN_VOLTS: f32 = 8.5;
const FULL_VOLTS: f32 = 10.3;

/// The circuit's own noise, without which feedback would have nothing to start from.
const HISS_VOLTS: f32 = 1e-3;

pub struct Filter {
    main: Jack,
    gain: Knob,
    limit: Jack,
    frequency: Rate,
    range: Toggle,
    q: Knob,
    low: Output,
    band: Output,
    high: Output,
}

/// The integrators are `f64`, because in the LO range they move by very little in a tick.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Circuit {
    band: f64,
    low: f64,
    hiss: u64,
}

impl Module for Filter {
    const TYPE: &str = "filter";
    const SUMMARY: &str = "Filters a tone or a control voltage. \
                           Patch `band` to `in`, turn up `q`, and it rings at ±10 V.";
    type Memory = Circuit;

    fn new(panel: &mut Panel) -> Self {
        Self {
            main: panel.voltage("in", "The main input."),
            gain: panel.knob("gain", 0.0..=1.0, 1.0, "Attenuates the main input."),
            limit: panel.voltage(
                "limit",
                "An input that is turned down as `q` goes up, to keep the peak level.",
            ),
            frequency: Rate::new(panel, "frequency", 16e3, 500.0, "The cutoff, in the `hi` range."),
            range: range_switch(panel),
            q: panel.knob(
                "q",
                0.0..=1.0,
                0.3,
                "Resonance. Q is 0.5 at 0, about 1 half way, and 50 at 1.",
            ),
            low: panel.output("low", Signal::Voltage, "Low pass."),
            band: panel.output(
                "band",
                Signal::Voltage,
                "Band pass, a quarter of a cycle ahead of `low`.",
            ),
            high: panel.output("high", Signal::Voltage, "High pass."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
        self.frequency.set_up(setup);
    }

    fn begin_field(&mut self, field: &FieldIo, _: &mut Circuit) {
        self.frequency.begin_field(field);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, circuit: &mut Circuit) {
        let range = if io.is_on(self.range) { LO_RANGE } else { 1.0 };
        let slope = tangent(PI * range * self.frequency.cycles_per_tick(io));
        let damping = MOST_DAMPING - io.read(self.q).sample(0) * (MOST_DAMPING - LEAST_DAMPING);
        let input = io.volts(self.main) * io.read(self.gain).sample(0)
            + io.volts(self.limit) * damping.min(1.0);

        let (band, low) = (circuit.band as f32, circuit.low as f32);
        let input = input * headroom(band * band + low * low) + circuit.hiss();
        let high =
            (input - (damping + slope) * band - low) * (1.0 + slope * (slope + damping)).recip();
        let band = band + slope * high;
        let low = low + slope * band;
        circuit.band += f64::from(2.0 * slope * high);
        circuit.low += f64::from(2.0 * slope * band);

        for (output, volts) in [(self.low, low), (self.band, band), (self.high, high)] {
            io.give(output, volts.clamp(-level::RAIL_VOLTS, level::RAIL_VOLTS));
        }
    }
}

impl Circuit {
    #[inline(always)]
    fn hiss(&mut self) -> f32 {
        self.hiss = self.hiss.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.hiss >> 32) as i32 as f32 * (HISS_VOLTS / i32::MAX as f32)
    }
}

/// Within 0.03% up to the highest cutoff in any standard.
#[inline(always)]
fn tangent(x: f32) -> f32 {
    x * (15.0 - x * x) / (15.0 - 6.0 * x * x)
}

/// The share of the input that gets through.
#[inline(always)]
fn headroom(swing_squared: f32) -> f32 {
    let (clean, full) = (CLEAN_VOLTS * CLEAN_VOLTS, FULL_VOLTS * FULL_VOLTS);
    ((full - swing_squared) * (full - clean).recip()).clamp(0.0, 1.0)
}
