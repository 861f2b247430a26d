//! The Jones colorizer: six channels, each an amplifier, a colour and a key against black.
//!
//! A channel's three pots go through an RGB encoder of which only the chroma is used. So colour
//! adds no luminance, and three equal pots cancel.

use super::amplifier::{Amplifier, Response};
use crate::modules::kit::*;
use crate::signal::color::Matrix;
use crate::signal::simd::IntoLanes;
use crate::signal::wire::{self, Steady};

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

/// A channel's amplifier and colour, as plain numbers.
#[derive(Clone, Copy)]
struct Tone {
    gain: f32,
    lift: f32,
    cb: f32,
    cr: f32,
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

    /// The diode mix of black and white pictures with only the clips moving, as in quantizing.
    /// All channels then go through one loop, and the mix stays in registers. Says if it could.
    #[inline(always)]
    fn quantize<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        out: Picture<Out<'a, S>>,
        spares: [Out<'a, S>; 6],
    ) -> bool {
        let mut bands = [const { None }; 6];
        for (band, channel) in bands.iter_mut().zip(&self.channels) {
            let input = io.picture(channel.input);
            let tone = match channel.tone {
                None => channel.flat_tone(io, io.span.raster.standard.matrix()),
                steady => steady,
            };
            let Some(tone) = tone else { return false };
            if !input.is_monochrome() || input.y.is_flat() {
                return false;
            }
            let key = channel.key(io, self.clip_signal(io, channel), [io.spare(), spares[1]]);
            *band = Some(Band::new(key, input.y, tone));
        }
        let (pens, mut vectors) = wire::open([out.y, out.cb, out.cr], false);
        let Some(first) = &bands[0] else { return false };
        while let Some(places) = vectors.several::<VECTORS>() {
            let mut mix = first.at(places);
            for band in bands[1..].iter().map_while(Option::as_ref) {
                let next = band.at(places);
                for n in 0..VECTORS {
                    mix[n] = brighter(next[n], mix[n]);
                }
            }
            for (at, mix) in places.into_iter().zip(mix) {
                for channel in 0..3 {
                    pens[channel].put(at, mix[channel]);
                }
            }
        }
        true
    }

    #[inline(always)]
    fn clip_signal<'a, S: Simd>(&self, io: &Io<'a, S>, channel: &Channel) -> Wire<'a, S> {
        io.read(self.inputs[io.position(channel.clip_select)])
    }
}

/// Vectors to a turn of the quantizing loop, so that a channel's knobs are fetched once for all.
const VECTORS: usize = 3;

/// A channel whose knobs, but for the clip, are steady. Its wires all vary.
struct Band<'a, S: Simd> {
    y: Wire<'a, S>,
    signal: Wire<'a, S>,
    clip: Option<Wire<'a, S>>,
    slope: f32,
    offset: f32,
    tone: Tone,
}

impl<'a, S: Simd> Band<'a, S> {
    #[inline(always)]
    fn new(key: Key<'a, S>, y: Wire<'a, S>, tone: Tone) -> Self {
        let Key { signal, clip, slope } = key;
        let (signal, clip, slope, offset) = match (signal.flat(), clip.flat()) {
            (None, None) => (signal, Some(clip), slope, 0.5),
            (None, Some(clip)) => (signal, None, slope, 0.5 - clip * slope),
            (Some(signal), None) => (clip, None, -slope, 0.5 + signal * slope),
            (Some(signal), Some(clip)) => (y, None, 0.0, 0.5 + (signal - clip) * slope),
        };
        Self { y, signal, clip, slope, offset, tone }
    }

    #[inline(always)]
    fn at(&self, places: [wire::At; VECTORS]) -> [[Lanes<S>; 3]; VECTORS] {
        let mut excess = [self.signal.varying().at(places[0]); VECTORS];
        for n in 0..VECTORS {
            excess[n] = self.signal.varying().at(places[n]);
        }
        if let Some(clip) = self.clip {
            for n in 0..VECTORS {
                excess[n] = excess[n] - clip.varying().at(places[n]);
            }
        }
        let (Tone { gain, lift, cb, cr }, mut colors) = (self.tone, [[excess[0]; 3]; VECTORS]);
        for n in 0..VECTORS {
            let y = self.y.varying().at(places[n]).mul_add(gain, lift);
            colors[n] = keyed(y, cb, cr, excess[n].mul_add(self.slope, self.offset));
        }
        colors
    }
}

/// A channel's key, left as a linear blend for the mixer's own loop to work out.
#[derive(Clone, Copy)]
struct Key<'a, S: Simd> {
    signal: Wire<'a, S>,
    clip: Wire<'a, S>,
    slope: f32,
}

#[inline(always)]
fn keyed<S: Simd>(
    y: Lanes<S>,
    cb: impl IntoLanes<S>,
    cr: impl IntoLanes<S>,
    ramp: Lanes<S>,
) -> [Lanes<S>; 3] {
    let key = ramp.clamp(0.0, 1.0);
    [key * y, key * cb, key * cr]
}

#[inline(always)]
fn brighter<S: Simd>(new: [Lanes<S>; 3], old: [Lanes<S>; 3]) -> [Lanes<S>; 3] {
    let wins = new[0].above(old[0]);
    [new[0].max(old[0]), wins.select(new[1], old[1]), wins.select(new[2], old[2])]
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
