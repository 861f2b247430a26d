//! The Jones colorizer: six channels, each an amplifier, a colour and a key against black.
//!
//! A channel's three pots go through an RGB encoder of which only the chroma is used. So colour
//! adds no luminance, and three equal pots cancel.

use super::amplifier::{Amplifier, Response};
use crate::modules::kit::*;

pub struct Colorizer {
    /// Every input, since any may be another channel's clip signal.
    inputs: Vec<PictureJack>,
    /// Once set up, only the patched ones.
    channels: Vec<Channel>,
    additive: Toggle,
    master: Amplifier,
    out: PictureOutput,
}

struct Channel {
    input: PictureJack,
    amplifier: Amplifier,
    red: Knob,
    green: Knob,
    blue: Knob,
    chroma: Knob,
    clip_select: Selector,
    clip: Knob,
    softness: Knob,
    /// Odd channels keep what is darker than the clip level, and even ones what is brighter.
    keeps_dark: bool,
}

impl Module for Colorizer {
    const TYPE: &str = "colorizer";
    const SUMMARY: &str = "Colours up to six pictures, keys each against black, and mixes them.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        let channels: Vec<Channel> = (1..=6).map(|number| Channel::new(panel, number)).collect();
        Self {
            inputs: channels.iter().map(|channel| channel.input).collect(),
            channels,
            additive: panel.either(
                "mix",
                &["diode", "additive"],
                "The brightest patched channel wins, or the patched channels are averaged.",
            ),
            master: Amplifier::new(panel, ""),
            out: panel.picture_output("out", "The coloured picture."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.channels.retain(|channel| setup.is_patched(channel.input));
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let out = io.picture_out(self.out);
        let spares = [io.spare(), io.spare(), io.spare(), io.spare(), io.spare(), io.spare()];
        let additive = io.read(self.additive);
        self.mix(io, additive.is(1.0), out, spares);
        if !additive.is(0.0) && !additive.is(1.0) {
            let mean = io.spare_picture();
            self.mix(io, true, mean, spares);
            for (out, mean) in [(out.y, mean.y), (out.cb, mean.cb), (out.cr, mean.cr)] {
                let (diode, mean) = (out.wire(), mean.wire());
                compute!(out, |additive, diode, mean| additive.blend(diode, mean));
            }
        }
        self.master.amplify(io, out.wires(), out);
    }
}

impl Colorizer {
    #[inline(always)]
    fn mix<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        additive: bool,
        out: Picture<Out<'a, S>>,
        spares: [Out<'a, S>; 6],
    ) {
        let share = (self.channels.len() as f32).recip();
        let diodes = !additive && !self.channels.is_empty();
        out.set([if diodes { f32::MIN } else { 0.0 }, 0.0, 0.0]);
        for channel in &self.channels {
            let input = io.picture(channel.input);
            let clip_signal = io.read(self.inputs[io.position(channel.clip_select)]);
            let key = channel.key(io, clip_signal, [spares[0], spares[1]]);
            let Response { gain, lift } = channel.amplifier.response(io, [spares[2], spares[3]]);
            let [cb, cr] = channel.color(io, input, gain, [spares[4], spares[5]]);
            let y = input.y;
            let Picture { y: mix_y, cb: mix_cb, cr: mix_cr } = out.wires();
            if additive {
                compute!(
                    [out.y, out.cb, out.cr],
                    |key, y, gain, lift, cb, cr, mix_y, mix_cb, mix_cr| {
                        let key = key * share;
                        [mix_y + key * (y * gain + lift), mix_cb + key * cb, mix_cr + key * cr]
                    }
                );
            } else {
                compute!(
                    [out.y, out.cb, out.cr],
                    |key, y, gain, lift, cb, cr, mix_y, mix_cb, mix_cr| {
                        let y = key * (y * gain + lift);
                        let wins = y.above(mix_y);
                        [y.max(mix_y), wins.select(key * cb, mix_cb), wins.select(key * cr, mix_cr)]
                    }
                );
            }
        }
    }
}

impl Channel {
    fn new(panel: &mut Panel, n: usize) -> Self {
        let keeps_dark = n % 2 == 1;
        let (open, clip_help) = if keeps_dark {
            (1.0, "Keeps what is darker than this. At 1 it keeps everything.")
        } else {
            (0.0, "Keeps what is brighter than this. At 0 it keeps everything.")
        };
        Self {
            input: panel.picture(format!("in{n}"), "The channel's picture."),
            amplifier: Amplifier::with_polarity(panel, &n.to_string()),
            red: panel.knob(format!("red{n}"), 0.0..=1.0, 0.0, "Red in the channel's colour."),
            green: panel.knob(
                format!("green{n}"),
                0.0..=1.0,
                0.0,
                "Green in the channel's colour.",
            ),
            blue: panel.knob(format!("blue{n}"), 0.0..=1.0, 0.0, "Blue in the channel's colour."),
            chroma: panel.knob(format!("chroma{n}"), 0.0..=1.0, 1.0, "The colour's saturation."),
            clip_select: panel.selector(
                format!("clip_select{n}"),
                &["1", "2", "3", "4", "5", "6"],
                n - 1,
                "The input that keys this channel.",
            ),
            clip: panel.knob(format!("clip{n}"), 0.0..=1.0, open, clip_help),
            softness: panel.knob(
                format!("softness{n}"),
                0.0..=1.0,
                0.0,
                "The width of the key's blend.",
            ),
            keeps_dark,
        }
    }

    /// How much of the channel is kept.
    #[inline(always)]
    fn key<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        signal: Wire<S>,
        [out, excess]: [Out<'a, S>; 2],
    ) -> Wire<'a, S> {
        let clip = io.read(self.clip);
        // At its end stop the key is open, even to peak white or black under a soft edge.
        if clip.is(if self.keeps_dark { 1.0 } else { 0.0 }) {
            return out.set(1.0);
        }
        if self.keeps_dark {
            compute!(excess, |signal, clip| clip.below(1.0).select(clip - signal, 1.0));
        } else {
            compute!(excess, |signal, clip| clip.above(0.0).select(signal - clip, 1.0));
        }
        edge::key(out, excess, io.read(self.softness))
    }

    /// The pots' Cb and Cr, added to whatever chroma the amplifier passes.
    #[inline(always)]
    fn color<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        input: Picture<Wire<S>>,
        gain: Wire<S>,
        out: [Out<'a, S>; 2],
    ) -> [Wire<'a, S>; 2] {
        let (red, green, blue) = (io.read(self.red), io.read(self.green), io.read(self.blue));
        let (chroma, matrix) = (io.read(self.chroma), io.span.raster.standard.matrix());
        compute!([out[0], out[1]], |red, green, blue, chroma| {
            let [_, cb, cr] = matrix.encode([red, green, blue]);
            [cb * chroma, cr * chroma]
        });
        if !input.is_monochrome() {
            for (out, own) in [(out[0], input.cb), (out[1], input.cr)] {
                let tint = out.wire();
                compute!(out, |tint, own, gain| tint + own * gain);
            }
        }
        [out[0].wire(), out[1].wire()]
    }
}
