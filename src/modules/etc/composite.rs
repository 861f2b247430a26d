//! A trip down a composite cable: an encoder and a decoder, with the signal between them on a jack.
//!
//! A comb needs the lines on both sides, so the whole field is done as it begins.

use crate::composite::{RoundTrip, System, Trap, Trip};
use crate::modules::kit::*;
use crate::signal::{Standard, TICKS_PER_LINE};

/// How far colour runs at full `bleed` before it has faded to a third, in picture widths.
const LONGEST_BLEED: f32 = 0.05;

pub struct Composite {
    input: PictureJack,
    system: Selector,
    filter: Selector,
    bleed: Knob,
    out: PictureOutput,
    signal: Output,
    standard: &'static Standard,
    /// None until it is powered up.
    trip: Option<RoundTrip>,
}

impl Module for Composite {
    const TYPE: &str = "composite";
    const SUMMARY: &str =
        "Encodes to NTSC or PAL and decodes again, for dot crawl and colour bleed.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel
                .picture("in", "The picture. Another's `signal` comes out in colour again."),
            system: panel.selector(
                "system",
                &["auto", "ntsc", "pal"],
                0,
                "`auto` is PAL at 25 and 50 frames a second, and otherwise NTSC.",
            ),
            filter: panel.selector(
                "filter",
                &["notch", "comb"],
                0,
                "A notch leaves dots on edges and rainbows in detail. A comb clears most of both.",
            ),
            bleed: panel.knob(
                "bleed",
                0.0..=1.0,
                0.0,
                "Drags colour to the right, as a tape does.",
            ),
            out: panel.picture_output("out", "The decoded picture."),
            signal: panel.output(
                "signal",
                Signal::Monochrome,
                "The picture with its subcarrier still on, which makes a noisy key.",
            ),
            standard: Standard::NTSC,
            trip: None,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        setup.read(self.filter, Reading::PerField);
        setup.read(self.bleed, Reading::PerField);
        self.standard = setup.standard;
        setup.needs.bytes = RoundTrip::bytes(setup.standard);
    }

    fn power_up(&mut self) {
        self.trip = Some(RoundTrip::new(self.standard));
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let Some(trip) = &mut self.trip else { return };
        let systems = [System::akin_to(self.standard), System::NTSC, System::PAL];
        let system = &systems[field.position(self.system)];
        let (raster, picture) = (field.raster, field.stored(self.input));
        let trap = [Trap::Notch, Trap::Comb][field.position(self.filter)];
        let bleed = &|line| {
            field.tick(self.bleed, (raster.picture_top + line) * TICKS_PER_LINE) * LONGEST_BLEED
        };
        trip.run(field.parallel, Trip { system, raster, picture, trap, bleed });
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let Some(trip) = &self.trip else {
            io.out(self.signal).set(0.0);
            return io.picture_out(self.out).set([0.0; 3]);
        };
        let Picture { y, cb, cr } = io.picture_out(self.out);
        let planes = trip.at(io.span.picture_line(), io.span.column());
        for (out, plane) in [y, cb, cr, io.out(self.signal)].into_iter().zip(planes) {
            out.copy(out.view(io.span, plane));
        }
    }
}
