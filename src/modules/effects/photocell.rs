//! A light meter and a motion detector: a picture as control voltages, a field late.
//!
//! Each field is reduced to a grid of cells, which averages a camera's noise away. Movement is the
//! change in each cell since the last field on the same rows, so a still picture has none.

use std::ops::Range;

use crate::modules::kit::*;

const COLUMNS: usize = 80;
const ROWS: usize = 48;

/// A cell that changes by less than this is taken to be still.
const NOISE: f32 = 0.01;
/// The mean change that gives +5 V of `motion`. The scale is a square root, so a hand shows too.
const FULL_MOTION: f32 = 0.1;
/// A cut changes more than this share of the area plainly, and far more than any field has lately.
const CUT_SHARE: f32 = 0.4;
const PLAIN_CHANGE: f32 = 0.04;
const CUT_LEAP: f32 = 2.5;
/// The time constant of "lately". It spans the repeated frames of a slow clip, which change by nothing.
const PEAK_SECONDS: f32 = 0.25;

type Grid = [[f32; COLUMNS]; ROWS];

pub struct Photocell {
    input: Jack,
    /// Left, right, top and bottom.
    sides: [Knob; 4],
    lag: Knob,
    /// Level, motion, x and y.
    outputs: [Output; 4],
    cut: Output,
    meter: Meter,
}

#[derive(Clone, Copy)]
struct Meter {
    /// The drawn fields that it has begun.
    fields: usize,
    /// Those of the last frame, by turns.
    grids: [Grid; 2],
    peak_change: f32,
    /// The levels of its outputs, before and after the lag.
    readings: [f32; 4],
    lagged: [f32; 4],
    is_cut: bool,
}

/// The knobs as the last tick found them. A field is measured before its ticks have run.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Knobs {
    sides: [f32; 4],
    lag: f32,
}

/// Means over the area.
#[derive(Default)]
struct Means {
    level: f32,
    change: f32,
    /// The change times its place, which runs from 0 to 1 across the area and down it.
    moments: [f32; 2],
    plainly_changed: f32,
}

impl Module for Photocell {
    const TYPE: &str = "photocell";
    const SUMMARY: &str = "Turns a picture's brightness and movement into voltages, a field late.";
    type Memory = Knobs;

    fn new(panel: &mut Panel) -> Self {
        let at_rest = [0.0, level::GROUND, level::GROUND, level::GROUND];
        Self {
            input: panel.monochrome("in", "The picture."),
            sides: [("left", 0.0), ("right", 1.0), ("top", 0.0), ("bottom", 1.0)].map(|(name, default)| {
                panel.knob(name, 0.0..=1.0, default, "A side of the area that it watches, from the top left corner.")
            }),
            lag: panel.knob_in("s", "lag", 0.0..=2.0, 0.1, "The time constant that smooths all but `cut`."),
            outputs: [
                ("level", "The mean brightness: −5 V is black, and +5 V white."),
                ("motion", "The amount of movement, from 0 V when still to +5 V."),
                ("x", "Where the movement is, or last was: −5 V at the area's left, and +5 V at its right."),
                ("y", "The same, from its top to its bottom."),
            ]
            .map(|(name, help)| panel.output(name, Signal::Steps, help)),
            cut: panel.output("cut", Signal::Steps, "+5 V for a field when the picture cuts, else 0 V."),
            meter: Meter {
                fields: 0,
                grids: [[[0.0; _]; _]; _],
                peak_change: 0.0,
                readings: at_rest,
                lagged: at_rest,
                is_cut: false,
            },
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
        setup.read(self.input, Reading::LastField);
    }

    fn inherit(&mut self, old: &mut Self) {
        self.meter = old.meter;
    }

    fn begin_field(&mut self, field: &FieldIo, knobs: &mut Knobs) {
        let meter = &mut self.meter;
        meter.is_cut = false;
        // Before its second field, nothing has been stored for it to see.
        if field.is_drawn && meter.fields > 0 {
            meter.measure(field, field.stored(self.input).y, knobs.sides);
        }
        let lag = if meter.fields > 1 {
            knobs.lag * field.raster.standard.field_rate() as f32
        } else {
            0.0
        };
        for (lagged, reading) in meter.lagged.iter_mut().zip(meter.readings) {
            *lagged = reading + (*lagged - reading) * (-lag.abs().recip()).exp();
        }
        meter.fields += usize::from(field.is_drawn);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, knobs: &mut Knobs) {
        *knobs = Knobs {
            sides: self.sides.map(|side| io.read(side).sample(0)),
            lag: io.read(self.lag).sample(0),
        };
        for (output, level) in self.outputs.into_iter().zip(self.meter.lagged) {
            io.out(output).set(level);
        }
        io.out(self.cut).set(if self.meter.is_cut { 1.0 } else { level::GROUND });
    }
}

impl Meter {
    fn measure(&mut self, field: &FieldIo, luma: Stored, sides: [f32; 4]) {
        let per_frame = field.raster.standard.fields_per_frame();
        let (grid, turn) = (reduce(field, luma), self.fields % per_frame);
        let before = std::mem::replace(&mut self.grids[turn], grid);
        let before = if self.fields > per_frame { &before } else { &grid };
        let Means { level, change, moments, plainly_changed } = Means::of(&grid, before, sides);

        self.is_cut = plainly_changed > CUT_SHARE && change > CUT_LEAP * self.peak_change;
        self.peak_change =
            change.max(self.peak_change * (-field.raster.seconds() as f32 / PEAK_SECONDS).exp());
        let motion = level::from_volts(5.0 * (change / FULL_MOTION).sqrt().min(1.0));
        let [_, _, x, y] = self.readings;
        let [x, y] = if change > 0.0 { moments.map(|moment| moment / change) } else { [x, y] };
        self.readings = [level, motion, x, y];
    }
}

/// The mean of each cell.
fn reduce(field: &FieldIo, luma: Stored) -> Grid {
    let Stored::Samples(samples) = luma else { return [[luma.at(0); _]; _] };
    let (width, lines) = (field.raster.standard.width, field.raster.standard.field_height());
    let part = |index: usize, parts: usize, of: usize| index * of / parts..(index + 1) * of / parts;
    let mut grid = [[0.0; COLUMNS]; ROWS];
    field.parallel.for_chunks(&mut grid, 1, |row, cells| {
        let lines = part(row, ROWS, lines);
        for (column, cell) in cells[0].iter_mut().enumerate() {
            let columns = part(column, COLUMNS, width);
            let sum_of = |line: usize| samples[line * width..][columns.clone()].iter().sum::<f32>();
            *cell = lines.clone().map(sum_of).sum::<f32>() / (lines.len() * columns.len()) as f32;
        }
    });
    grid
}

impl Means {
    fn of(grid: &Grid, before: &Grid, [left, right, top, bottom]: [f32; 4]) -> Self {
        let (columns, rows) =
            (Extent::new([left, right], COLUMNS), Extent::new([top, bottom], ROWS));
        let mut means = Self::default();
        for (row, height, y) in rows.cells() {
            for (column, width, x) in columns.cells() {
                let (level, share) = (grid[row][column], width * height);
                let difference = (level - before[row][column]).abs();
                let change = (difference - NOISE).max(0.0) * share;
                means.level += level * share;
                means.change += change;
                means.moments = [means.moments[0] + change * x, means.moments[1] + change * y];
                means.plainly_changed += if difference > PLAIN_CHANGE { share } else { 0.0 };
            }
        }
        means
    }
}

/// The area along one axis, in cells. It is at least one, and its sides may be given either way round.
struct Extent(Range<f32>);

impl Extent {
    fn new([one, other]: [f32; 2], cells: usize) -> Self {
        let cells = cells as f32;
        let start = (one.min(other) * cells).clamp(0.0, cells - 1.0);
        Self(start..(one.max(other) * cells).clamp(start + 1.0, cells))
    }

    /// Each cell that it touches, with its share of the whole and the place of its middle.
    fn cells(&self) -> impl Iterator<Item = (usize, f32, f32)> {
        let Range { start, end } = self.0;
        let per_cell = (end - start).recip();
        (start as usize..end.ceil() as usize).map(move |cell| {
            let (from, to) = (start.max(cell as f32), end.min(cell as f32 + 1.0));
            (cell, (to - from) * per_cell, ((from + to) / 2.0 - start) * per_cell)
        })
    }
}
