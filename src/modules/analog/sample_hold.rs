//! Sample and hold. Clocked by vertical drive, it moves any change into the vertical interval.

use crate::modules::kit::*;

pub struct SampleHold {
    input: Jack,
    clock: Jack,
    out: Output,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Held {
    /// Counted from ground, so that the capacitor starts at 0 V.
    charge: f32,
    last_clock: f32,
}

impl Module for SampleHold {
    const TYPE: &str = "sample_hold";
    const SUMMARY: &str = "Holds the voltage that its input had when the clock last rose.";
    type Memory = Held;

    fn new(panel: &mut Panel) -> Self {
        let input = panel.voltage("in", "The voltage to sample.");
        let clock = panel.voltage("clock", "Takes a sample as it rises through 0 V.");
        panel.normal(clock, "sync.v");
        Self { input, clock, out: panel.output("out", Signal::Steps, "The held voltage.") }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, held: &mut Held) {
        let mut clock =
            edge::crossings(io.read(self.clock), 1, level::GROUND, &mut held.last_clock);
        if clock.any(|crossing| crossing.rising) {
            held.charge = io.read(self.input).sample(0) - level::GROUND;
        }
        io.out(self.out).set(held.charge + level::GROUND);
    }
}
