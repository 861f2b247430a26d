//! A decoder: a picture's red, green and blue, in the matrix of the standard.

use crate::modules::kit::*;

pub struct RgbSplit {
    input: PictureJack,
    outputs: [Output; 3],
}

impl Module for RgbSplit {
    const TYPE: &str = "rgb_split";
    const SUMMARY: &str = "Takes a picture apart into its red, green and blue.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            outputs: ["red", "green", "blue"].map(|name| {
                panel.output(name, Signal::Monochrome, "That primary, as a gray picture.")
            }),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (Picture { y, cb, cr }, matrix) =
            (io.picture(self.input), io.span.raster.standard.matrix());
        let [red, green, blue] = self.outputs;
        compute!([io.out(red), io.out(green), io.out(blue)], |y, cb, cr| matrix
            .decode([y, cb, cr]));
    }
}
