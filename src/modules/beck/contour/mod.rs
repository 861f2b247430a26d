//! Outlines of even width at every slope, which Beck's monostables could not draw.
//!
//! A pulse of fixed length thins to nothing as an edge levels out. So this lights whatever lies
//! within a distance of the edge instead. Each sample learns the nearest point of the edge in its
//! own column, and then has only a few columns to choose between. Most of a picture is far from
//! any edge, so all that is done only in the blocks near one.

mod chart;
mod edges;

use self::chart::{Chart, Reach};
use self::edges::{Edges, Excess};
use crate::modules::kit::*;
use crate::signal::Standard;

/// Widths are given in the rows of an NTSC picture, and are in proportion elsewhere.
const NTSC_ROWS: f32 = 480.0;

const MOST_WIDTH: f32 = 24.0;

pub struct Contour {
    input: Jack,
    level: Knob,
    width: Knob,
    out: OutputPair,
    standard: &'static Standard,
    sample_width: f32,
    edges: Edges,
}

impl Module for Contour {
    const TYPE: &str = "contour";
    const SUMMARY: &str = "Outlines a region, at an even width whatever the slope of its edge.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.monochrome("in", "A region, a reference or a picture."),
            level: panel.knob("level", 0.0..=1.0, 0.5, "The gray level that the line follows."),
            width: panel.knob_in(
                "rows",
                "width",
                1.0..=MOST_WIDTH,
                4.0,
                "The line's width at NTSC, half inside the edge and half outside.",
            ),
            out: panel.output_pair("out", "High on the line."),
            standard: Standard::NTSC,
            sample_width: 1.0,
            edges: Edges::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        setup.read(self.level, Reading::Stored);
        (self.standard, self.sample_width) = (setup.standard, setup.standard.sample_width());
    }

    fn power_up(&mut self) {
        self.edges = Edges::new(self.standard);
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let (input, level) = (field.stored(self.input).y, field.stored(self.level).y);
        self.edges.find(field.parallel, Excess { input, level, width: self.standard.width });
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (out, width) = (io.upright(self.out), io.read(self.width));
        let radius = 0.5 * self.standard.height as f32 / NTSC_ROWS;
        let reach = Reach::new(
            self.standard,
            self.sample_width,
            width.flat().unwrap_or(MOST_WIDTH) * radius + 0.5,
        );
        let near = self.edges.near(io.span, reach.lines);
        if io.span.is_active() && near != 0 {
            let (input, level) = (io.stored(self.input).y, io.stored(self.level).y);
            let excess = Excess { input, level, width: self.standard.width };
            let mut chart = Chart::new(reach);
            let lit = chart.survey(width.simd(), io.span, (&self.edges, excess), near);
            let squared = chart.squared_distance(lit, io.spare());
            out.set_in(out.blocks() - lit, 0.0);
            compute!([out] in lit, |squared, width| [(width * radius + 0.5 - squared.sqrt()).unit()]);
        } else {
            out.set(0.0);
        }
        io.invert(self.out);
    }
}
