//! The waveform monitor: voltage against time, with sync and burst drawn in.
//!
//! The subcarrier is too fine for any sweep but the burst's, so chroma is drawn as its envelope.

mod envelope;

use self::envelope::{Blanking, Envelope, burst_strokes};
use super::graticule::{BOLD, FAINT, Graticule, on_screen};
use super::{Levels, Tube};
use crate::signal::simd::{Lanes, Number, Simd, WIDEST};
use crate::signal::wire::Picture;
use crate::signal::{Beam, Parallel, Raster, Standard, Stored, Strip, resident};

/// The ends of the sweep, in picture heights from the centre.
const LEFT: f32 = -0.5;
const RIGHT: f32 = 0.58;

/// The light in one column of the trace, however many lines share it.
const LIGHT: f32 = 40.0;

/// Lines that a worker measures at a time.
const BAND: usize = 32;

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
    blanking: Blanking,
    /// For each line that is drawn, its strokes' tops and then their bottoms, in IRE units.
    strokes: Vec<f32>,
}

/// Picture heights below the centre.
#[inline(always)]
fn down<T: Number>(ire: T) -> T {
    ire * -0.005 + 0.2
}

impl Waveform {
    pub fn new(standard: &'static Standard) -> Self {
        let [left, right] = [LEFT, RIGHT].map(|x| on_screen(standard, [x, 0.0])[0] as usize);
        let columns = (right - left) / 2 * 2;
        Self {
            tube: Tube::new(standard, 0, graticule(standard)),
            sweep: (left, columns),
            blanking: Blanking::new(standard),
            strokes: resident(Raster::most_lines(standard) * columns + WIDEST, 0.0),
        }
    }

    /// Without `chroma` it shows luminance alone, as the IRE filter does.
    pub fn trace(
        &mut self,
        parallel: &Parallel,
        raster: &Raster,
        picture: Picture<Stored>,
        (sweep, chroma): (Sweep, bool),
    ) {
        let ((left, columns), standard) = (self.sweep, raster.standard);
        let (lines, count) = match sweep {
            Sweep::TwoLines | Sweep::Field => (0..raster.lines, columns / 2),
            Sweep::Line(row) => {
                let line =
                    raster.picture_top + row.min(standard.height - 1) / raster.parity.row_step();
                (line..line + 1, columns)
            }
            Sweep::Burst => (0..2, columns),
        };
        let strokes = &mut self.strokes[..lines.len() * 2 * count];
        if let Sweep::Burst = sweep {
            // The subcarrier's phase reverses from line to line.
            for (strokes, sign) in strokes.chunks_mut(2 * count).zip([1.0, -1.0]) {
                burst_strokes(Levels::of(standard), if chroma { sign } else { 0.0 }, strokes);
            }
        } else {
            let blanking = &self.blanking;
            parallel.for_chunks(strokes, BAND * 2 * count, |first, strokes| {
                let first = lines.start + first / (2 * count);
                parallel.level.run(Envelope {
                    raster,
                    picture,
                    blanking,
                    chroma,
                    first,
                    count,
                    strokes,
                });
            });
        }
        let (strokes, lines) = (&self.strokes[..], lines.len());
        let trace = Trace { raster: *raster, sweep, left, columns, strokes, lines, count };
        self.tube.trace.expose(parallel, 1, &trace);
    }
}

/// The strokes of some lines, and where each goes on the screen.
struct Trace<'a> {
    raster: Raster,
    sweep: Sweep,
    left: usize,
    columns: usize,
    strokes: &'a [f32],
    lines: usize,
    /// Strokes in each line.
    count: usize,
}

impl Beam for Trace<'_> {
    #[inline(always)]
    fn trace<S: Simd>(&self, strip: &mut Strip<S>) {
        let (&Self { left, columns, lines, count, .. }, within) = (self, strip.columns());
        let index = Lanes::counting(strip.simd);
        for line in 0..lines {
            if let Sweep::Field = self.sweep {
                // A line gets a few whole columns, and all of it is dealt among them.
                let [from, to] = [line, line + 1].map(|n| left + n * columns / lines);
                let dealt = (to - from).max(1);
                if from < within.end && from + dealt > within.start {
                    for first in (0..count).step_by(S::F32_LANES) {
                        let (stroke, dealt) = (index + first as f32, dealt as f32);
                        let column =
                            stroke - ((stroke + 0.5) / dealt).floor() * dealt + from as f32;
                        self.draw(strip, [line, first], column, LIGHT * dealt / count as f32);
                    }
                }
                continue;
            }
            let sides = if let Sweep::TwoLines = self.sweep { 2 } else { 1 };
            let (from, light) = (left + line % sides * count, sides as f32 * LIGHT / lines as f32);
            let seen =
                within.start.saturating_sub(from)..count.min(within.end.saturating_sub(from));
            for first in seen.step_by(S::F32_LANES) {
                self.draw(strip, [line, first], index + (from + first) as f32, light);
            }
        }
    }
}

impl Trace<'_> {
    /// Draws a vector of one line's strokes.
    #[inline(always)]
    fn draw<S: Simd>(
        &self,
        strip: &mut Strip<S>,
        [line, first]: [usize; 2],
        column: Lanes<S>,
        light: f32,
    ) {
        let (simd, rows) = (strip.simd, self.raster.standard.height as f32);
        let strokes = &self.strokes[line * 2 * self.count + first..];
        let (top, bottom) = (Lanes::load(simd, strokes), Lanes::load(simd, &strokes[self.count..]));
        // The spot is as tall as a line of an interlaced NTSC field.
        let radius = rows / 480.0;
        let (from, to) = ((down(top) + 0.5) * rows - radius, (down(bottom) + 0.5) * rows + radius);
        let is_stroke = Lanes::counting(simd).below((self.count - first) as f32);
        let share = is_stroke.select(light * 2.0 * radius / (to - from), 0.0);
        strip.draw(column, [self.raster.lines_down(from), self.raster.lines_down(to)], [share]);
    }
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
