//! A Gaussian blur of a whole field, which costs less as it gets wider.
//!
//! A blurred picture has no fine detail. So along each axis it is computed only at points a little
//! under a deviation apart, and filled in between them with a quadratic spline. That takes about
//! eight taps for each sample, whatever the width. The picture is mirrored at its edges, so no light
//! is lost there.
//!
//! Each lane filters one column. Squares of the result are then transposed, so that each lane can
//! filter a line.

use std::ops::Range;

use super::blocks::BLOCK;
use super::pages::Pages;
use super::simd::{Kernel, Lanes, Simd};
use super::wire::{At, Out, Picture, compute};
use super::{Parallel, Span, Standard, Stored, resident};

/// The bell is cut off at so many deviations from its middle.
const REACH: f64 = 3.4;
/// A deviation is at least so many of the spaces between points.
const LEAST_SPACES: f64 = 1.15;
/// A narrower blur than this is computed at every sample.
const LEAST_SPACING: f64 = 1.25;
/// That is where it takes the most taps for a sample.
const MOST_TAPS: usize = 2 * (REACH * LEAST_SPACES * LEAST_SPACING) as usize + 4;

/// The blocks of a line that are filtered down at once, which gives the processor enough to overlap.
const GROUP: usize = 5;

type Block = [f32; BLOCK];

pub struct Gaussian {
    across: Axis,
    down: Axis,
    /// A band is sixteen of the points down, in one channel. It has its squares from left to right,
    /// each by lines, and then as much again to work in. The channels' bands come by turns.
    bands: Pages,
    /// The level of each channel that was steady, and so has no bands.
    steady: [Option<f32>; 3],
}

impl Gaussian {
    pub fn bytes(standard: &Standard) -> usize {
        3 * standard.field_height().div_ceil(BLOCK) * 2 * standard.width * size_of::<Block>()
    }

    pub fn new(standard: &Standard) -> Self {
        Self {
            across: Axis::new(standard.width),
            down: Axis::new(standard.field_height()),
            bands: Pages::resident(Self::bytes(standard)),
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
        self.across.set(deviations[0]);
        self.down.set(deviations[1]);
        let channels = [picture.y, picture.cb, picture.cr];
        self.steady = channels.map(Stored::steady);
        let (across, down, band_len) = (&self.across, &self.down, 2 * self.across.len);
        let bands: &mut [Block] = bytemuck::cast_slice_mut(&mut self.bands);
        let bands = &mut bands[..3 * down.bell.windows.len().div_ceil(BLOCK) * band_len];
        parallel.for_chunks(bands, band_len, |first, band| {
            let (channel, first_point) = (first / band_len % 3, first / band_len / 3 * BLOCK);
            if let Stored::Samples(samples) = channels[channel] {
                parallel.level.run(Band { across, down, samples, stride, first_point, band });
            }
        });
    }

    /// Writes what lies under a span.
    #[inline(always)]
    pub fn show<S: Simd>(&self, span: &Span, out: Picture<Out<S>>) {
        let blocks: &[Block] = bytemuck::cast_slice(&self.bands);
        for (channel, out) in [out.y, out.cb, out.cr].into_iter().enumerate() {
            if let Some(level) = self.steady[channel] {
                out.set(level);
                continue;
            }
            let (first, taps) = self.down.spline.window(span.picture_line());
            let line = |n: usize| {
                let point = first + n.min(taps.len() - 1);
                let band = (point / BLOCK * 3 + channel) * 2 * self.across.len;
                BandLine(out.wire().simd(), &blocks[band + span.column() + point % BLOCK..])
            };
            let (a, b, c) = (line(0), line(1), line(2));
            match *taps {
                [first, second, third] => {
                    compute!(out, |a, b, c| a.mul_add(first, b.mul_add(second, c * third)))
                }
                [first, second] => compute!(out, |a, b| a.mul_add(first, b * second)),
                _ => compute!(out, |a| a),
            };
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

/// The blur along one axis.
struct Axis {
    len: usize,
    deviation: f32,
    /// From the samples to the points, and back.
    bell: Resampler,
    spline: Resampler,
}

impl Axis {
    fn new(len: usize) -> Self {
        Self {
            len,
            deviation: f32::NAN,
            bell: Resampler::new(len, MOST_TAPS),
            spline: Resampler::new(len, 3),
        }
    }

    fn set(&mut self, deviation: f32) {
        if std::mem::replace(&mut self.deviation, deviation) == deviation {
            return;
        }
        let (len, deviation) = (self.len, f64::from(deviation).max(0.1));
        let is_wide = deviation >= LEAST_SPACES * LEAST_SPACING;
        let points =
            if is_wide { (len as f64 * LEAST_SPACES / deviation).ceil() as usize } else { len };
        let spacing = len as f64 / points as f64;
        // The spline blurs too, by a quarter of a spacing squared.
        let variance = deviation * deviation - if is_wide { spacing * spacing / 4.0 } else { 0.0 };
        let reach = REACH * variance.sqrt();
        self.bell.fill(points, len, reach, |first| {
            // Each step along a Gaussian is a constant share of the one before.
            let mut weight = (-first * first / (2.0 * variance)).exp();
            let (mut step, share) = ((-(first + 0.5) / variance).exp(), (-1.0 / variance).exp());
            std::iter::repeat_with(move || {
                let own = weight;
                (weight, step) = (weight * step, step * share);
                own
            })
        });
        self.spline.fill(len, points, if is_wide { 1.499 } else { 0.25 }, |first| {
            (0..).map(move |n| match (first + f64::from(n)).abs() {
                near @ ..0.5 => 0.75 - near * near,
                far => (1.5 - far).powi(2) / 2.0,
            })
        });
    }
}

/// Each of its outputs is a weighted sum of a window of its inputs. Both are spread over one length.
struct Resampler {
    /// The first input of each window, and where its taps are.
    windows: Vec<(usize, Range<usize>)>,
    taps: Vec<f32>,
}

impl Resampler {
    fn new(len: usize, most_taps: usize) -> Self {
        Self { windows: resident(len, (0, 0..0)), taps: resident(len * most_taps, 0.0) }
    }

    /// `weights` gives those of a window's inputs in turn, from how far the first is past its middle.
    fn fill<W: Iterator<Item = f64>>(
        &mut self,
        outputs: usize,
        inputs: usize,
        reach: f64,
        weights: impl Fn(f64) -> W,
    ) {
        self.windows.clear();
        let (mut start, last_input) = (0, inputs as isize - 1);
        for output in 0..outputs {
            let middle = (output as f64 + 0.5) * inputs as f64 / outputs as f64 - 0.5;
            let (from, to) = ((middle - reach).ceil() as isize, (middle + reach).floor() as isize);
            let (first, last) = (from.max(0), to.min(last_input));
            let taps = &mut self.taps[start..][..=(last - first) as usize];
            taps.fill(0.0);
            let mut sum = 0.0;
            for (input, weight) in (from..=to).zip(weights(from as f64 - middle)) {
                let mirrored = input.max(-1 - input).min(2 * last_input + 1 - input);
                taps[(mirrored.clamp(first, last) - first) as usize] += weight as f32;
                sum += weight;
            }
            let scale = sum.recip() as f32;
            taps.iter_mut().for_each(|tap| *tap *= scale);
            self.windows.push((first as usize, start..start + taps.len()));
            start += taps.len();
        }
    }

    #[inline(always)]
    fn window(&self, output: usize) -> (usize, &[f32]) {
        let (first, taps) = &self.windows[output];
        (*first, &self.taps[taps.clone()])
    }

    /// Computes the outputs from `first` on.
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, inputs: &[Block], first: usize, out: &mut [Block]) {
        for (out, (input, taps)) in out.iter_mut().zip(&self.windows[first..]) {
            let (inputs, taps) = (&inputs[*input..], &self.taps[taps.clone()]);
            for lane in (0..BLOCK).step_by(S::F32_LANES) {
                let mut sum = Lanes::splat(simd, 0.0);
                for (&tap, input) in taps.iter().zip(inputs) {
                    sum = Lanes::load(simd, &input[lane..]).mul_add(tap, sum);
                }
                sum.store(&mut out[lane..]);
            }
        }
    }
}

/// Blurs one band of one channel.
struct Band<'a> {
    across: &'a Axis,
    down: &'a Axis,
    samples: &'a [f32],
    stride: usize,
    first_point: usize,
    band: &'a mut [Block],
}

impl Kernel for Band<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { across, down, samples, stride, first_point, band } = self;
        let (columns, points) = band.split_at_mut(across.len);
        let (squares, blocks) = (columns.as_chunks_mut::<BLOCK>().0, samples.as_chunks().0);
        let (per_line, (groups, rest)) = (stride / BLOCK, squares.as_chunks_mut::<GROUP>());
        for (group, left) in groups.iter_mut().zip((0..).step_by(GROUP)) {
            filter_down(simd, &down.bell, first_point, (&blocks[left..], per_line), group);
        }
        for (square, left) in rest.iter_mut().zip(groups.len() * GROUP..) {
            let square = std::array::from_mut(square);
            filter_down(simd, &down.bell, first_point, (&blocks[left..], per_line), square);
        }

        across.bell.apply(simd, columns, 0, points);
        for (square, column) in columns.as_chunks_mut().0.iter_mut().zip((0..).step_by(BLOCK)) {
            if across.bell.windows.len() == across.len {
                square.copy_from_slice(&points[column..][..BLOCK]);
            } else {
                across.spline.apply(simd, points, column, square);
            }
            simd.transpose(square);
        }
    }
}

/// Fills `N` squares from lines that are `per_line` blocks apart, and transposes them. The windows
/// overlap, and so narrow a strip of them stays in the nearest cache.
#[inline(always)]
fn filter_down<S: Simd, const N: usize>(
    simd: S,
    bell: &Resampler,
    first_point: usize,
    (lines, per_line): (&[Block], usize),
    squares: &mut [[Block; BLOCK]; N],
) {
    for (row, point) in (first_point..bell.windows.len()).take(BLOCK).enumerate() {
        let (first_line, taps) = bell.window(point);
        for lane in (0..BLOCK).step_by(S::F32_LANES) {
            let mut sums = [Lanes::splat(simd, 0.0); N];
            for (&tap, line) in taps.iter().zip(first_line..) {
                for (sum, block) in sums.iter_mut().zip(&lines[line * per_line..][..N]) {
                    *sum = Lanes::load(simd, &block[lane..]).mul_add(tap, *sum);
                }
            }
            for (sum, square) in sums.into_iter().zip(squares.iter_mut()) {
                sum.store(&mut square[row][lane..]);
            }
        }
    }
    for square in squares {
        simd.transpose(square);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_any_width_an_impulse_keeps_its_light_and_its_place_and_spreads_as_a_gaussian() {
        for (len, steps) in [(48, 12), (243, 65), (1920, 290)] {
            let mut axis = Axis::new(len);
            for deviation in (0..steps).map(|step| 0.6 + step as f32 * 0.247) {
                axis.set(deviation);
                let through = |by: &Resampler, inputs: &[f32]| {
                    let sum = |(first, taps): (usize, &[f32])| {
                        taps.iter().zip(&inputs[first..]).map(|(a, b)| a * b).sum()
                    };
                    Vec::<f32>::from_iter(
                        (0..by.windows.len()).map(|output| sum(by.window(output))),
                    )
                };
                for place in [0, len / 2, len - 2] {
                    let impulse = Vec::from_iter((0..len).map(|at| f32::from(at == place)));
                    let spread = through(&axis.spline, &through(&axis.bell, &impulse));
                    assert!(
                        (spread.iter().sum::<f32>() - 1.0).abs() < 3e-3,
                        "{deviation} at {place}"
                    );
                    let bell = |from: f32| (-(from / deviation).powi(2) / 2.0).exp();
                    for (at, level) in spread.iter().enumerate() {
                        let (at, place) = (at as f32, place as f32);
                        let images = [place, -1.0 - place, 2.0 * len as f32 - 1.0 - place];
                        let expected: f32 = images.iter().map(|image| bell(at - image)).sum();
                        let seen = level * deviation * std::f32::consts::TAU.sqrt();
                        // Beside an edge, an impulse and its image make a peak that is twice as high.
                        let peak: f32 = images.iter().map(|image| bell(place - image)).sum();
                        assert!((seen - expected).abs() < 0.02 * peak, "{deviation} at {place}");
                    }
                }
            }
        }
    }
}
