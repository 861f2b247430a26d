//! The additive mixer: the mean of whichever inputs are patched, then an amplifier.

use super::amplifier::Amplifier;
use crate::modules::kit::*;

pub struct Mixer {
    /// Once set up, only the patched ones.
    inputs: Vec<PictureJack>,
    amplifier: Amplifier,
    out: PictureOutput,
}

impl Module for Mixer {
    const TYPE: &str = "mixer";
    const SUMMARY: &str = "Superimposes up to four pictures by averaging them.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            inputs: (1..=4).map(|n| panel.picture(format!("in{n}"), "A picture to mix.")).collect(),
            amplifier: Amplifier::with_polarity(panel, ""),
            out: panel.picture_output("out", "The mix."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.inputs.retain(|&jack| setup.is_patched(jack));
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let out = io.picture_out(self.out);
        let share = (self.inputs.len() as f32).recip();
        out.set([0.0; 3]);
        for &jack in &self.inputs {
            let input = io.picture(jack);
            for (out, input) in [(out.y, input.y), (out.cb, input.cb), (out.cr, input.cr)] {
                let sum = out.wire();
                compute!(out, |sum, input| sum + input * share);
            }
        }
        self.amplifier.amplify_in_place(io, out);
    }
}
