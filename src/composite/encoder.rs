//! Fields in, the whole signal out, at any sample rate.
//!
//! Each line is made on the grid, straight from the codes of 4:2:2, and then resampled once. One
//! table of the subcarrier serves every line, since U and V are turned to the line's phase instead.

use std::f64::consts::TAU;

use super::filter::{Resampler, Shape};
use super::line::Line;
use super::pattern::{self, Columns, DRAWN, LEFT, Pattern};
use super::system::{GRID, System, WIDTH};
use crate::signal::color::{U_PER_CB, V_PER_CR};
use crate::signal::simd::Level;
use crate::signal::{Field, PixelFormat};

const PAIRS: usize = WIDTH / 2;

/// Chroma samples that its filter reaches on each side.
const REACH: usize = 2;

/// When samples are taken.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    /// It need not be a whole number.
    pub per_line: f64,
    /// Samples from the first to the first 0H.
    pub delay: f64,
}

pub struct Encoder {
    level: Level,
    system: System,
    sampling: Sampling,
    /// Each different kind of line in a frame.
    patterns: Vec<Pattern>,
    modulator: Modulator,
    /// The burst's envelope times the subcarrier's sine, and times its cosine.
    burst: [Line; 2],
    /// U and V, turned, with a margin for the filter.
    chroma: [Line; 2],
    drawn: Line,
    resampler: Resampler,
    signal: Line,
    fields: u64,
    /// The fraction of a sample by which the next line's first one is late.
    lateness: f64,
}

struct Modulator {
    /// The chroma filter's taps for even and for odd columns, from the middle outward.
    even: [f32; 3],
    odd: [f32; 2],
    sine: Columns,
    cosine: Columns,
}

/// What one unit of U, and one of V, become when they are turned.
type Turn = [[f32; 2]; 2];

impl Encoder {
    /// What it must be given.
    pub const FORMAT: PixelFormat = PixelFormat::Planar10;

    pub fn new(level: Level, system: System, sampling: Sampling) -> Self {
        let mut patterns: Vec<Pattern> = Vec::new();
        for halves in (0..system.lines as u64).map(|line| system.half_lines(line)) {
            if patterns.iter().all(|pattern| pattern.halves != halves) {
                patterns.push(Pattern::new(&system, halves));
            }
        }
        let step = system.line_samples as f64 / sampling.per_line;
        let shape = Shape::full_band(step, 4.0);
        // The subcarrier is made as much too large as resampling will make it smaller.
        let size = shape.gain(system.cycles_per_sample()).recip();
        let wave = |time: f64, lead: f64| {
            (size * (TAU * (time * GRID * system.cycles_per_sample() + lead)).sin()) as f32
        };
        let [sine, cosine] =
            [0.0, 0.25].map(|lead| pattern::columns(&pattern::draw(&system, |at| wave(at, lead))));
        let burst = [0.0, 0.25].map(|lead| {
            pattern::draw(&system, |at| wave(at, lead) * pattern::burst_envelope(&system, at))
        });
        let even = Shape::chroma(GRID).weights([0.0, 2.0, 4.0, -2.0, -4.0].into_iter());
        let odd = Shape::chroma(GRID).weights([1.0, 3.0, -1.0, -3.0].into_iter());
        Self {
            level,
            system,
            sampling,
            patterns,
            modulator: Modulator {
                even: [even[0], even[1], even[2]],
                odd: [odd[0], odd[1]],
                sine,
                cosine,
            },
            burst,
            chroma: [(); 2].map(|()| Line::new(PAIRS + 2 * REACH)),
            drawn: Line::new(DRAWN),
            resampler: Resampler::new(shape, step),
            signal: Line::new(sampling.per_line.ceil() as usize),
            fields: 0,
            lateness: 0.0,
        }
    }

    /// How many it has encoded.
    pub fn fields(&self) -> u64 {
        self.fields
    }

    /// Encodes the next field, and gives `send` each line's levels: blanking is 0 and white is 1.
    pub fn encode<E>(
        &mut self,
        field: &Field,
        mut send: impl FnMut(&[f32]) -> Result<(), E>,
    ) -> Result<(), E> {
        assert_eq!(field.format(), Self::FORMAT);
        // 480-line NTSC begins two lines into each field of the full picture.
        let cropped = if field.height() == 240 { 2 } else { 0 };
        let top = self.system.picture_top(self.fields) + cropped;
        for (index, line) in self.system.field_lines(self.fields).enumerate() {
            let row = index.checked_sub(top).filter(|&row| row < field.height());
            self.draw(line, row.map(|row| field.line(row)));
            send(self.sample())?;
        }
        self.fields += 1;
        Ok(())
    }

    fn draw(&mut self, line: u64, codes: Option<&[u8]>) {
        let Self { level, system, modulator, burst, chroma: [u, v], drawn, .. } = self;
        let halves = system.half_lines(line);
        let pattern = self.patterns.iter().find(|pattern| pattern.halves == halves);
        let pattern = pattern.expect("every frame has the same lines");

        let carrier = system.carrier(line);
        let (sine, cosine) = ((TAU * carrier.phase) as f32).sin_cos();
        let turn =
            [[cosine, sine], if carrier.inverts_v { [sine, -cosine] } else { [-sine, cosine] }];
        let burst_vector = if system.has_burst(line) { system.burst_vector() } else { [0.0; 2] };

        let (porches, rest) = drawn.split_at_mut(LEFT);
        let (picture, after) = rest.split_at_mut(WIDTH);
        after.copy_from_slice(&pattern.black[LEFT + WIDTH..]);
        level.vectorize(
            #[inline(always)]
            move || {
                add_burst(
                    &pattern.black,
                    &burst[0],
                    &burst[1],
                    turned(turn, burst_vector),
                    porches,
                );
                let Some((luma, chroma)) = codes.map(|codes| codes.split_at(2 * WIDTH)) else {
                    return picture.copy_from_slice(&pattern.black[LEFT..][..WIDTH]);
                };
                turn_chroma(chroma, turn, &mut u[REACH..], &mut v[REACH..]);
                modulator.run(pattern, luma, u, v, picture);
            },
        );
    }

    fn sample(&mut self) -> &[f32] {
        let step = self.resampler.step();
        let start =
            pattern::origin(&self.system) as f64 + (self.lateness - self.sampling.delay) * step;
        self.resampler.run(self.level, &self.drawn, (start, step), &mut self.signal);

        // A sample that falls on the next 0H, but for rounding, belongs to the next line.
        let count = (self.sampling.per_line - self.lateness - 1e-6).ceil();
        self.lateness += count - self.sampling.per_line;
        &self.signal[..(count as usize).min(self.signal.len())]
    }
}

// These loops take codes apart and interleave columns, which portable vectors cannot express. They
// are plain, for the compiler to vectorize, and take slices so that it knows them not to overlap.

#[inline(always)]
fn turned([of_u, of_v]: Turn, [u, v]: [f32; 2]) -> [f32; 2] {
    [u * of_u[0] + v * of_v[0], u * of_u[1] + v * of_v[1]]
}

#[inline(always)]
fn add_burst(black: &[f32], sine: &[f32], cosine: &[f32], [u, v]: [f32; 2], line: &mut [f32]) {
    for ((sample, black), (sine, cosine)) in line.iter_mut().zip(black).zip(sine.iter().zip(cosine))
    {
        *sample = black + u * sine + v * cosine;
    }
}

#[inline(always)]
fn turn_chroma(codes: &[u8], [of_u, of_v]: Turn, u: &mut [f32], v: &mut [f32]) {
    let (cb, cr) = codes.as_chunks().0.split_at(PAIRS);
    let scaled = |[a, b]: [f32; 2], gain: f32| [a * gain / 896.0, b * gain / 896.0];
    let turn = [scaled(of_u, U_PER_CB), scaled(of_v, V_PER_CR)];
    for ((u, v), (&cb, &cr)) in u.iter_mut().zip(v).zip(cb.iter().zip(cr)) {
        let (cb, cr) = (f32::from(u16::from_le_bytes(cb)), f32::from(u16::from_le_bytes(cr)));
        [*u, *v] = turned(turn, [cb - 512.0, cr - 512.0]);
    }
}

impl Modulator {
    /// Filters chroma up to the rate of luma, modulates it, adds the two, and gates them.
    #[inline(always)]
    fn run(&self, pattern: &Pattern, luma: &[u8], u: &[f32], v: &[f32], picture: &mut [f32]) {
        let Self { even, odd, .. } = *self;
        let (sine, cosine) = (both(&self.sine), both(&self.cosine));
        let (pedestal, gate) = (both(&pattern.pedestal), both(&pattern.gate));
        let (u, v) = (&u[..PAIRS + 2 * REACH], &v[..PAIRS + 2 * REACH]);
        let luma = &luma.as_chunks::<4>().0[..PAIRS];
        let picture = &mut picture.as_chunks_mut::<2>().0[..PAIRS];
        for at in 0..PAIRS {
            let (u, v) = (filtered(u, at, even, odd), filtered(v, at, even, odd));
            let codes = u32::from_le_bytes(luma[at]);
            let codes = [codes & 0xffff, codes >> 16];
            for side in 0..2 {
                let y = (codes[side] as i32 - 64) as f32 * 876.0_f32.recip();
                let chroma = u[side] * sine[side][at] + v[side] * cosine[side][at];
                picture[at][side] = pedestal[side][at] + gate[side][at] * (y + chroma);
            }
        }
    }
}

#[inline(always)]
fn both([even, odd]: &Columns) -> [&[f32]; 2] {
    [&even[..PAIRS], &odd[..PAIRS]]
}

/// Chroma at an even column and at the odd one after it.
#[inline(always)]
fn filtered(chroma: &[f32], at: usize, even: [f32; 3], odd: [f32; 2]) -> [f32; 2] {
    let [a, b, c, d, e] =
        [chroma[at], chroma[at + 1], chroma[at + 2], chroma[at + 3], chroma[at + 4]];
    [c * even[0] + (b + d) * even[1] + (a + e) * even[2], (c + d) * odd[0] + (b + e) * odd[1]]
}
