//! A page's memory, and the converters on the way in and out.

use crate::modules::kit::*;
use crate::signal::simd::ROUNDER;
use crate::signal::{Bitmap, Raster, Span, Standard, resident};

pub const SIZES: [&str; 6] = ["32", "64", "128", "256", "field", "full"];

/// How a page divides the picture into cells.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Grid {
    columns: usize,
    rows: usize,
}

impl Grid {
    /// `size` is a place in [`SIZES`].
    pub fn new(size: usize, standard: &Standard) -> Self {
        match SIZES[size] {
            "full" => Self { columns: standard.width, rows: standard.height },
            "field" => Self { columns: standard.width, rows: standard.field_height() },
            _ => Self { columns: 32 << size, rows: 32 << size },
        }
    }

    pub fn cells(&self) -> usize {
        self.columns * self.rows
    }

    /// How many fields it takes to fill. A page of one field stays still however its subject moved.
    pub fn fields(&self, standard: &Standard) -> usize {
        if self.rows == standard.height { standard.fields_per_frame() } else { 1 }
    }
}

/// Finds which of `to` equal parts lies under the middle of one of `from`, without dividing.
#[derive(Clone, Copy)]
struct Scale(u64);

impl Scale {
    #[inline(always)]
    fn new(from: usize, to: usize) -> Self {
        Self(((to as u64) << 32) / from as u64)
    }

    #[inline(always)]
    fn of(self, part: usize) -> usize {
        ((part as u64 * self.0 + self.0 / 2) >> 32) as usize
    }
}

#[derive(Clone, Copy)]
pub enum Channel {
    Luma,
    Chroma,
}

impl Channel {
    /// The code for zero, and the codes in one level.
    #[inline(always)]
    fn coding(self) -> (f32, f32) {
        match self {
            Self::Luma => (0.0, 255.0),
            Self::Chroma => (127.0, 254.0),
        }
    }

    pub fn blank(self) -> u8 {
        self.coding().0 as u8
    }

    /// Turns levels into codes, in place.
    #[inline(always)]
    fn quantize(self, bits: u32, levels: &mut [f32]) {
        let (steps, (zero, scale)) = ((1 << bits) as f32, self.coding());
        // Grays share the range equally. Chroma has a step at zero, so that gray stays gray.
        let (gain, lift, low, high) = match self {
            Self::Luma => (steps, 0.0, 0.0, steps - 1.0),
            Self::Chroma => {
                let each_way = (steps / 2.0 - 1.0).max(1.0);
                (2.0 * each_way, 0.5, -each_way, each_way)
            }
        };
        let codes_per_step = scale / (high - low);
        for level in levels {
            *level = (*level * gain + lift).floor().clamp(low, high) * codes_per_step + zero + 0.5;
        }
    }
}

/// One channel of one page. It keeps the size that it was stored at until it is written again.
pub struct Plane {
    channel: Channel,
    grid: Grid,
    codes: Vec<u8>,
}

impl Plane {
    pub fn new(channel: Channel, grid: Grid) -> Self {
        Self { channel, grid, codes: resident(grid.cells(), channel.blank()) }
    }

    pub fn erase(&mut self) {
        self.codes.fill(self.channel.blank());
    }

    /// Its columns and rows, and their codes.
    pub fn contents(&self) -> ([usize; 2], &[u8]) {
        ([self.grid.columns, self.grid.rows], &self.codes[..self.grid.cells()])
    }

    pub fn load(&mut self, Bitmap { width, height, samples }: Bitmap<u8>) {
        let grid = Grid { columns: width, rows: height };
        self.inherit(&mut Self { channel: self.channel, grid, codes: samples });
    }

    /// Takes over the old picture, whatever its size, without allocating.
    pub fn inherit(&mut self, old: &mut Self) {
        let cells = old.grid.cells();
        if old.codes.len() == self.codes.len() || cells > self.codes.len() {
            std::mem::swap(self, old);
        } else {
            self.grid = old.grid;
            self.codes[..cells].copy_from_slice(&old.codes[..cells]);
        }
    }

    #[inline(always)]
    pub fn show<S: Simd>(&self, span: &Span, out: Out<S>) {
        let (standard, Grid { columns, rows }) = (span.raster.standard, self.grid);
        let row = Scale::new(standard.height, rows).of(span.picture_row());
        let codes = &self.codes[row * columns..][..columns];
        let (across, first) = (Scale::new(standard.width, columns), span.column());
        let (zero, scale) = self.channel.coding();
        if !span.is_active() {
            out.set(codes[across.of(first)].into());
        } else if columns == standard.width {
            for (sample, &code) in out.samples().iter().zip(&codes[first..]) {
                sample.set(code.into());
            }
        } else {
            for (sample, x) in out.samples().iter().zip(first..) {
                sample.set(codes[across.of(x)].into());
            }
        }
        let (code, per_code) = (out.wire(), scale.recip());
        compute!(out, |code| (code - zero) * per_code);
    }

    /// Redraws the picture on another grid, in place: first what shrinks, and then what grows.
    fn regrid(&mut self, grid: Grid) {
        let columns = grid.columns.min(self.grid.columns);
        let least = Grid { columns, rows: grid.rows.min(self.grid.rows) };
        self.resample(least, |_, index| index);
        self.resample(grid, |count, index| count - 1 - index);
    }

    /// `order` must visit the cells so that none is overwritten before it is read.
    fn resample(&mut self, to: Grid, order: impl Fn(usize, usize) -> usize) {
        let from = std::mem::replace(&mut self.grid, to);
        if from == to {
            return;
        }
        let (across, down) = (Scale::new(to.columns, from.columns), Scale::new(to.rows, from.rows));
        for row in (0..to.rows).map(|row| order(to.rows, row)) {
            for column in (0..to.columns).map(|column| order(to.columns, column)) {
                self.codes[row * to.columns + column] =
                    self.codes[down.of(row) * from.columns + across.of(column)];
            }
        }
    }
}

/// The keyer that decides where selective storage writes.
#[derive(Clone, Copy)]
pub struct Selection<'a> {
    pub signal: Stored<'a>,
    pub clip: Stored<'a>,
    pub reverse: bool,
}

/// One row's worth of working room.
#[derive(Default)]
pub struct Digitizer {
    levels: Vec<f32>,
    clips: Vec<f32>,
    chosen: Vec<bool>,
}

impl Digitizer {
    pub fn new(standard: &Standard) -> Self {
        let levels = resident(standard.width, 0.0);
        Self { clips: levels.clone(), levels, chosen: resident(standard.width, true) }
    }

    #[inline(always)]
    pub fn write(
        &mut self,
        page: &mut [Plane],
        raster: &Raster,
        (grid, bits): (Grid, u32),
        picture: [Stored; 3],
        selection: Option<Selection>,
    ) {
        page.iter_mut().for_each(|plane| plane.regrid(grid));
        let chosen = &mut self.chosen[..grid.columns];
        chosen.fill(true);
        let fields = grid.fields(raster.standard);
        let first_row = if fields == 1 { 0 } else { raster.parity.first_row() };
        for row in (first_row..grid.rows).step_by(fields) {
            if let Some(Selection { signal, clip, reverse }) = selection {
                let levels = sample(signal, raster, grid, row, &mut self.levels);
                let clips = sample(clip, raster, grid, row, &mut self.clips);
                for ((chosen, level), clip) in chosen.iter_mut().zip(levels).zip(clips) {
                    *chosen = (*level > *clip) != reverse;
                }
            }
            for (plane, stored) in page.iter_mut().zip(picture) {
                let levels = sample(stored, raster, grid, row, &mut self.levels);
                plane.channel.quantize(bits, levels);
                let codes = &mut plane.codes[row * grid.columns..];
                for ((code, level), &chosen) in codes.iter_mut().zip(levels).zip(&*chosen) {
                    *code = if chosen { (level.floor() + ROUNDER).to_bits() as u8 } else { *code };
                }
            }
        }
    }
}

/// The level in the middle of each cell of a row.
#[inline(always)]
fn sample<'a>(
    stored: Stored,
    raster: &Raster,
    grid: Grid,
    row: usize,
    line: &'a mut [f32],
) -> &'a mut [f32] {
    let rows_per_cell = raster.standard.height as f32 / grid.rows as f32;
    stored.band(raster, [(row as f32 + 0.5) * rows_per_cell, 0.0], 0, line);
    if grid.columns < line.len() && matches!(stored, Stored::Samples(_)) {
        let across = Scale::new(grid.columns, line.len());
        for column in 0..grid.columns {
            line[column] = line[across.of(column)];
        }
    }
    &mut line[..grid.columns]
}
