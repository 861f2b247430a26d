//! The face of a tube, on which a beam draws upright strokes that add up.
//!
//! A stroke is noted only at its two ends, as a step up and a step down, and one sum down each
//! column then fills them all in. So snow costs no more to trace than a flat gray does.
//! Columns have nothing to do with each other, so the face is drawn in strips, by several threads.

use std::ops::Range;

use super::pages::Pages;
use super::simd::{Kernel, Lanes, Simd, WIDEST};
use super::wire::{Out, SPAN, Wire};
use super::{Parallel, Span, Standard};

/// A stroke may end at the foot of the last line, and its step takes two lines to note.
const MARGIN: usize = 2;

/// The columns of a strip, which stays in the L2 cache from being cleared until it is filled in.
pub const STRIP: usize = 80;

type StripLine = [f32; STRIP];

/// One field, in one channel or several.
pub struct Phosphor {
    width: usize,
    lines: usize,
    channels: usize,
    /// Strip after strip. Each has its channels in turn, and each of those its lines and margin.
    memory: Pages,
}

/// What draws a field. It is asked once for each strip, and may leave out what misses that strip.
pub trait Beam: Sync {
    /// Mark it `#[inline(always)]`.
    fn trace<S: Simd>(&self, strip: &mut Strip<S>);
}

impl Default for Phosphor {
    fn default() -> Self {
        Self { width: 0, lines: 0, channels: 0, memory: Pages::new(0) }
    }
}

impl Phosphor {
    /// For one channel.
    pub fn bytes(standard: &Standard) -> usize {
        standard.width.next_multiple_of(STRIP)
            * (standard.field_height() + MARGIN)
            * size_of::<f32>()
    }

    pub fn new(standard: &Standard, channels: usize) -> Self {
        let memory = Pages::resident(channels * Self::bytes(standard));
        Self { width: standard.width, lines: standard.field_height(), channels, memory }
    }

    /// Draws the first so many channels afresh.
    pub fn expose(&mut self, parallel: &Parallel, channels: usize, beam: &impl Beam) {
        let (width, lines, len) = (self.width, self.lines, self.channels * (self.lines + MARGIN));
        let strips: &mut [StripLine] = bytemuck::cast_slice_mut(&mut self.memory);
        parallel.for_chunks(strips, len, |first, steps| {
            let (left, steps) = (first / len * STRIP, &mut steps[..channels * (lines + MARGIN)]);
            parallel.level.run(Expose {
                steps,
                lines,
                columns: left..width.min(left + STRIP),
                beam,
            });
        });
    }

    /// Writes what lies under a span.
    #[inline(always)]
    pub fn show<'a, S: Simd>(&self, channel: usize, span: &Span, out: Out<'a, S>) -> Wire<'a, S> {
        let (line, column) = (span.picture_line(), span.column());
        if !span.is_active() {
            return out.set(self.line(column / STRIP, channel, line)[column % STRIP]);
        }
        // So every span begins where a strip does.
        const { assert!(SPAN.is_multiple_of(STRIP)) };
        for (strip, samples) in (column / STRIP..).zip(out.samples().chunks(STRIP)) {
            for (sample, &light) in samples.iter().zip(self.line(strip, channel, line)) {
                sample.set(light);
            }
        }
        out.wire()
    }

    /// As [`Phosphor::show`] for the first channel, with each column blurred this far to either side.
    #[inline(always)]
    pub fn show_defocused<'a, S: Simd>(
        &self,
        reach: usize,
        span: &Span,
        out: Out<'a, S>,
    ) -> Wire<'a, S> {
        let (mut window, own) = ([[0.0; STRIP]; SPAN / STRIP + 2], span.column() / STRIP);
        let strips = own.saturating_sub(1)..self.width.div_ceil(STRIP).min(own + SPAN / STRIP + 1);
        for strip in strips {
            window[strip + 1 - own] = *self.line(strip, 0, span.picture_line());
        }
        let start = STRIP + span.column() % STRIP - reach;
        let samples = &mut window.as_flattened_mut()[start..];
        if samples.iter().fold(0, |bits, light| bits | light.to_bits()) == 0 {
            return out.set(0.0);
        }
        for _ in 0..2 * reach {
            let samples = &mut samples[..span.len + 2 * reach];
            for at in 1..samples.len() {
                samples[at - 1] = (samples[at - 1] + samples[at]) * 0.5;
            }
        }
        out.copy(out.view(span, samples))
    }

    #[inline(always)]
    fn line(&self, strip: usize, channel: usize, line: usize) -> &StripLine {
        let lines: &[StripLine] = bytemuck::cast_slice(&self.memory);
        &lines[(strip * self.channels + channel) * (self.lines + MARGIN) + line]
    }
}

/// Some columns of a face, which one thread has to itself.
pub struct Strip<'a, S> {
    pub simd: S,
    columns: Range<usize>,
    lines: usize,
    steps: &'a mut [StripLine],
}

impl<S: Simd> Strip<'_, S> {
    #[inline(always)]
    pub fn columns(&self) -> Range<usize> {
        self.columns.clone()
    }

    /// Draws a stroke for each lane whose column is in the strip, on the first `N` channels.
    /// `ends` are the strokes' tops and bottoms, in lines, and are cut to the picture.
    #[inline(always)]
    #[expect(unsafe_code, reason = "places are limited once for a vector, and not at each step")]
    pub fn draw<const N: usize>(
        &mut self,
        columns: Lanes<S>,
        ends: [Lanes<S>; 2],
        light: [Lanes<S>; N],
    ) {
        let column = columns.floor() - self.columns.start as f32;
        let inside = column.max(0.0).at_most(self.columns.len() as f32 - 1.0);
        let is_inside = inside.is(column);
        if !is_inside.any() {
            return;
        }
        let ((tops, top_share), (bottoms, bottom_share)) =
            (self.place(ends[0], inside), self.place(ends[1], inside));
        for (steps, light) in self.steps.chunks_exact_mut(self.lines + MARGIN).zip(light) {
            let (steps, light) = (steps.as_flattened_mut(), is_inside.select(light, 0.0));
            let (above, within) = (light * top_share, light * bottom_share);
            let sizes = [
                (light - above).to_array(),
                above.to_array(),
                (light - within).to_array(),
                within.to_array(),
            ];
            // Loading each from memory is cheaper than taking it out of a vector, as the compiler would.
            let (sizes, tops, bottoms) = std::hint::black_box((&sizes, &tops, &bottoms));
            for lane in 0..S::F32_LANES {
                let (top, bottom) = (tops[lane] as usize, bottoms[lane] as usize);
                // SAFETY: `place` leaves a line of this channel below each index.
                unsafe {
                    *steps.get_unchecked_mut(top) += sizes[0][lane];
                    *steps.get_unchecked_mut(top + STRIP) += sizes[1][lane];
                    *steps.get_unchecked_mut(bottom) -= sizes[2][lane];
                    *steps.get_unchecked_mut(bottom + STRIP) -= sizes[3][lane];
                }
            }
        }
    }

    /// The index of the sample that each end is in, and how far down that sample it is.
    #[inline(always)]
    fn place(&self, end: Lanes<S>, column: Lanes<S>) -> ([u32; WIDEST], Lanes<S>) {
        let end = end.max(0.0).at_most(self.lines as f32);
        let (line, mut indices) = (end.floor(), [0; WIDEST]);
        (line * STRIP as f32 + column)
            .store_indices((self.lines + MARGIN - 1) * STRIP - 1, &mut indices);
        (indices, end - line)
    }
}

struct Expose<'a, B> {
    steps: &'a mut [StripLine],
    lines: usize,
    columns: Range<usize>,
    beam: &'a B,
}

impl<B: Beam> Kernel for Expose<'_, B> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { steps, lines, columns, beam } = self;
        steps.as_flattened_mut().fill(0.0);
        beam.trace(&mut Strip { simd, columns, lines, steps });
        for steps in steps.chunks_exact_mut(lines + MARGIN) {
            let mut light = [0.0; STRIP];
            for line in steps {
                for (light, step) in light.iter_mut().zip(&*line) {
                    *light += step;
                }
                *line = light;
            }
        }
    }
}
