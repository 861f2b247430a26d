//! The one shot. On a triangle's `hold`, it makes a sample and hold or a track and hold.

use super::circuit::{FlipFlop, PULSE_VOLTS, Tick};
use crate::modules::kit::*;

const SECONDS: f32 = 1e-3;

pub struct OneShot {
    sample: Jack,
    track: Jack,
    out: Output,
}

impl Module for OneShot {
    const TYPE: &str = "one_shot";
    const SUMMARY: &str = "Drops from +10 V to 0 V for 1 ms. \
                           Patch it to a triangle's `hold` to make a sample and hold.";
    type Memory = Monostable;

    fn new(panel: &mut Panel) -> Self {
        Self {
            sample: panel.voltage("sample", "Drops `out` for 1 ms as it rises through 2.5 V."),
            track: panel.voltage("track", "Keeps `out` down while above 2.5 V."),
            out: panel.output("out", Signal::Steps, "+10 V at rest."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, timer: &mut Monostable) {
        let timing = timer.tick(io.has_gate(self.sample), SECONDS, io.seconds());
        io.give_pulse(self.out, !timing & !io.has_gate(self.track), PULSE_VOLTS);
    }
}

/// Runs for a set time after its trigger rises, and heeds no other until that is over.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Monostable {
    seconds_left: f32,
    trigger: FlipFlop,
}

impl Monostable {
    /// Whether it runs through this tick. Its `length` comes out to the nearest tick.
    #[inline(always)]
    pub fn tick(&mut self, trigger: bool, length: f32, tick_seconds: f32) -> bool {
        if self.trigger.rises(trigger) && self.seconds_left <= 0.0 {
            self.seconds_left = length - tick_seconds / 2.0;
        }
        let running = self.seconds_left > 0.0;
        if running {
            self.seconds_left -= tick_seconds;
        }
        running
    }
}
