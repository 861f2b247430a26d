//! Outlines of even width at every slope, which Beck's monostables could not draw.
//!
//! A pulse of fixed length thins to nothing as an edge levels out. So this lights whatever lies
//! within a distance of the edge instead. Before the field is drawn, each sample learns the nearest
//! point of the edge in its own column; a kernel then has only a few columns to choose between.

use crate::modules::kit::*;
use crate::signal::wire::SPAN;
use crate::signal::{Standard, resident};

/// Widths are given in the rows of an NTSC picture, and are in proportion elsewhere.
const NTSC_ROWS: f32 = 480.0;

const WIDEST: f32 = 24.0;

/// Further than any contour reaches, in rows.
const FAR: f32 = 1e4;

pub struct Contour {
    input: Jack,
    level: Knob,
    width: Knob,
    out: OutputPair,
    chart: Chart,
}

/// For each sample of the field, the way to the nearest point of the edge in its column, in rows.
#[derive(Default)]
struct Chart {
    width: usize,
    lines: usize,
    /// Samples before each line, which are far from any edge and keep the lines apart.
    margin: usize,
    sample_width: f32,
    /// Rows from one line of the field to the next.
    line_height: f32,
    /// To the right, by less than a sample.
    across: Vec<f32>,
    /// Up or down.
    along: Vec<f32>,
    /// How far the input is above the level, on this line and on the one charted before it.
    excess: [Vec<f32>; 2],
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
                1.0..=WIDEST,
                4.0,
                "The line's width at NTSC, half inside the edge and half outside.",
            ),
            out: panel.output_pair("out", "High on the line."),
            chart: Chart::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        setup.read(self.level, Reading::Stored);
        self.chart = Chart::new(setup.standard);
        setup.needs.bytes = 2 * self.chart.len() * size_of::<f32>();
    }

    fn power_up(&mut self) {
        let chart = &mut self.chart;
        (chart.across, chart.along) = (resident(chart.len(), 0.0), resident(chart.len(), FAR));
        chart.excess = [(); 2].map(|()| resident(chart.width, 0.0));
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        let (input, level) = (field.stored(self.input).y, field.stored(self.level).y);
        field.level.vectorize(
            #[inline(always)]
            || self.chart.survey(input, level),
        );
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (chart, out, width) = (&self.chart, io.upright(self.out), io.read(self.width));
        if io.span.is_active() {
            let radius = chart.radius(1.0);
            let reach = chart.reach(width.flat().unwrap_or(WIDEST));
            let squared = chart.squared_distance(io, reach);
            compute!(out, |squared, width| (width * radius + 0.5 - squared.sqrt()).clamp(0.0, 1.0));
        } else {
            out.set(0.0);
        }
        io.invert(self.out);
    }
}

impl Chart {
    /// It has no memory yet.
    fn new(standard: &Standard) -> Self {
        let chart = Self {
            width: standard.width,
            lines: standard.field_height(),
            sample_width: standard.sample_width(),
            line_height: standard.fields_per_frame() as f32,
            ..Self::default()
        };
        // Whole vectors, so that every line lies alike in the cache.
        Self { margin: (chart.reach(WIDEST) + 1).next_multiple_of(16), ..chart }
    }

    /// Ends with a span of padding, so that a wire may be laid over any place in it.
    fn len(&self) -> usize {
        self.start(self.lines) + SPAN
    }

    #[inline(always)]
    fn start(&self, line: usize) -> usize {
        line * (self.margin + self.width) + self.margin
    }

    /// Half of a width, in this standard's rows.
    #[inline(always)]
    fn radius(&self, width: f32) -> f32 {
        width * 0.5 * self.lines as f32 * self.line_height / NTSC_ROWS
    }

    /// How many columns to its right can light a sample. One more can on its left.
    #[inline(always)]
    fn reach(&self, width: f32) -> usize {
        ((self.radius(width) + 0.5) / self.sample_width) as usize
    }

    /// Finds where the edge crosses each line, and hands what is known down the field and back up.
    #[inline(always)]
    fn survey(&mut self, input: Stored, level: Stored) {
        for line in 0..self.lines {
            self.load(input, level, line);
            self.cross_line(line);
            if line > 0 {
                self.hand_on(line - 1, line);
            }
        }
        for line in (0..self.lines - 1).rev() {
            self.load(input, level, line);
            self.hand_on(line + 1, line);
        }
    }

    #[inline(always)]
    fn load(&mut self, input: Stored, level: Stored, line: usize) {
        self.excess.swap(0, 1);
        let (excess, start) = (&mut self.excess[0], line * self.width);
        input.copy_to(start, excess);
        match level {
            Stored::Steady(level) => excess.iter_mut().for_each(|excess| *excess -= level),
            Stored::Samples(levels) => {
                excess.iter_mut().zip(&levels[start..]).for_each(|(excess, level)| *excess -= level)
            }
        }
    }

    #[inline(always)]
    fn cross_line(&mut self, line: usize) {
        let (start, excess, sample_width) = (self.start(line), &self.excess[0], self.sample_width);
        self.along[start + self.width - 1] = FAR;
        let ways = self.across[start..].iter_mut().zip(&mut self.along[start..]);
        for ((across, along), (&here, &right)) in ways.zip(excess.iter().zip(&excess[1..])) {
            let (crosses, share) = crossing(here, right);
            (*across, *along) = if crosses { (share * sample_width, 0.0) } else { (0.0, FAR) };
        }
    }

    /// Offers each sample of a line the point that its neighbour knows, or one between the two.
    #[inline(always)]
    fn hand_on(&mut self, from: usize, to: usize) {
        let (width, height) = (self.width, self.line_height);
        let lines = [from, to].map(|line| self.start(line)..self.start(line) + width);
        let (Ok([their_across, across]), Ok([their_along, along])) =
            (self.across.get_disjoint_mut(lines.clone()), self.along.get_disjoint_mut(lines))
        else {
            unreachable!("lines do not overlap")
        };
        let (here, there) = (&self.excess[0][..width], &self.excess[1][..width]);
        for x in 0..width {
            let (crosses, share) = crossing(here[x], there[x]);
            let (theirs, own) = ((their_across[x], their_along[x] + height), (across[x], along[x]));
            let offer = if crosses { (0.0, share * height) } else { theirs };
            (across[x], along[x]) = if offer.1 < own.1 { offer } else { own };
        }
    }

    /// The square of the distance to the edge, in rows, where that is within `reach` columns.
    #[inline(always)]
    fn squared_distance<'a, S: Simd>(&self, io: &Io<'a, S>, reach: usize) -> Wire<'a, S> {
        let (out, here) = (io.spare(), self.start(io.span.picture_line()) + io.span.column());
        let mut least = out.set(FAR);
        for column in here - reach - 1..=here + reach {
            let [across, along] = [&self.across, &self.along]
                .map(|ways| io.over(ways[column..].first_chunk().expect("the chart is padded")));
            let offset = (column as isize - here as isize) as f32 * self.sample_width;
            least = compute!(out, |least, across, along| {
                let across = across + offset;
                least.min(across * across + along * along)
            });
        }
        least
    }
}

/// Whether zero lies between two values, and if so what share of the way from the first.
#[inline(always)]
fn crossing(here: f32, there: f32) -> (bool, f32) {
    ((here > 0.0) != (there > 0.0), here / (here - there))
}
