//! A whole field of one wire: its samples in a [`Store`], or its ticks in a [`Track`].
#![expect(unsafe_code, reason = "band workers fill different lines of one store at once")]

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::pages::Pages;
use super::simd::{Lanes, Simd, prefetch};
use super::wire::{SPAN, Wire};
use super::{Raster, Span, Standard, TICKS_PER_LINE, level};

/// Memory that has been written once, so that the field thread takes no page fault on it.
pub fn resident<T: Clone>(len: usize, value: T) -> Vec<T> {
    let mut memory = Vec::with_capacity(len);
    // Hides the value, or zeros would be left to the kernel to supply when first touched.
    memory.resize(len, std::hint::black_box(value));
    memory
}

/// One channel of one field.
pub struct Store {
    width: usize,
    lines: usize,
    /// Followed by a span of padding, so that a wire may be laid over any place in it.
    samples: *mut f32,
    /// Which spans were flat when written, so that they are still cheap when read.
    flat: Vec<AtomicBool>,
    _memory: Pages,
}

// SAFETY: the store owns what it points to.
unsafe impl Send for Store {}
// SAFETY: shared references only read, except through `write`, whose caller rules out overlap.
unsafe impl Sync for Store {}

impl Store {
    pub fn bytes(standard: &Standard) -> usize {
        standard.width * standard.field_height() * size_of::<f32>()
    }

    /// With fewer lines than a field, its last one stands for the rest.
    pub fn new(width: usize, lines: usize, level: f32) -> Self {
        let mut memory = Pages::new((width * lines + SPAN) * size_of::<f32>());
        let samples: &mut [f32] = bytemuck::cast_slice_mut(&mut memory);
        samples.fill(level);
        let flat = (0..lines * width.div_ceil(SPAN)).map(|_| AtomicBool::new(true)).collect();
        Self { width, lines, samples: samples.as_mut_ptr(), flat, _memory: memory }
    }

    /// Every line, end to end, and then the padding.
    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        // SAFETY: the store is this long, and `write` promises that nobody reads all of it.
        unsafe { std::slice::from_raw_parts(self.samples, self.width * self.lines + SPAN) }
    }

    /// What was stored under `span`, but on another line if wished. Beyond the last, that one.
    #[inline(always)]
    pub fn wire<S: Simd>(&self, simd: S, span: &Span, line: usize) -> Wire<'_, S> {
        let line = line.min(self.lines - 1);
        let flat = self.flat_flag(line, span.column()).load(Relaxed);
        // SAFETY: the flag's index proved the place to be in the store, which is padded, and
        // `write` promises that nobody reads the line that it is writing.
        unsafe { Wire::from_raw(simd, self.samples.add(line * self.width + span.column()), flat) }
    }

    /// Stores an active span, within ±`limit`.
    ///
    /// # Safety
    /// Meanwhile nothing may read or write the same line of this store, or hold all its samples.
    #[inline(always)]
    pub unsafe fn write<S: Simd>(&self, span: &Span, wire: Wire<S>, limit: f32) {
        let start = span.picture_line() * self.width + span.column();
        self.flat_flag(span.picture_line(), span.column()).store(wire.is_flat(), Relaxed);
        assert!(span.column() + span.len <= self.width);
        // SAFETY: the flag's index proved the line to be in the store and the assertion proves the
        // span to be in the line, which the caller has to itself.
        let samples = unsafe { std::slice::from_raw_parts_mut(self.samples.add(start), span.len) };
        wire.limit_to(samples, limit);
    }

    /// Starts one of some equal parts of what follows `span` on its way to the cache.
    #[inline(always)]
    pub fn fetch_after(&self, span: &Span, part: usize, parts: usize) {
        if self.lines == 1 {
            return;
        }
        let rest = self.width - span.column() - span.len;
        let next = (span.picture_line() + 1) * self.width - rest;
        let len = SPAN.min(if rest == 0 { self.width } else { rest }).div_ceil(parts);
        prefetch(self.samples.wrapping_add(next + part * len).cast(), len * size_of::<f32>());
    }

    #[inline(always)]
    fn flat_flag(&self, line: usize, column: usize) -> &AtomicBool {
        &self.flat[line * self.width.div_ceil(SPAN) + column / SPAN]
    }
}

/// One channel of one field, to read anywhere.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    Steady(f32),
    /// Every line of the field, end to end, and then a span of padding.
    Samples(&'a [f32]),
}

impl Stored<'_> {
    /// Its one level, if it has no samples.
    #[inline(always)]
    pub fn steady(self) -> Option<f32> {
        if let Self::Steady(value) = self { Some(value) } else { None }
    }

    /// The sample at `line × width + column`.
    #[inline(always)]
    pub fn at(self, index: usize) -> f32 {
        match self {
            Self::Steady(value) => value,
            Self::Samples(samples) => samples[index],
        }
    }

    /// A vector of the samples from `line × width + column` on.
    #[inline(always)]
    pub fn lanes<S: Simd>(self, simd: S, index: usize) -> Lanes<S> {
        match self {
            Self::Steady(value) => Lanes::splat(simd, value),
            Self::Samples(samples) => Lanes::load(simd, &samples[index..]),
        }
    }

    /// Fills `samples`, starting from `line × width + column`.
    #[inline(always)]
    pub fn copy_to(self, index: usize, samples: &mut [f32]) {
        match self {
            Self::Steady(value) => samples.fill(value),
            Self::Samples(all) => samples.copy_from_slice(&all[index..][..samples.len()]),
        }
    }

    /// Fills `mean` from `column` on with the mean of a band `rows` tall, centred `depth` rows below
    /// the picture's top edge. It is at least a line tall, and at the same place in either field.
    #[inline(always)]
    pub fn band(self, raster: &Raster, [depth, rows]: [f32; 2], column: usize, mean: &mut [f32]) {
        let Self::Samples(samples) = self else { return self.copy_to(0, mean) };
        let lines = raster.standard.field_height() as f32;
        let height = (rows / raster.parity.row_step() as f32).clamp(1.0, lines);
        let top = (raster.lines_down(depth) - height / 2.0).clamp(0.0, lines - height);
        let bottom = (top + height).min(lines);
        mean.fill(0.0);
        for line in top as usize..bottom.ceil() as usize {
            let share = (bottom.min(line as f32 + 1.0) - top.max(line as f32)) / height;
            for (sum, sample) in
                mean.iter_mut().zip(&samples[line * raster.standard.width + column..])
            {
                *sum += sample * share;
            }
        }
    }
}

/// A control-rate wire's level at each tick of a field. It starts at 0 V.
pub struct Track(Vec<AtomicU32>);

impl Track {
    pub fn new(standard: &Standard) -> Self {
        let ticks = Raster::most_lines(standard) * TICKS_PER_LINE;
        Self((0..=ticks).map(|_| AtomicU32::new(level::GROUND.to_bits())).collect())
    }

    /// The level as this tick begins, which is the one that the tick before it gave.
    #[inline(always)]
    pub fn before(&self, tick: usize) -> f32 {
        f32::from_bits(self.0[tick].load(Relaxed))
    }

    #[inline(always)]
    pub fn at(&self, tick: usize) -> f32 {
        self.before(tick + 1)
    }

    #[inline(always)]
    pub fn set(&self, tick: usize, level: f32) {
        self.0[tick + 1].store(level.to_bits(), Relaxed);
    }

    /// Writes a whole field, given the voltage at each of its ticks in turn.
    pub fn fill(&self, raster: &Raster, mut volts: impl FnMut(usize) -> f32) {
        for tick in 0..raster.ticks() {
            let volts = volts(tick);
            self.set(tick, if volts.is_nan() { level::GROUND } else { level::from_volts(volts) });
        }
    }

    pub fn volts(&self, tick: usize) -> f32 {
        (self.at(tick) - level::GROUND) * level::VOLTS_PER_LEVEL
    }

    /// Carries the last level of a field over to the start of the next.
    pub fn rewind(&self, finished: &Raster) {
        self.0[0].store(self.before(finished.ticks()).to_bits(), Relaxed);
    }
}
