//! The vectorscope, as a picture for any monitor.

use super::scope::Scope;
use crate::modules::kit::*;
use crate::scopes::vectorscope;
use crate::signal::Standard;

pub struct Vectorscope {
    scope: Scope,
    phase: Knob,
    gain: Knob,
    standard: &'static Standard,
    instrument: vectorscope::Vectorscope,
}

impl Module for Vectorscope {
    const TYPE: &str = "vectorscope";
    const SUMMARY: &str = "The vectorscope: hue and saturation, with boxes for 75% bars.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            scope: Scope::new(panel),
            phase: panel.knob_in(
                "°",
                "phase",
                -180.0..=180.0,
                0.0,
                "Turns the trace anticlockwise. At 0 the burst is on its mark.",
            ),
            gain: panel.knob("gain", 0.5..=5.0, 1.0, "Enlarges the trace. At 1 the boxes hold."),
            standard: Standard::NTSC,
            instrument: Default::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.standard = setup.standard;
        self.scope.set_up(setup);
        setup.read(self.phase, Reading::PerField);
        setup.read(self.gain, Reading::PerField);
    }

    fn power_up(&mut self) {
        self.instrument = vectorscope::Vectorscope::new(self.standard);
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let picture = self.scope.select(field);
        let (gain, phase) = (field.value(self.gain), field.value(self.phase));
        self.instrument.trace(field.parallel, field.raster, picture, [gain, phase]);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        self.scope.show(io, &self.instrument.tube);
    }
}
