//! The Rutt/Etra scan processor: a picture redrawn as a few lines, each lifted by its brightness.
//!
//! The lines lie at the same frame rows in both fields, so they stand still on an interlaced
//! screen. A control voltage is read along the row that a line is taken from, so a ramp down the
//! picture on `size` gives perspective.

use crate::modules::kit::*;
use crate::signal::{Phosphor, Raster, Standard, resident, split};

/// `thickness` is in rows of a picture this tall.
const NTSC_ROWS: f32 = 480.0;

/// A raster collapses no further than this.
const NARROWEST: f32 = 0.001;

pub struct ScanProcessor {
    input: PictureJack,
    lines: Knob,
    depth: Knob,
    size: Knob,
    width: Knob,
    height: Knob,
    x: Knob,
    y: Knob,
    thickness: Knob,
    pedestal: Knob,
    hide: Toggle,
    out: PictureOutput,
    standard: &'static Standard,
    tube: Tube,
}

#[derive(Default)]
struct Tube {
    /// Y, Cb and Cr.
    faces: [Phosphor; 3],
    in_color: bool,
    /// The rest hold one value for each column of the line being drawn.
    knobs: [Vec<f32>; 6],
    source: [Vec<f32>; 3],
    light: [Vec<f32>; 3],
    /// The source's column that the beam shows.
    columns: Vec<f32>,
    /// The beam's height on the screen, in rows, with one to spare at each end.
    path: Vec<f32>,
    /// The share of the column that the line reaches.
    cover: Vec<f32>,
    ends: [Vec<f32>; 2],
    /// The top of all the lines in front.
    horizon: Vec<f32>,
}

impl Module for ScanProcessor {
    const TYPE: &str = "scan_processor";
    const SUMMARY: &str = "The Rutt/Etra: redraws a picture as lines that its brightness lifts.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            lines: panel.counter("lines", 1.0..=160.0, 60.0, "How many lines are drawn."),
            depth: panel.knob("depth", -1.0..=1.0, 0.1, "White's lift, in picture heights."),
            size: panel.knob("size", 0.0..=4.0, 0.8, "Scales the raster and the lift."),
            width: panel.knob("width", -2.0..=2.0, 1.0, "Stretches it. Below zero, a mirror."),
            height: panel.knob("height", 0.0..=2.0, 1.0, "Spreads the lines. At 0 they coincide."),
            x: panel.knob("x", -2.0..=2.0, 0.0, "Deflects it. At 1 its centre is the right edge."),
            y: panel.knob("y", -2.0..=2.0, 0.0, "Deflects it. At 1 its centre is the bottom edge."),
            thickness: panel.knob_in("rows", "thickness", 1.0..=16.0, 2.0, "Of a line, at NTSC."),
            pedestal: panel.knob("pedestal", 0.0..=1.0, 0.25, "A line's brightness over black."),
            hide: panel.toggle("hide", false, "Lower lines hide what is behind them, like hills."),
            out: panel.picture_output("out", "The lines. Where they cross, their light adds."),
            standard: Standard::NTSC,
            tube: Tube::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.standard = setup.standard;
        setup.read(self.input, Reading::Stored);
        for knob in self.deflection() {
            setup.read(knob, Reading::Stored);
        }
        for knob in [self.lines, self.thickness, self.pedestal] {
            setup.read(knob, Reading::PerField);
        }
        setup.read(self.hide, Reading::PerField);
        setup.needs.bytes = 3 * Phosphor::bytes(setup.standard);
    }

    fn power_up(&mut self) {
        let line = || resident(self.standard.width, 0.0);
        self.tube = Tube {
            faces: std::array::from_fn(|_| Phosphor::new(self.standard)),
            in_color: false,
            knobs: std::array::from_fn(|_| line()),
            source: std::array::from_fn(|_| line()),
            light: std::array::from_fn(|_| line()),
            columns: line(),
            path: resident(self.standard.width + 2, 0.0),
            cover: line(),
            ends: [line(), line()],
            horizon: line(),
        };
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let Picture { y, cb, cr } = field.stored(self.input);
        let knobs = self.deflection().map(|knob| field.stored(knob).y);
        let rows = self.standard.height as f32;
        let beam = Beam {
            raster: *field.raster,
            lines: field.value(self.lines),
            thickness: field.value(self.thickness) * rows / NTSC_ROWS,
            pedestal: field.value(self.pedestal),
            hide: field.is_on(self.hide),
        };
        self.tube.in_color = matches!(cb, Stored::Samples(_));
        field.level.vectorize(
            #[inline(always)]
            || self.tube.scan(beam, [y, cb, cr], knobs),
        );
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let ([y, cb, cr], out) = (&self.tube.faces, io.picture_out(self.out));
        y.show(io.span, out.y);
        if self.tube.in_color {
            cb.show(io.span, out.cb);
            cr.show(io.span, out.cr);
        } else {
            out.no_chroma();
        }
    }
}

impl ScanProcessor {
    /// In the order of [`Tube::knobs`].
    fn deflection(&self) -> [Knob; 6] {
        [self.size, self.width, self.x, self.height, self.y, self.depth]
    }
}

/// What holds for a whole field. It is passed by value, which lets the loops be vectorized.
#[derive(Clone, Copy)]
struct Beam {
    raster: Raster,
    lines: f32,
    thickness: f32,
    pedestal: f32,
    hide: bool,
}

impl Tube {
    #[inline(always)]
    fn scan(&mut self, beam: Beam, picture: [Stored; 3], knobs: [Stored; 6]) {
        let channels = if self.in_color { 3 } else { 1 };
        self.faces[..channels].iter_mut().for_each(Phosphor::clear);
        self.horizon.fill(f32::MAX);
        let spacing = beam.raster.standard.height as f32 / beam.lines;
        // From the bottom up, which is from front to back.
        for line in (0..beam.lines.round() as usize).rev() {
            let row = (line as f32 + 0.5) * spacing;
            for (stored, values) in knobs.iter().zip(&mut self.knobs) {
                stored.band(&beam.raster, row, 0.0, values);
            }
            for (stored, values) in picture[..channels].iter().zip(&mut self.source) {
                stored.band(&beam.raster, row, spacing, values);
            }
            self.sweep(channels);
            self.lift(beam, row);
            self.outline(beam);
            self.draw(beam);
        }
        for face in &mut self.faces[..channels] {
            face.develop();
        }
    }

    /// Finds what the line shows in each column of the screen.
    #[inline(always)]
    fn sweep(&mut self, channels: usize) {
        let len = self.columns.len();
        let [size, width, x, ..] = self.knobs.each_ref().map(|values| &values[..len]);
        let (half, cover) = (len as f32 / 2.0, &mut self.cover[..len]);
        for (at, column) in self.columns.iter_mut().enumerate() {
            let scale = (size[at] * width[at]).abs().max(NARROWEST);
            let right = at as i32 as f32 + 0.5 - half - x[at] * half;
            cover[at] = (half * scale - right.abs() + 0.5).clamp(0.0, 1.0);
            // Just short of the last column, which leaves one to blend with.
            *column =
                (right / scale.copysign(width[at]) + half - 0.5).clamp(0.0, 2.0 * half - 1.001);
        }
        for (source, light) in self.source[..channels].iter().zip(&mut self.light) {
            for (light, &column) in light.iter_mut().zip(&self.columns) {
                let (left, toward_right) = split(column);
                *light = source[left] + (source[left + 1] - source[left]) * toward_right;
            }
        }
    }

    #[inline(always)]
    fn lift(&mut self, beam: Beam, row: f32) {
        let (len, rows) = (self.columns.len(), beam.raster.standard.height as f32);
        let [size, _, _, height, y, depth] = self.knobs.each_ref().map(|values| &values[..len]);
        let (brightness, path) = (&self.light[0][..len], &mut self.path[1..=len]);
        for at in 0..len {
            let below = (row - rows / 2.0) * height[at] - brightness[at] * depth[at] * rows;
            path[at] = below * size[at] + (1.0 + y[at]) * rows / 2.0;
        }
        (self.path[0], self.path[len + 1]) = (self.path[1], self.path[len]);
    }

    /// Finds the stroke in each column, which joins up with those beside it.
    #[inline(always)]
    fn outline(&mut self, beam: Beam) {
        let len = self.columns.len();
        let [tops, bottoms] = self.ends.each_mut().map(|ends| &mut ends[..len]);
        let (cover, horizon) = (&mut self.cover[..len], &mut self.horizon[..len]);
        let [before, path, after] = [0, 1, 2].map(|first| &self.path[first..][..len]);
        for at in 0..len {
            let (enter, leave) = ((before[at] + path[at]) / 2.0, (path[at] + after[at]) / 2.0);
            let top = path[at].min(enter).min(leave) - beam.thickness / 2.0;
            let bottom = path[at].max(enter).max(leave) + beam.thickness / 2.0;
            (tops[at], bottoms[at]) = (top, bottom);
        }
        for at in 0..len {
            let (top, bottom, front) = (tops[at], bottoms[at], horizon[at]);
            let hides = beam.hide & (cover[at] > 0.5);
            horizon[at] = front.min(if hides { top } else { f32::MAX });
            tops[at] = beam.raster.lines_down(top.min(front));
            bottoms[at] = beam.raster.lines_down(bottom.min(front));
            // A climbing beam spreads its light further. The root is the tube's gamma.
            cover[at] *= (beam.thickness / (bottom - top).max(beam.thickness)).sqrt();
        }
    }

    #[inline(always)]
    fn draw(&mut self, beam: Beam) {
        let [y, cb, cr] = &mut self.light;
        for (y, cover) in y.iter_mut().zip(&self.cover) {
            *y = (beam.pedestal + y.max(0.0) * (1.0 - beam.pedestal)) * cover;
        }
        let ends = self.ends.each_mut().map(|ends| &mut ends[..]);
        if !self.in_color {
            return Phosphor::draw([&mut self.faces[0]], 0.., ends, [y]);
        }
        for chroma in [&mut *cb, &mut *cr] {
            for (chroma, cover) in chroma.iter_mut().zip(&self.cover) {
                *chroma *= cover;
            }
        }
        Phosphor::draw(self.faces.each_mut(), 0.., ends, [y, cb, cr]);
    }
}
