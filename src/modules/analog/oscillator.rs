//! The Jones oscillator: from minutes per cycle to 4 MHz, so a fade, a tone or a pattern of bars.

use super::integrator::{Core, Drive, Integrator};
use crate::modules::kit::*;

pub struct Oscillator {
    frequency: Knob,
    phase: Knob,
    sync: Jack,
    sine: OutputPair,
    triangle: OutputPair,
    square: OutputPair,
    ramp: OutputPair,
    integrator: Integrator,
}

impl Module for Oscillator {
    const TYPE: &str = "oscillator";
    const SUMMARY: &str = "Four ±5 V waves at any speed, free or locked to the raster.";
    type Memory = Core;

    fn new(panel: &mut Panel) -> Self {
        Self {
            frequency: panel.frequency(
                "frequency",
                4e6,
                1.0,
                "Hertz, or cycles as in `\"8/width\"`, `\"3/height\"` and, by MIDI clock, `\"1/beat\"`.",
            ),
            phase: panel.knob_in("cycles", "phase", -1.0..=1.0, 0.0, "Shifts the waves earlier."),
            sync: panel.voltage("sync", "Restarts the cycle as it rises through 0 V."),
            sine: panel.output_pair("sine", "Rises through 0 V at phase 0."),
            triangle: panel.output_pair("triangle", "Rises through 0 V at phase 0."),
            square: panel.output_pair("square", "Turns high at phase 0."),
            ramp: panel.output_pair("ramp", "Starts from −5 V at phase 0."),
            integrator: Integrator::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        let has_history = setup.is_cabled(self.frequency) || setup.is_cabled(self.sync);
        self.integrator = Integrator { lock: setup.lock(self.frequency), has_history };
        setup.needs.every_span = has_history;
        setup.needs.is_same_on_each_line = !has_history && self.integrator.lock == Lock::Width;
        if has_history {
            setup.needs.pace = Pace::ScanOrder;
            setup.read(self.frequency, Reading::Timing);
            setup.read(self.sync, Reading::Timing);
        }
    }

    fn begin_field(&mut self, field: &FieldIo, core: &mut Core) {
        self.integrator.begin_field(field, field.value(self.frequency), core);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, core: &mut Core) {
        let (frequency, shift, sync) =
            (io.read(self.frequency), io.read(self.phase), io.read(self.sync));
        let phase = self.integrator.phase(io, Drive { frequency, shift, sync }, core);

        compute!(io.upright(self.sine), |phase| phase.sine().mul_add(0.5, 0.5));
        compute!(io.upright(self.triangle), |phase| phase.triangle().mul_add(0.5, 0.5));
        compute!(io.upright(self.ramp), |phase| phase - phase.floor());
        if io.upright(self.square).is_wanted() {
            let triangle = io.spare();
            compute!(triangle, |phase| phase.triangle());
            let rows = io.span.raster.standard.height as f32;
            let cycles_per_row = frequency.sample(0) / rows;
            let rise =
                if self.integrator.lock == Lock::Height { 4.0 * cycles_per_row } else { 0.0 };
            edge::compare(io.upright(self.square), triangle, rise);
        }
        for pair in [self.sine, self.triangle, self.square, self.ramp] {
            io.invert(pair);
        }
    }
}
