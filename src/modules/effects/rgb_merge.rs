//! An encoder: a colour picture from three gray ones, in the matrix of the standard.

use crate::modules::kit::*;

pub struct RgbMerge {
    inputs: [Jack; 3],
    out: PictureOutput,
}

impl Module for RgbMerge {
    const TYPE: &str = "rgb_merge";
    const SUMMARY: &str = "Makes a colour picture from its red, green and blue.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            inputs: ["red", "green", "blue"]
                .map(|name| panel.monochrome(name, "That primary: a gray picture, or ±5 V.")),
            out: panel.picture_output("out", "The colour picture."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (out, matrix) = (io.picture_out(self.out), io.span.raster.standard.matrix());
        let [red, green, blue] = self.inputs;
        let (red, green, blue) = (io.read(red), io.read(green), io.read(blue));
        compute!([out.y, out.cb, out.cr], |red, green, blue| matrix.encode([red, green, blue]));
    }
}
