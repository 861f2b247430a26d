//! A Gaussian blur of a whole field, by recursive filters, so that its cost is the same at any width.
//!
//! As in Deriche's method, one side of the bell is a sum of decaying exponentials. A filter runs down
//! the picture and back, and the two sides are added. It turns round at each edge with its state
//! intact, which is the same as mirroring the picture there, so no light is lost.
//!
//! Each lane filters one column. Squares of the result are transposed, and the same is done again.

use super::blocks::BLOCK;
use super::pages::Pages;
use super::simd::{Kernel, Lanes, Simd};
use super::wire::{At, Out, Picture, compute};
use super::{Parallel, Span, Standard, Stored};

/// Within 1.5% of the bell and never below zero, at `x` deviations from its middle, is
/// `A·exp(−a·x) + (B·cos(w·x) + C·sin(w·x))·exp(−b·x)`. These are `[a, b, w]` and `[A, B, C]`.
const RATES: [f64; 3] = [1.765_925, 1.727_729, 1.438_955];
const WEIGHTS: [f64; 3] = [2.635_209, -1.620_343, 1.107_373];

/// A filter forgets what is further away than this many deviations.
const REACH: f32 = 4.0;

type Block = [f32; BLOCK];

pub struct Gaussian {
    width: usize,
    lines: usize,
    /// One channel between the two passes: squares from top to bottom, each by columns.
    strips: Pages,
    /// Each channel's result: squares from left to right, each by lines.
    bands: [Pages; 3],
    /// The level of each channel that was steady, and so has no bands.
    steady: [Option<f32>; 3],
}

impl Gaussian {
    pub fn bytes(standard: &Standard) -> usize {
        4 * Self::channel_bytes(standard)
    }

    fn channel_bytes(standard: &Standard) -> usize {
        standard.width * standard.field_height().next_multiple_of(BLOCK) * size_of::<f32>()
    }

    pub fn new(standard: &Standard) -> Self {
        let channel = || Pages::resident(Self::channel_bytes(standard));
        Self {
            width: standard.width,
            lines: standard.field_height(),
            strips: channel(),
            bands: [channel(), channel(), channel()],
            steady: [Some(0.0); 3],
        }
    }

    /// The deviations, in samples and lines, of a blur whose radii are given in rows at NTSC.
    /// A radius is two deviations.
    pub fn deviations(standard: &Standard, radii: [f32; 2]) -> [f32; 2] {
        let [across, down] = radii.map(|radius| radius / 2.0 * standard.rows_per_ntsc_row());
        [across / standard.sample_width(), down / standard.fields_per_frame() as f32]
    }

    /// Blurs a picture whose lines begin `stride` samples apart.
    pub fn blur(
        &mut self,
        parallel: &Parallel,
        picture: Picture<Stored>,
        stride: usize,
        deviations: [f32; 2],
    ) {
        let (width, lines, [across, down]) = (self.width, self.lines, deviations.map(Filter::new));
        let strip_len = lines.next_multiple_of(BLOCK);
        for (channel, stored) in [picture.y, picture.cb, picture.cr].into_iter().enumerate() {
            self.steady[channel] = stored.steady();
            let Stored::Samples(samples) = stored else { continue };
            let (blocks, per_line) = (samples.as_chunks().0, stride / BLOCK);
            let strips: &mut [Block] = bytemuck::cast_slice_mut(&mut self.strips);
            parallel.for_chunks(strips, strip_len, |first, out| {
                let top = &blocks[first / strip_len..];
                let input = |line| &top[line * per_line];
                parallel.level.run(Pass { filter: &down, input, len: lines, out });
            });
            let strips = &*strips;
            let bands = bytemuck::cast_slice_mut(&mut self.bands[channel]);
            parallel.for_chunks(bands, width, |first, out| {
                let left = &strips[first / width * BLOCK..];
                let input = |column| &left[column / BLOCK * strip_len + column % BLOCK];
                parallel.level.run(Pass { filter: &across, input, len: width, out });
            });
        }
    }

    /// Writes what lies under a span.
    #[inline(always)]
    pub fn show<S: Simd>(&self, span: &Span, out: Picture<Out<S>>) {
        let line = span.picture_line();
        let first = line / BLOCK * self.width + span.column() + line % BLOCK;
        for (channel, out) in [out.y, out.cb, out.cr].into_iter().enumerate() {
            if let Some(level) = self.steady[channel] {
                out.set(level);
            } else {
                let blocks: &[Block] = bytemuck::cast_slice(&self.bands[channel]);
                let line = BandLine(out.wire().simd(), &blocks[first..]);
                compute!(out, |line| line);
            }
        }
    }
}

/// One line of a band, for `compute!` to read. It has one block in each square.
#[derive(Clone, Copy)]
struct BandLine<'a, S: Simd>(S, &'a [Block]);

impl<S: Simd> BandLine<'_, S> {
    #[inline(always)]
    fn is_flat(self) -> bool {
        false
    }

    #[inline(always)]
    fn at(self, at: At) -> Lanes<S> {
        let lane = at.index() % BLOCK;
        Lanes::load(self.0, &self.1[at.index() - lane][lane..])
    }
}

/// One real pole and one complex pole, each with a state that sums the decayed samples so far.
struct Filter {
    /// The real pole, and the two parts of the complex one.
    poles: [f32; 3],
    /// How much of each state goes into the result.
    weights: [f32; 3],
    /// That of the middle sample, which both sides count.
    middle: f32,
    /// The states that a steady level of 1 leads to.
    settled: [f32; 3],
    reach: usize,
}

impl Filter {
    fn new(deviation: f32) -> Self {
        let [a, b, w] = RATES.map(|rate| rate / f64::from(deviation.max(0.05)));
        // The gain is worked out from the poles as they will be rounded.
        let poles = [(-a).exp(), (-b).exp() * w.cos(), (-b).exp() * w.sin()].map(|it| it as f32);
        let [real, re, im] = poles.map(f64::from);
        let distance = (1.0 - re).powi(2) + im * im;
        let settled = [1.0 / (1.0 - real), (1.0 - re) / distance, im / distance];
        let side: f64 = WEIGHTS.iter().zip(settled).map(|(weight, state)| weight * state).sum();
        let middle = WEIGHTS[0] + WEIGHTS[1];
        let gain = 2.0 * side - middle;
        Self {
            poles,
            weights: WEIGHTS.map(|weight| (weight / gain) as f32),
            middle: (middle / gain) as f32,
            settled: settled.map(|state| state as f32),
            reach: (deviation * REACH) as usize,
        }
    }

    #[inline(always)]
    fn step<S: Simd>(&self, [real, re, im]: [Lanes<S>; 3], sample: Lanes<S>) -> [Lanes<S>; 3] {
        let [decay, cos, sin] = self.poles;
        [
            real.mul_add(decay, sample),
            re.mul_add(cos, im.mul_add(-sin, sample)),
            im.mul_add(cos, re * sin),
        ]
    }

    #[inline(always)]
    fn add_side<S: Simd>(&self, [real, re, im]: [Lanes<S>; 3], sum: Lanes<S>) -> Lanes<S> {
        let [a, b, c] = self.weights;
        im.mul_add(c, re.mul_add(b, real.mul_add(a, sum)))
    }
}

/// Filters `len` blocks, lane by lane, and leaves the result in transposed squares.
struct Pass<'a, F> {
    filter: &'a Filter,
    input: F,
    len: usize,
    out: &'a mut [Block],
}

impl<'a, F: Fn(usize) -> &'a Block> Kernel for Pass<'_, F> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { filter, input, len, out } = self;
        let reach = filter.reach.min(len - 1);
        for lane in (0..BLOCK).step_by(S::F32_LANES) {
            let furthest = Lanes::load(simd, &input(reach)[lane..]);
            let [real, re, im] = filter.settled;
            let mut state = [furthest * real, furthest * re, furthest * im];
            for at in (0..reach).rev() {
                state = filter.step(state, Lanes::load(simd, &input(at)[lane..]));
            }
            for (at, out) in out[..len].iter_mut().enumerate() {
                let sample = Lanes::load(simd, &input(at)[lane..]);
                state = filter.step(state, sample);
                filter.add_side(state, sample * -filter.middle).store(&mut out[lane..]);
            }
            for (at, out) in out[..len].iter_mut().enumerate().rev() {
                state = filter.step(state, Lanes::load(simd, &input(at)[lane..]));
                filter.add_side(state, Lanes::load(simd, &out[lane..])).store(&mut out[lane..]);
            }
        }
        for square in out.as_chunks_mut().0 {
            simd.transpose(square);
        }
    }
}
