//! The additive mixer: the mean of whichever inputs are patched, then an amplifier.

use super::amplifier::{Amplifier, Response};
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
        self.inputs.iter().take(2).for_each(|&jack| setup.work_in_place(jack));
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let out = io.picture_out(self.out);
        let Response { gain, lift } = self.amplifier.response(io, [io.spare(), io.spare()]);
        let share = (self.inputs.len().max(1) as f32).recip();
        let gain = compute!(io.spare(), |gain| gain * share);
        let [first, between @ .., last] = &self.inputs[..] else {
            let Some(&only) = self.inputs.first() else {
                out.y.copy(lift);
                return out.no_chroma();
            };
            return Response { gain, lift }.apply(io.picture(only), out);
        };

        let mut sum = io.picture(*first);
        for &jack in between {
            let input = io.picture(jack);
            for (out, sum, input) in
                [(out.y, sum.y, input.y), (out.cb, sum.cb, input.cb), (out.cr, sum.cr, input.cr)]
            {
                compute!(out, |sum, input| sum + input);
            }
            sum = out.wires();
        }
        // The last is added on the way through the amplifier.
        let Picture { y, cb, cr } = io.picture(*last);
        let Picture { y: sum_y, cb: sum_cb, cr: sum_cr } = sum;
        compute!([out.y], knobs(gain, lift), |sum_y, y| [(sum_y + y).mul_add(gain, lift)]);
        if sum.is_monochrome() && io.picture(*last).is_monochrome() {
            return out.no_chroma();
        }
        compute!([out.cb, out.cr], knobs(gain), |sum_cb, sum_cr, cb, cr| {
            [(sum_cb + cb) * gain, (sum_cr + cr) * gain]
        });
    }
}
