//! The Rutt/Etra scan processor: a picture redrawn as a few lines, each lifted by its brightness.
//!
//! The lines lie at the same frame rows in both fields, so they stand still on an interlaced
//! screen. A control voltage is read along the row that a line is taken from, so a ramp down the
//! picture on `size` gives perspective.

mod lines;

use self::lines::Lines;
use crate::modules::kit::*;
use crate::signal::{Phosphor, Standard, resident};

/// `thickness` is in rows of a picture this tall.
const NTSC_ROWS: f32 = 480.0;

const MOST_LINES: usize = 160;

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
    face: Phosphor,
    /// One, or three in colour.
    channels: usize,
    /// For each line and each of its channels, the mean of the rows that it stands for.
    sources: Vec<f32>,
}

impl Module for ScanProcessor {
    const TYPE: &str = "scan_processor";
    const SUMMARY: &str = "The Rutt/Etra: redraws a picture as lines that its brightness lifts.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            lines: panel.counter(
                "lines",
                1.0..=MOST_LINES as f32,
                60.0,
                "How many lines are drawn.",
            ),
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
            face: Phosphor::default(),
            channels: 1,
            sources: Vec::new(),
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
        self.face = Phosphor::new(self.standard, 3);
        self.sources = resident(MOST_LINES * 3 * self.standard.width, 0.0);
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let (raster, width, rows) =
            (field.raster, self.standard.width, self.standard.height as f32);
        let Picture { y, cb, cr } = field.stored(self.input);
        let channels = if matches!(cb, Stored::Samples(_)) { 3 } else { 1 };
        let (lines, knobs) =
            (field.value(self.lines), self.deflection().map(|knob| field.stored(knob).y));
        let spacing = rows / lines;
        let sources = &mut self.sources[..lines.round() as usize * channels * width];
        field.parallel.for_chunks(sources, channels * width, |first, source| {
            let row = ((first / source.len()) as f32 + 0.5) * spacing;
            field.parallel.level.vectorize(
                #[inline(always)]
                || {
                    for (stored, mean) in [y, cb, cr].iter().zip(source.chunks_mut(width)) {
                        stored.band(raster, [row, spacing], 0, mean);
                    }
                },
            );
        });
        let lines = Lines {
            raster: *raster,
            sources,
            channels,
            spacing,
            knobs,
            thickness: field.value(self.thickness) * rows / NTSC_ROWS,
            pedestal: field.value(self.pedestal),
            hide: field.is_on(self.hide),
        };
        self.face.expose(field.parallel, channels, &lines);
        self.channels = channels;
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let out = io.picture_out(self.out);
        out.no_chroma();
        for (channel, out) in [out.y, out.cb, out.cr].into_iter().enumerate().take(self.channels) {
            self.face.show(channel, io.span, out);
        }
    }
}

impl ScanProcessor {
    /// In the order of [`Lines::knobs`].
    fn deflection(&self) -> [Knob; 6] {
        [self.size, self.width, self.x, self.height, self.y, self.depth]
    }
}
