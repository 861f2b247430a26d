//! The Jones colorizer: six channels, each an amplifier, a colour and a key against black.
//!
//! A channel's three pots go through an RGB encoder of which only the chroma is used. So colour
//! adds no luminance, and three equal pots cancel.

mod bands;

use self::bands::{Band, Key, Tone, brighter, keyed};
use super::amplifier::{Amplifier, Response};
use crate::modules::kit::*;
use crate::signal::color::Matrix;
use crate::signal::wire::Steady;

static MID_GRAY: Steady = Steady::new(0.5);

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
    clip_is_cabled: bool,
    /// For the whole field, unless a cable moves it.
    tone: Option<Tone>,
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
        for channel in &mut self.channels {
            channel.clip_is_cabled = setup.is_cabled(channel.clip);
        }
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        for channel in &mut self.channels {
            channel.tone = channel.flat_tone(field, field.raster.standard.matrix());
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let out = io.picture_out(self.out);
        let spares = [io.spare(), io.spare(), io.spare(), io.spare(), io.spare(), io.spare()];
        let additive = io.read(self.additive);
        if !(additive.is(0.0) && self.quantize(io, out, spares)) {
            self.mix(io, additive.is(1.0), out, spares);
        }
        if !additive.is(0.0) && !additive.is(1.0) {
            let mean = io.spare_picture();
            self.mix(io, true, mean, spares);
            for (out, mean) in [(out.y, mean.y), (out.cb, mean.cb), (out.cr, mean.cr)] {
                let (diode, mean) = (out.wire(), mean.wire());
                compute!(out, |additive, diode, mean| additive.blend(diode, mean));
            }
        }
        self.master.amplify_in_place(io, out);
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
        out.set([if additive || self.channels.is_empty() { 0.0 } else { f32::MIN }, 0.0, 0.0]);
        for channel in &self.channels {
            let input = io.picture(channel.input);
            let Key { signal, clip, slope } =
                channel.key(io, self.clip_signal(io, channel), [spares[0], spares[1]]);
            let Response { gain, lift } = channel.amplifier.response(io, [spares[2], spares[3]]);
            let [cb, cr] = channel.color(io, input, gain, [spares[4], spares[5]]);
            let (y, Picture { y: mix_y, cb: mix_cb, cr: mix_cr }) = (input.y, out.wires());
            compute!(
                [out.y, out.cb, out.cr],
                |signal, clip, y, gain, lift, cb, cr, mix_y, mix_cb, mix_cr| {
                    let [y, cb, cr] =
                        keyed(y.mul_add(gain, lift), cb, cr, (signal - clip).mul_add(slope, 0.5));
                    if additive {
                        [mix_y + y * share, mix_cb + cb * share, mix_cr + cr * share]
                    } else {
                        brighter([y, cb, cr], [mix_y, mix_cb, mix_cr])
                    }
                }
            );
        }
    }

    /// The diode mix of pictures with only the clips moving, as in quantizing. Says if it could.
    #[inline(always)]
    fn quantize<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        out: Picture<Out<'a, S>>,
        spares: [Out<'a, S>; 6],
    ) -> bool {
        let mut bands = [None; 6];
        for (band, channel) in bands.iter_mut().zip(&self.channels) {
            let input = io.picture(channel.input);
            let tone = match channel.tone {
                None => channel.flat_tone(io, io.span.raster.standard.matrix()),
                steady => steady,
            };
            let Some(tone) = tone else { return false };
            if input.y.is_flat() {
                return false;
            }
            let key = channel.key(io, self.clip_signal(io, channel), [io.spare(), spares[1]]);
            *band = Some(Band { picture: input, key, tone });
        }
        bands::mix(&bands, io.span.len, out);
        !self.channels.is_empty()
    }

    #[inline(always)]
    fn clip_signal<'a, S: Simd>(&self, io: &Io<'a, S>, channel: &Channel) -> Wire<'a, S> {
        io.read(self.inputs[io.position(channel.clip_select)])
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
            clip_is_cabled: false,
            tone: None,
        }
    }

    #[inline(always)]
    fn key<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        signal: Wire<'a, S>,
        [out, excess]: [Out<'a, S>; 2],
    ) -> Key<'a, S> {
        let (clip, softness) = (io.read(self.clip), io.read(self.softness));
        let (side, end_stop) = if self.keeps_dark { (-1.0, 1.0) } else { (1.0, 0.0) };
        // Left at its end stop the key is open, even to peak white or black under a soft edge.
        if clip.is(end_stop) && !self.clip_is_cabled {
            return Key { signal, clip: out.set(-1e6), slope: 1.0 };
        }
        if let Some(width) = softness.flat().filter(|&width| width >= edge::HARD) {
            return Key { signal, clip, slope: side / width };
        }
        // Any other key is worked out here, and passes through a blend that changes nothing.
        compute!(excess, |signal, clip| (signal - clip) * side);
        Key { signal: edge::key(out, excess, softness), clip: io.steady(&MID_GRAY), slope: 1.0 }
    }

    #[inline(always)]
    fn flat_tone(&self, io: &impl Flat, matrix: Matrix) -> Option<Tone> {
        let pots = [io.flat(self.red)?, io.flat(self.green)?, io.flat(self.blue)?];
        let ([_, cb, cr], chroma) = (matrix.encode(pots), io.flat(self.chroma)?);
        let [gain, lift] = self.amplifier.flat(io)?;
        Some(Tone { gain, lift, cb: cb * chroma, cr: cr * chroma })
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
