//! A lens out of focus, and the detail that it loses.

use crate::modules::kit::*;
use crate::signal::{Gaussian, Standard};

const MOST_RADIUS: f32 = 64.0;

pub struct Blur {
    input: PictureJack,
    radii: [Knob; 2],
    sharpen: Knob,
    out: PictureOutput,
    detail: PictureOutput,
    standard: &'static Standard,
    /// None until it is powered up.
    gaussian: Option<Gaussian>,
    is_in_focus: bool,
}

impl Module for Blur {
    const TYPE: &str = "blur";
    const SUMMARY: &str =
        "Softens a picture or sharpens it. A wide blur costs no more than a narrow one.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            radii: [
                (
                    "h",
                    "The radius across, for the whole field. It is twice the Gaussian's deviation.",
                ),
                (
                    "v",
                    "The radius down. Equal radii make a round blur, of one size in any standard.",
                ),
            ]
            .map(|(name, help)| panel.knob_in("rows", name, 0.0..=MOST_RADIUS, 0.0, help)),
            sharpen: panel.knob(
                "sharpen",
                0.0..=2.0,
                0.0,
                "Puts the detail back: all of it at 0.5, and more above that.",
            ),
            out: panel.picture_output("out", "The blurred or sharpened picture."),
            detail: panel.picture_output("detail", "What the blur took out, about mid gray."),
            standard: Standard::NTSC,
            gaussian: None,
            is_in_focus: true,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        for radius in self.radii {
            setup.read(radius, Reading::PerField);
        }
        self.standard = setup.standard;
        setup.needs.bytes = Gaussian::bytes(setup.standard);
    }

    fn power_up(&mut self) {
        self.gaussian = Some(Gaussian::new(self.standard));
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let radii = self.radii.map(|radius| field.value(radius));
        self.is_in_focus = radii == [0.0; 2];
        if let Some(gaussian) = self.gaussian.as_mut().filter(|_| !self.is_in_focus) {
            let deviations = Gaussian::deviations(self.standard, radii);
            gaussian.blur(
                field.parallel,
                field.stored(self.input),
                self.standard.width,
                deviations,
            );
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (input, out, detail) =
            (io.picture(self.input), io.picture_out(self.out), io.picture_out(self.detail));
        let Some(gaussian) = self.gaussian.as_ref().filter(|_| !self.is_in_focus) else {
            detail.set([0.5, 0.0, 0.0]);
            return out.copy(input);
        };
        let sharpen = io.read(self.sharpen);
        if sharpen.is(0.0) && !detail.y.is_wanted() {
            return gaussian.show(io.span, out);
        }
        let soft = io.spare_picture();
        gaussian.show(io.span, soft);
        for (sharp, soft, out, detail, gray) in [
            (input.y, soft.y.wire(), out.y, detail.y, 0.5),
            (input.cb, soft.cb.wire(), out.cb, detail.cb, 0.0),
            (input.cr, soft.cr.wire(), out.cr, detail.cr, 0.0),
        ] {
            compute!(out, |sharp, soft, sharpen| (sharp - soft).mul_add(sharpen + sharpen, soft));
            compute!(detail, |sharp, soft| sharp - soft + gray);
        }
    }
}
