//! The video VCA: one amplifier, for fades, negatives and matching levels.

use super::amplifier::Amplifier;
use crate::modules::kit::*;

pub struct Vca {
    input: PictureJack,
    amplifier: Amplifier,
    out: PictureOutput,
}

impl Module for Vca {
    const TYPE: &str = "vca";
    const SUMMARY: &str = "Sets a picture's gain, pedestal and polarity.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            amplifier: Amplifier::with_polarity(panel, ""),
            out: panel.picture_output("out", "The amplified picture."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.work_in_place(self.input);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        self.amplifier.amplify(io, io.picture(self.input), io.picture_out(self.out));
    }
}
