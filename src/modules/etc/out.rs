//! The output amplifier, the last stop before recorders and monitors.
//!
//! `Y' = clamp(pedestal + max(0, gain·(Y + offset)), 0, 1)`, so the pedestal is the blackest level
//! that can come out. Chroma is scaled by `gain·chroma`, turned by `phase`, and kept legal.

use crate::modules::kit::*;
use crate::signal::color::turn_hue;

pub struct OutputAmplifier {
    input: PictureJack,
    gain: Knob,
    pedestal: Knob,
    offset: Knob,
    phase: Knob,
    chroma: Knob,
    bypass: Toggle,
    out: PictureOutput,
}

impl Module for OutputAmplifier {
    const TYPE: &str = "out";
    const SUMMARY: &str =
        "The output amplifier: trims the picture and keeps it within legal levels.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        let input = panel.picture("in", "The program picture.");
        panel.normal(input, "in.a");
        Self {
            input,
            gain: panel.knob("gain", -2.0..=2.0, 1.0, "The range of gray levels."),
            pedestal: panel.knob("pedestal", -1.0..=1.0, 0.0, "The blackest level."),
            offset: panel.knob("offset", -1.0..=1.0, 0.0, "Shifts the picture before the gain."),
            phase: panel.knob_in(
                "°",
                "phase",
                -180.0..=180.0,
                0.0,
                "Turns every hue alike, blue toward red.",
            ),
            chroma: panel.knob("chroma", 0.0..=2.0, 1.0, "Saturation."),
            bypass: panel.toggle(
                "bypass",
                false,
                "Passes the input as it is, out-of-range levels too.",
            ),
            out: panel.picture_output("out", "What the program outputs show."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        if !setup.is_cabled(self.bypass) {
            setup.work_in_place(self.input);
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (input, out) = (io.picture(self.input), io.picture_out(self.out));
        let bypass = io.read(self.bypass);
        if bypass.is(1.0) {
            return out.copy(input);
        }

        let Picture { y, cb, cr } = input;
        let is_monochrome = input.is_monochrome();
        let gain = io.read(self.gain);
        let (pedestal, offset) = (io.read(self.pedestal), io.read(self.offset));
        if gain.is(1.0) && pedestal.is(0.0) && offset.is(0.0) {
            out.y.limit(y, 0.0, 1.0);
        } else {
            compute!(out.y, |y, gain, pedestal, offset| {
                (pedestal + (gain * (y + offset)).max(0.0)).clamp(0.0, 1.0)
            });
        }

        let (phase, chroma) = (io.read(self.phase), io.read(self.chroma));
        let scale = compute!(io.spare(), |gain, chroma| gain * chroma);
        if is_monochrome {
            out.no_chroma();
        } else if scale.is(1.0) {
            out.cb.limit(cb, -0.5, 0.5);
            out.cr.limit(cr, -0.5, 0.5);
        } else {
            compute!([out.cb, out.cr], |cb, cr, scale| {
                [(cb * scale).clamp(-0.5, 0.5), (cr * scale).clamp(-0.5, 0.5)]
            });
        }
        if !is_monochrome && !phase.is(0.0) {
            let (sin, cos) = (io.spare(), io.spare());
            compute!([sin, cos], |phase| (phase * (1.0 / 360.0)).sine_and_cosine());
            let (cb, cr, sin, cos) = (out.cb.wire(), out.cr.wire(), sin.wire(), cos.wire());
            compute!([out.cb, out.cr], |cb, cr, sin, cos| {
                // A colour that is turned out of range loses saturation, and keeps its new hue.
                let [cb, cr] = turn_hue([cb, cr], [sin, cos]);
                let share = 0.5 / cb.abs().max(cr.abs()).max(0.5);
                [cb * share, cr * share]
            });
        }

        if !bypass.is(0.0) {
            for (out, input) in [(out.y, y), (out.cb, cb), (out.cr, cr)] {
                let trimmed = out.wire();
                compute!(out, |bypass, trimmed, input| bypass.blend(trimmed, input));
            }
        }
    }
}
