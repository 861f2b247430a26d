//! The waveform monitor, as a picture for any monitor.

use super::scope::Scope;
use crate::modules::kit::*;
use crate::scopes::waveform::{Sweep, Waveform};
use crate::signal::Standard;

pub struct WaveformMonitor {
    scope: Scope,
    sweep: Selector,
    line: Knob,
    filter: Toggle,
    picture: PictureOutput,
    standard: &'static Standard,
    instrument: Waveform,
}

impl Module for WaveformMonitor {
    const TYPE: &str = "waveform";
    const SUMMARY: &str = "The waveform monitor: a picture's levels in IRE, with sync and burst.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            scope: Scope::new(panel),
            sweep: panel.selector(
                "sweep",
                &["two_lines", "field", "line", "burst"],
                0,
                "All lines overlaid in pairs, the field, one line, or blanking enlarged.",
            ),
            line: panel.knob_in(
                "rows",
                "line",
                0.0..=1079.0,
                240.0,
                "The one line, as a frame row from the top. Past the bottom it is the last.",
            ),
            filter: panel.either("filter", &["flat", "luma"], "`luma` leaves out the subcarrier."),
            picture: panel.picture_output("picture", "The channel that is measured, unchanged."),
            standard: Standard::NTSC,
            instrument: Waveform::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.standard = setup.standard;
        self.scope.set_up(setup);
        setup.read(self.line, Reading::PerField);
        setup.read(self.filter, Reading::PerField);
    }

    fn power_up(&mut self) {
        self.instrument = Waveform::new(self.standard);
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let line = Sweep::Line(field.value(self.line).round() as usize);
        let sweep = [Sweep::TwoLines, Sweep::Field, line, Sweep::Burst][field.position(self.sweep)];
        let (picture, chroma) = (self.scope.select(field), !field.is_on(self.filter));
        self.instrument.trace(field.parallel, field.raster, picture, (sweep, chroma));
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        self.scope.show(io, &self.instrument.tube);
        io.picture_out(self.picture).copy(io.picture(self.scope.input()));
    }
}
