//! The colour kill, which the Center used ahead of clip inputs and the frame buffer.

use crate::modules::kit::*;

pub struct ColorKill {
    input: Jack,
    out: Output,
}

impl Module for ColorKill {
    const TYPE: &str = "color_kill";
    const SUMMARY: &str = "Strips the chroma from a picture.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.monochrome("in", "The picture."),
            out: panel.output("out", Signal::Monochrome, "The picture in black and white."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.work_in_place(self.input);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        io.out(self.out).copy(io.read(self.input));
    }
}
