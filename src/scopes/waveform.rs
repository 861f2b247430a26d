//! The waveform monitor: voltage against time, with sync and burst drawn in.
//!
//! The subcarrier is too fine for any sweep but the burst's, so chroma is drawn as its envelope.

use std::f32::consts::TAU;

use super::graticule::{BOLD, FAINT, Graticule, on_screen};
use super::{Levels, Tube, U_PER_CB, V_PER_CR};
use crate::signal::wire::Picture;
use crate::signal::{Phosphor, Raster, Standard, Stored, resident};

/// The ends of the sweep, in picture heights from the centre.
const LEFT: f32 = -0.5;
const RIGHT: f32 = 0.58;

/// The light in one column of the trace, however many lines share it.
const LIGHT: f32 = 40.0;

/// NTSC's timing in microseconds, from the start of blanking. Other standards are in proportion.
const BLANKING: f32 = 10.22;
const SYNC: [f32; 2] = [1.2, 5.9];
const BURST: [f32; 2] = [6.5, 9.0];
const RISE: f32 = 0.25;
const SUBCARRIER_MHZ: f32 = 3.579_545;

#[derive(Clone, Copy)]
pub enum Sweep {
    /// Every line, overlaid by turns on the left and on the right.
    TwoLines,
    Field,
    /// The line nearest to a frame row.
    Line(usize),
    /// Horizontal blanking, enlarged.
    Burst,
}

#[derive(Default)]
pub struct Waveform {
    pub tube: Tube,
    /// The first column of the sweep, and how many it has.
    sweep: (usize, usize),
    /// Horizontal blanking's level and the burst's amplitude, at each sample.
    blanking: Vec<[f32; 2]>,
    /// One line's highest and lowest level at each sample.
    envelope: [Vec<f32>; 2],
    chroma: [Vec<f32>; 2],
    /// One stroke for each column.
    ends: [Vec<f32>; 2],
    light: Vec<f32>,
}

/// Picture heights below the centre.
#[inline(always)]
fn down(ire: f32) -> f32 {
    0.2 - ire * 0.005
}

fn blanking_at(levels: Levels, microseconds: f32) -> [f32; 2] {
    let pulse = |[start, end]: [f32; 2]| {
        ((microseconds - start).min(end - microseconds) / RISE + 0.5).clamp(0.0, 1.0)
    };
    [levels.sync * pulse(SYNC), levels.burst * pulse(BURST)]
}

impl Waveform {
    pub fn new(standard: &'static Standard) -> Self {
        let [left, right] = [LEFT, RIGHT].map(|x| on_screen(standard, [x, 0.0])[0] as usize);
        let (levels, samples) = (Levels::of(standard), standard.line_samples - standard.width);
        let blanking =
            (0..samples).map(|n| blanking_at(levels, BLANKING * n as f32 / samples as f32));
        let pair = |len| [resident(len, 0.0), resident(len, 0.0)];
        Self {
            tube: Tube::new(standard, graticule(standard)),
            sweep: (left, (right - left) / 2 * 2),
            blanking: blanking.collect(),
            envelope: pair(standard.line_samples),
            chroma: pair(standard.width),
            ends: pair(standard.width),
            light: resident(standard.width, 0.0),
        }
    }

    /// Without `chroma` it shows luminance alone, as the IRE filter does.
    #[inline(always)]
    pub fn trace(&mut self, raster: &Raster, picture: Picture<Stored>, sweep: Sweep, chroma: bool) {
        self.tube.trace.clear();
        let (left, columns) = self.sweep;
        let (half, lines) = (columns / 2, raster.lines);
        match sweep {
            Sweep::TwoLines | Sweep::Field => {
                for line in 0..lines {
                    self.encode(raster, picture, line, chroma);
                    self.measure(half);
                    let light = 2.0 * LIGHT / lines as f32;
                    if let Sweep::TwoLines = sweep {
                        self.draw(raster, left + line % 2 * half.., half, light);
                    } else {
                        // A line gets a few whole columns, and all of it is dealt among them.
                        let [from, to] = [line, line + 1].map(|n| left + n * columns / lines);
                        let to = to.max(from + 1);
                        let light = LIGHT * (to - from) as f32 / half as f32;
                        self.draw(raster, (from..to).cycle(), half, light);
                    }
                }
            }
            Sweep::Line(row) => {
                let line = row.min(raster.standard.height - 1) / raster.parity.row_step();
                self.encode(raster, picture, raster.picture_top + line, chroma);
                self.measure(columns);
                self.draw(raster, left.., columns, LIGHT);
            }
            Sweep::Burst => {
                // The subcarrier's phase reverses from line to line.
                for sign in [1.0, -1.0] {
                    self.measure_burst(
                        Levels::of(raster.standard),
                        if chroma { sign } else { 0.0 },
                    );
                    self.draw(raster, left.., columns, LIGHT / 2.0);
                }
            }
        }
        self.tube.trace.develop();
    }

    /// Fills the envelope with one line of the field, blanking included.
    #[inline(always)]
    fn encode(&mut self, raster: &Raster, picture: Picture<Stored>, line: usize, chroma: bool) {
        let (standard, levels) = (raster.standard, Levels::of(raster.standard));
        let [highs, lows] = &mut self.envelope;
        if let Some(share) = vertical_sync(line) {
            let half = standard.line_samples / 2;
            let start = (SYNC[0] / BLANKING * raster.blanking() as f32) as usize;
            highs.fill(0.0);
            for start in [start, start + half] {
                let pulse = highs[start..].iter_mut().take((share * half as f32) as usize);
                pulse.for_each(|level| *level = levels.sync);
            }
            return lows.copy_from_slice(highs);
        }
        let passed = f32::from(chroma);
        for ((high, low), [level, burst]) in highs.iter_mut().zip(&mut *lows).zip(&self.blanking) {
            (*high, *low) = (level + burst * passed, level - burst * passed);
        }
        let (highs, lows) = (&mut highs[raster.blanking()..], &mut lows[raster.blanking()..]);
        let line = line.checked_sub(raster.picture_top).filter(|&n| n < standard.field_height());
        let Some(start) = line.map(|line| line * standard.width) else {
            highs.fill(0.0);
            return lows.fill(0.0);
        };
        let [cb, cr] = &mut self.chroma;
        picture.y.copy_to(start, highs);
        picture.cb.copy_to(start, cb);
        picture.cr.copy_to(start, cr);
        for ((high, low), (cb, cr)) in highs.iter_mut().zip(lows).zip(cb.iter().zip(&*cr)) {
            let (u, v) = (cb * U_PER_CB, cr * V_PER_CR);
            let swing = (u * u + v * v).sqrt() * (levels.range() * passed);
            let level = levels.black + *high * levels.range();
            (*high, *low) = (level + swing, level - swing);
        }
    }

    /// Cuts the envelope into `count` strokes that join up. No peak falls between two of them.
    #[inline(always)]
    fn measure(&mut self, count: usize) {
        let [highs, lows] = &mut self.envelope;
        let samples = highs.len();
        for _ in 0..samples.div_ceil(count) {
            // Stores hold no NaN, which `max` and `min` would take three times as long to allow for.
            widen(highs, |one, next| if one > next { one } else { next });
            widen(lows, |one, next| if one < next { one } else { next });
        }
        let stride = (samples << 16) / count;
        let [tops, bottoms] = &mut self.ends;
        for (index, (top, bottom)) in tops[..count].iter_mut().zip(bottoms).enumerate() {
            let sample = (index * stride) >> 16;
            (*top, *bottom) = (highs[sample], lows[sample]);
        }
    }

    fn measure_burst(&mut self, levels: Levels, sign: f32) {
        let ([tops, bottoms], columns) = (&mut self.ends, self.sweep.1);
        let level = |column: usize| {
            let time = BLANKING * column as f32 / columns as f32;
            let [level, burst] = blanking_at(levels, time);
            level + sign * burst * (TAU * SUBCARRIER_MHZ * time).sin()
        };
        for column in 0..columns {
            let (enter, leave) = (level(column), level(column + 1));
            (tops[column], bottoms[column]) = (enter.max(leave), enter.min(leave));
        }
    }

    /// Draws the first `count` strokes, whose ends are in IRE units.
    #[inline(always)]
    fn draw(
        &mut self,
        raster: &Raster,
        columns: impl Iterator<Item = usize>,
        count: usize,
        light: f32,
    ) {
        let (raster, rows) = (*raster, raster.standard.height as f32);
        // The spot is as tall as a line of an interlaced NTSC field.
        let radius = rows / 480.0;
        let [tops, bottoms] = self.ends.each_mut().map(|ends| &mut ends[..count]);
        for ((top, bottom), share) in tops.iter_mut().zip(&mut *bottoms).zip(&mut self.light) {
            let from = (0.5 + down(*top)) * rows - radius;
            let to = (0.5 + down(*bottom)) * rows + radius;
            *share = light * 2.0 * radius / (to - from);
            (*top, *bottom) = (raster.lines_down(from), raster.lines_down(to));
        }
        Phosphor::draw([&mut self.tube.trace], columns, [tops, bottoms], [&self.light]);
    }
}

/// Replaces each level with the next one's, where that is further out.
#[inline(always)]
fn widen(levels: &mut [f32], outer: impl Fn(f32, f32) -> f32) {
    for at in 1..levels.len() {
        levels[at - 1] = outer(levels[at - 1], levels[at]);
    }
}

/// In the first nine lines of a field, the share of each half line that is at sync level.
fn vertical_sync(line: usize) -> Option<f32> {
    const EQUALIZING: f32 = 0.075;
    const BROAD: f32 = 0.86;
    [EQUALIZING, BROAD, EQUALIZING].get(line / 3).copied()
}

fn graticule(standard: &'static Standard) -> Graticule {
    let mut graticule = Graticule::new(standard);
    for ire in (-40..=120).step_by(10) {
        let y = down(ire as f32);
        graticule.line([LEFT, y], [RIGHT, y], if ire % 100 == 0 { BOLD } else { FAINT });
        if ire % 20 == 0 {
            graticule.label(&format!("{ire:>3}"), [LEFT - 0.05, y]);
        }
    }
    let (black, dash) = (down(Levels::of(standard).black), (RIGHT - LEFT) / 81.0);
    for left in (0..81).step_by(2).map(|n| LEFT + n as f32 * dash) {
        graticule.line([left, black], [left + dash, black], FAINT);
    }
    graticule.label("IRE", [RIGHT - 0.04, down(125.0)]);
    graticule
}
