//! The Paik/Abe colorizer: seven monochrome pictures, added into the inputs of an RGB encoder.
//!
//! An input amplifier that is driven past white folds back: at twice white it is black again, and
//! stays so. That gives the machine's negatives and its key-like holes.

use crate::modules::kit::*;
use crate::signal::color::turn_hue;

const SELECTIONS: [&str; 6] = ["r", "g", "b", "rg", "rb", "gb"];

/// For each selection, the encoder input that it feeds, and the one that it pans toward.
const ROUTES: [(usize, Option<usize>); 6] =
    [(0, None), (1, None), (2, None), (0, Some(1)), (0, Some(2)), (1, Some(2))];

pub struct PaikAbe {
    /// Once set up, only the patched ones.
    channels: Vec<Channel>,
    hue: Knob,
    out: PictureOutput,
}

struct Channel {
    input: Jack,
    gain: Knob,
    on: Toggle,
    select: Selector,
    pan: Knob,
}

impl Module for PaikAbe {
    const TYPE: &str = "paik_abe";
    const SUMMARY: &str = "Superimposes up to seven pictures, each in a colour of its own.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            channels: (1..=7).map(|number| Channel::new(panel, number)).collect(),
            hue: panel.knob_in(
                "°",
                "hue",
                -180.0..=180.0,
                0.0,
                "Turns every hue alike, blue toward red.",
            ),
            out: panel.picture_output("out", "The coloured mix."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.channels.retain(|channel| setup.is_patched(channel.input));
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (encoder, folded) = ([io.spare(), io.spare(), io.spare()], io.spare());
        for input in encoder {
            input.set(0.0);
        }
        for channel in &self.channels {
            channel.add(io, encoder, folded);
        }

        let (hue, cos, sin) = (io.read(self.hue), io.spare(), io.spare());
        compute!([sin, cos], |hue| (hue * (1.0 / 360.0)).sine_and_cosine());
        let (cos, sin) = (cos.wire(), sin.wire());
        let (red, green, blue) = (encoder[0].wire(), encoder[1].wire(), encoder[2].wire());
        let (out, matrix) = (io.picture_out(self.out), io.span.raster.standard.matrix());
        compute!([out.y, out.cb, out.cr], |red, green, blue, cos, sin| {
            let [y, cb, cr] = matrix.encode([red.min(1.0), green.min(1.0), blue.min(1.0)]);
            let [cb, cr] = turn_hue([cb, cr], [sin, cos]);
            [y, cb, cr]
        });
    }
}

impl Channel {
    fn new(panel: &mut Panel, n: usize) -> Self {
        Self {
            input: panel.monochrome(format!("in{n}"), "The channel's picture."),
            gain: panel.knob(
                format!("gain{n}"),
                0.0..=4.0,
                1.0,
                "Whatever it drives past white folds back into a negative.",
            ),
            on: panel.toggle(format!("on{n}"), true, "Lets the channel into the mix."),
            select: panel.selector(
                format!("select{n}"),
                &SELECTIONS,
                (n - 1) % SELECTIONS.len(),
                "The encoder input that it feeds, or the two that it is panned between.",
            ),
            pan: panel.knob(
                format!("pan{n}"),
                0.0..=1.0,
                0.5,
                "From the first of two selected colours to the second.",
            ),
        }
    }

    #[inline(always)]
    fn add<S: Simd>(&self, io: &Io<S>, encoder: [Out<S>; 3], folded: Out<S>) {
        let (y, gain, on) = (io.read(self.input), io.read(self.gain), io.read(self.on));
        if on.is(0.0) {
            return;
        }
        let signal = compute!(folded, |y, gain, on| {
            let driven = y * gain;
            driven.min(2.0 - driven).max(0.0) * on
        });
        let (first, second) = ROUTES[io.position(self.select)];
        let sum = encoder[first].wire();
        if let Some(second) = second {
            let (other, pan) = (encoder[second].wire(), io.read(self.pan));
            compute!([encoder[first], encoder[second]], |sum, other, signal, pan| {
                [sum + signal * (1.0 - pan), other + signal * pan]
            });
        } else {
            compute!(encoder[first], |sum, signal| sum + signal);
        }
    }
}
