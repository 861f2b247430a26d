//! A VHS dub, from its causes.
//!
//! As a field begins, each line goes through the recorder's filters once for every generation. It is
//! then played back a little early or late, and with whatever the head has missed. Sizes and
//! frequencies are those of NTSC, and keep their share of the picture in other standards.

use std::f64::consts::{LN_2, PI, TAU};

use crate::modules::kit::*;
use crate::signal::fir::{Fir, Line};
use crate::signal::simd::Kernel;
use crate::signal::wire::SPAN;
use crate::signal::{Dice, Standard, resident};

const MOST_GENERATIONS: usize = 8;

/// Where one generation is 3 dB down, and how late its colour comes.
const LUMA_HERTZ: f64 = 3e6;
const CHROMA_HERTZ: f64 = 0.5e6;
const CHROMA_DELAY_SECONDS: f64 = 0.3e-6;

/// At the top of each knob: levels of noise, rows of displacement, and shares of the picture.
const LUMA_NOISE: f32 = 0.2;
const CHROMA_NOISE: f32 = 0.12;
const JITTER_ROWS: f32 = 8.0;
const TRACKING_ROWS: f32 = 24.0;
const TRACKING_HEIGHT: f32 = 0.24;
const LINES_WITH_DROPOUTS: f32 = 0.06;
const HEAD_SWITCH_ROWS: f32 = 28.0;
const HEAD_SWITCH_HEIGHT: f32 = 0.025;

/// The black samples on each side of a dubbed line, which show when it is displaced.
const MARGIN: usize = 192;
/// Each line takes its noise from a random place among this many samples.
const NOISE_SAMPLES: usize = 1 << 15;
const BAND_LINES: usize = 8;

pub struct Tape {
    input: PictureJack,
    generations: Knob,
    noise: Knob,
    jitter: Knob,
    tracking: Knob,
    dropouts: Knob,
    head_switch: Knob,
    seed: Knob,
    out: PictureOutput,

    standard: &'static Standard,
    /// For luma and for chroma: the taps' stride, and the filter of each generation from the first.
    filters: [(usize, Vec<Fir>); 2],
    /// As fine as luma, and as coarse as chroma.
    grain: [Vec<f32>; 2],
    /// Each line's Y, Cb and Cr, with their margins.
    dubbed: Vec<f32>,
    dice: Dice,
    /// The middle of the tracking band, as a share of the height.
    band_place: f32,
}

impl Module for Tape {
    const TYPE: &str = "tape";
    const SUMMARY: &str = "Dubs the picture to VHS, as often as wished, on a worn machine.";
    type Memory = Stopwatch;

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            generations: panel.counter("generations", 0.0..=MOST_GENERATIONS as f32, 1.0, "Each softens luma to 3 MHz with ringing, and makes colour 0.5 MHz and late. Noise and jitter build up too."),
            noise: panel.knob("noise", 0.0..=1.0, 0.0, "Grain, and streaks of colour."),
            jitter: panel.knob("jitter", 0.0..=1.0, 0.0, "Time-base error: each line starts a little early or late."),
            tracking: panel.knob("tracking", 0.0..=1.0, 0.0, "The height of a drifting band of snow."),
            dropouts: panel.knob("dropouts", 0.0..=1.0, 0.0, "White streaks, where the oxide is missing."),
            head_switch: panel.knob("head_switch", 0.0..=1.0, 0.0, "Tears the foot of the picture."),
            seed: panel.counter("seed", 0.0..=9999.0, 0.0, "Each whole number is another tape, the same every time."),
            out: panel.picture_output("out", "The playback."),
            standard: Standard::NTSC,
            filters: Default::default(),
            grain: Default::default(),
            dubbed: Vec::new(),
            dice: Dice::default(),
            band_place: 0.0,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        setup.read(self.generations, Reading::Stored);
        setup.read(self.seed, Reading::PerField);
        self.standard = setup.standard;
        setup.needs.every_span = false;
        setup.needs.bytes = self.dubbed_len() * size_of::<f32>();
    }

    fn power_up(&mut self) {
        let scale = self.standard.width as f64 / Standard::NTSC.width as f64;
        let sample_rate = Standard::NTSC.sample_rate() * scale;
        let filters = |stride: usize, response: fn(f64) -> [f64; 2]| {
            let dubbed = |times: usize| {
                Fir::new(stride, |cycles| {
                    let [gain, phase] = response(cycles * sample_rate);
                    [gain.powi(times as i32), phase * times as f64]
                })
            };
            (stride, (1..=MOST_GENERATIONS).map(dubbed).collect())
        };
        let stride = |at_ntsc: f64| ((at_ntsc * scale) as usize).max(1);
        self.filters = [filters(stride(1.0), luma_response), filters(stride(3.0), chroma_response)];
        self.grain = [LUMA_HERTZ, CHROMA_HERTZ].map(|hertz| {
            let dice = Dice::default().branch(hertz as u32);
            let places = 0..NOISE_SAMPLES + Standard::MOST_WIDTH + SPAN;
            places.map(|at| dice.wander(at as f64 * 2.0 * hertz / sample_rate)).collect()
        });
        self.dubbed = resident(self.dubbed_len(), 0.0);
    }

    fn begin_field(&mut self, field: &FieldIo, stopwatch: &mut Stopwatch) {
        let tape = Dice::default().branch(field.value(self.seed).round() as u32);
        let seconds = stopwatch.seconds(field.raster);
        self.dice = tape.branch(stopwatch.fields(field.raster) as u32);
        self.band_place =
            (0.75 - seconds * 0.04).rem_euclid(1.0) as f32 + tape.wander(seconds * 1.5) * 0.06;

        let (picture, generations) = (field.stored(self.input), field.stored(self.generations).y);
        let (width, line_len) = (self.standard.width, self.line_len());
        let (filters, lines) =
            (&self.filters, &mut self.dubbed[..line_len * self.standard.field_height()]);
        field.parallel.for_chunks(lines, BAND_LINES * line_len, |first, band| {
            let first_sample = first / line_len * width;
            field.parallel.level.run(Dub {
                picture,
                generations,
                filters,
                width,
                first_sample,
                band,
            });
        });
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, _: &mut Stopwatch) {
        let (out, dice) =
            (io.picture_out(self.out), self.dice.branch(io.span.picture_line() as u32));
        let down = (io.span.picture_row() as f32 + 0.5) / self.standard.height as f32;
        // The faults of each dub are independent, so they add up as the root of their number.
        let generations = io.read(self.generations);
        let wear = compute!(io.spare(), |generations| generations.round().max(1.0).sqrt());
        let (tracking, off_band) = (io.read(self.tracking), down - self.band_place);
        let off_band = (off_band - off_band.round()).abs() * 2.0 / TRACKING_HEIGHT;
        let band =
            compute!(io.spare(), |tracking| ((tracking - off_band) / tracking.max(0.05)).unit());

        self.play(io, self.lateness(io, dice, down, [wear, band]), out);
        self.add_noise(io, dice, wear, out);
        if !band.is(0.0) {
            self.add_snow(io, dice, band, out);
        }
        self.add_dropout(io, dice, out);
    }
}

impl Tape {
    fn line_len(&self) -> usize {
        3 * (self.standard.width + 2 * MARGIN)
    }

    fn dubbed_len(&self) -> usize {
        self.line_len() * self.standard.field_height() + SPAN
    }

    /// How many samples late this line is. `down` is its place in the picture, from 0 to 1.
    #[inline(always)]
    fn lateness<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        dice: Dice,
        down: f32,
        [wear, band]: [Wire<S>; 2],
    ) -> Wire<'a, S> {
        // The drum's speed drifts over many lines, and the tape also scrapes from one to the next.
        let drift = self.dice.wander(f64::from(down) * 14.0);
        let wobble = (drift * 0.75 + dice.bell(0) * 0.25) * JITTER_ROWS;
        let torn = (0.6 + dice.bell(1)) * TRACKING_ROWS;
        // The second head starts far out of time, and the line oscillator has only begun to catch up.
        let into_foot = (down - 1.0) / HEAD_SWITCH_HEIGHT + 1.0;
        let skew = if into_foot > 0.0 {
            (1.0 - into_foot * 0.6 + dice.bell(2) * 0.2) * HEAD_SWITCH_ROWS
        } else {
            0.0
        };

        let (jitter, head_switch) = (io.read(self.jitter), io.read(self.head_switch));
        let per_row = self.standard.rows_per_ntsc_row() / self.standard.sample_width();
        compute!(io.spare(), |jitter, wear, band, head_switch| {
            let rows = jitter * wear * wobble + band * band * torn + head_switch * skew;
            (rows * per_row).within(MARGIN as f32 - 1.0)
        })
    }

    /// Reads the dubbed line, so many samples late.
    #[inline(always)]
    fn play<S: Simd>(&self, io: &Io<S>, late: Wire<S>, out: Picture<Out<S>>) {
        let start = io.span.picture_line() * self.line_len() + io.span.column();
        let split = |late: f32| ((MARGIN as f32 - late) as usize, (MARGIN as f32 - late).fract());
        for (channel, out) in [out.y, out.cb, out.cr].into_iter().enumerate() {
            let samples = &self.dubbed[start + channel * self.line_len() / 3..];
            if let Some((first, share)) = late.flat().map(split) {
                let (left, right) = (io.over(&samples[first..]), io.over(&samples[first + 1..]));
                compute!(out, |left, right| left + (right - left) * share);
                continue;
            }
            for (at, sample) in out.samples().iter().enumerate() {
                let (first, share) = split(late.sample(at));
                let (left, right) = (samples[first + at], samples[first + at + 1]);
                sample.set(left + (right - left) * share);
            }
        }
    }

    /// The grain under this span, from a place that `throw` of this line's dice picks.
    #[inline(always)]
    fn grain<'a, S: Simd>(
        &'a self,
        io: &Io<S>,
        kind: usize,
        dice: Dice,
        throw: u32,
    ) -> Wire<'a, S> {
        let start = (dice.even(throw) * NOISE_SAMPLES as f32) as usize;
        io.over(&self.grain[kind][start + io.span.column()..])
    }

    #[inline(always)]
    fn add_noise<S: Simd>(&self, io: &Io<S>, dice: Dice, wear: Wire<S>, out: Picture<Out<S>>) {
        let noise = io.read(self.noise);
        if noise.is(0.0) {
            return;
        }
        let amount = compute!(io.spare(), |noise, wear| noise * wear);
        for (out, kind, throw, level) in
            [(out.y, 0, 3, LUMA_NOISE), (out.cb, 1, 4, CHROMA_NOISE), (out.cr, 1, 5, CHROMA_NOISE)]
        {
            let (clean, grain) = (out.wire(), self.grain(io, kind, dice, throw));
            compute!([out], knobs(amount), |clean, grain| [grain.mul_add(amount * level, clean)]);
        }
    }

    /// Off its track the head loses the colour, and then stretches of the luma.
    #[inline(always)]
    fn add_snow<S: Simd>(&self, io: &Io<S>, dice: Dice, band: Wire<S>, out: Picture<Out<S>>) {
        let (fine, coarse) = (self.grain(io, 0, dice, 6), self.grain(io, 1, dice, 7));
        let (Picture { y, cb, cr }, luck) = (out.wires(), dice.bell(8));
        compute!([out.y, out.cb, out.cr], |y, cb, cr, band, fine, coarse| {
            let lost = (((coarse + luck + 1.0) * band - 0.75) * 5.0).unit();
            let color = (1.0 - band * 1.5).unit() * (1.0 - lost);
            [lost.blend(y + fine * band * 0.4, fine * 0.9 + 0.65), cb * color, cr * color]
        });
    }

    /// At most one on a line: it begins sharply, and tails off.
    #[inline(always)]
    fn add_dropout<S: Simd>(&self, io: &Io<S>, dice: Dice, out: Picture<Out<S>>) {
        let (dropouts, needed) =
            (io.read(self.dropouts), (dice.even(9) / LINES_WITH_DROPOUTS).sqrt());
        if needed >= dropouts.flat().unwrap_or(1.0) {
            return;
        }
        let (width, index) = (self.standard.width as f32, io.index());
        let start = dice.even(10) * width - io.span.column() as f32;
        let per_sample = (width * (0.02 + 0.2 * dice.even(11).powi(3))).recip();
        let Picture { y, cb, cr } = out.wires();
        compute!([out.y, out.cb, out.cr], |y, cb, cr, dropouts, index| {
            let along = (index - start) * per_sample;
            let lost = along.above(0.0).select((2.0 - along * 2.0).unit(), 0.0);
            let lost = dropouts.above(needed).select(lost, 0.0);
            [lost.blend(y, 0.95), cb * (1.0 - lost), cr * (1.0 - lost)]
        });
    }
}

/// A Butterworth filter of three sections, less its delay. Its sharp cut is what rings.
fn luma_response(hertz: f64) -> [f64; 2] {
    let ratio = hertz / LUMA_HERTZ;
    [1.0, 3.0, 5.0].into_iter().fold([1.0, 0.0], |[gain, phase], section: f64| {
        let (real, imaginary) = (1.0 - ratio * ratio, ratio * 2.0 * (section * PI / 12.0).sin());
        [gain / real.hypot(imaginary), phase - imaginary.atan2(real) + imaginary]
    })
}

/// Colour is recorded under the luma, on a low carrier with narrow sidebands.
fn chroma_response(hertz: f64) -> [f64; 2] {
    [(-LN_2 / 2.0 * (hertz / CHROMA_HERTZ).powi(2)).exp(), -TAU * hertz * CHROMA_DELAY_SECONDS]
}

/// Filters a band of lines.
struct Dub<'a> {
    picture: Picture<Stored<'a>>,
    generations: Stored<'a>,
    filters: &'a [(usize, Vec<Fir>); 2],
    width: usize,
    first_sample: usize,
    band: &'a mut [f32],
}

impl Kernel for Dub<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { picture, generations, filters, width, first_sample, band } = self;
        let mut line = Line::EMPTY;
        for (part, out) in band.chunks_mut(width + 2 * MARGIN).enumerate() {
            let (out, start) = (&mut out[MARGIN..][..width], first_sample + part / 3 * width);
            let channel = [picture.y, picture.cb, picture.cr][part % 3];
            channel.copy_to(start, out);
            if channel.steady().is_some() || generations.steady().is_some_and(|it| it < 0.5) {
                continue;
            }
            let (stride, filters) = &filters[usize::from(part % 3 > 0)];
            line.load(simd, out, *stride);
            for column in (0..width).step_by(S::F32_LANES) {
                let wanted = generations.lanes(simd, start + column).round();
                let mut dubbed = Lanes::load(simd, &out[column..]);
                for (filter, generation) in filters.iter().zip(1_u8..) {
                    let is_wanted = wanted.equals(f32::from(generation));
                    if is_wanted.any() {
                        dubbed = is_wanted.select(filter.at(simd, &line, column), dubbed);
                    }
                }
                dubbed.store(&mut out[column..]);
            }
        }
    }
}
