//! The artist's own module: a picture from a formula, which is compiled to vector operations.
//!
//! The [`parser`] turns text into a [`graph`] of terms, in which equal terms are one. A [`program`]
//! puts those in order, and parts the ones that hold for a whole field from those that are computed
//! span by span. [`operation`] says what each does to numbers, and [`value`] to spans.

mod graph;
mod lexer;
mod operation;
mod parser;
mod program;
mod value;
mod vocabulary;

use self::graph::{Graph, Source};
use self::program::Program;
use self::value::Value;
use crate::fault::{Fault, Result};
use crate::modules::kit::*;

pub struct Formula {
    jacks: [PictureJack; 4],
    luma: Text,
    primaries: [Text; 3],
    knobs: [Knob; 4],
    out: PictureOutput,
    /// None if it has no text.
    program: Option<Program>,
    scratch: Scratch,
}

impl Module for Formula {
    const TYPE: &str = "formula";
    const SUMMARY: &str = "Draws a formula of the place, the time, four pictures and four knobs. With none, it passes `a`.";
    type Memory = Stopwatch;

    fn new(panel: &mut Panel) -> Self {
        let jacks = ["a", "b", "c", "d"].map(|name| {
            panel.picture(name, "A picture or a voltage, which the formula reads by this name.")
        });
        let mut text = |name, help| {
            let text = panel.text(name, parser::SHAPE, parser::check, help);
            panel.vocabulary(text, vocabulary::words);
            text
        };
        Self {
            jacks,
            luma: text("luma", "The formula of a gray picture: 0 is black, and 1 white."),
            primaries: ["red", "green", "blue"]
                .map(|name| text(name, "In place of `luma`, the formula of this primary.")),
            knobs: [1, 2, 3, 4].map(|n| {
                panel.knob(format!("k{n}"), -1.0..=1.0, 0.0, "The formula reads it by this name.")
            }),
            out: panel.picture_output("out", "The picture. What is not a number is black."),
            program: None,
            scratch: Scratch::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.draws = true;
        setup.needs.every_span = false;
        match self.compile(setup) {
            Ok(program) => self.program = program,
            Err(fault) => setup.refuse(fault),
        }
        self.scratch = setup.scratch(self.program.as_ref().map_or(0, Program::planes));
    }

    fn begin_field(&mut self, field: &FieldIo, stopwatch: &mut Stopwatch) {
        let seconds = stopwatch.seconds(field.raster);
        let Some(program) = &mut self.program else { return };
        program.begin_field(|source| match source {
            Source::Seconds => seconds,
            Source::Beat => field.raster.beat.position,
            Source::Knob(knob) => field.value(self.knobs[knob]).into(),
            Source::Jack { jack, channel: 0 } => field.value(self.jacks[jack]).into(),
            // A jack with no cable has no chroma, and a place is never steady.
            Source::Jack { .. } | Source::X | Source::Y => 0.0,
        });
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, _: &mut Stopwatch) {
        let out = io.picture_out(self.out);
        let Some(program) = &self.program else { return out.copy(io.picture(self.jacks[0])) };
        let zero = io.spare().set(0.0);
        let [red, green, blue] = program.run(
            io,
            self.scratch,
            zero,
            #[inline(always)]
            |source| self.read(io, source, zero),
        );
        if program.is_gray() {
            let luma = red.samples();
            compute!(out.y, |luma| luma.equals(luma).select(luma.within(level::HEADROOM), 0.0));
            return out.no_chroma();
        }
        let (red, green, blue) = (red.samples(), green.samples(), blue.samples());
        let matrix = io.span.raster.standard.matrix();
        compute!([out.y, out.cb, out.cr], |red, green, blue| {
            matrix.encode([red.clamp(0.0, 1.0), green.clamp(0.0, 1.0), blue.clamp(0.0, 1.0)])
        });
    }
}

impl Formula {
    fn compile(&self, setup: &Setup) -> Result<Option<Program>> {
        let mut graph = Graph::new(setup.standard);
        let mut parse = |text| parser::parse(setup.text(text), &mut graph);
        let [red, green, blue] = self.primaries;
        let luma = parse(self.luma)?;
        let results = match (luma, [parse(red)?, parse(green)?, parse(blue)?]) {
            (None, [None, None, None]) => return Ok(None),
            (Some(luma), [None, None, None]) => [luma; 3],
            (None, primaries) => primaries.map(|it| it.unwrap_or_else(|| graph.number(0.0))),
            (Some(_), _) => {
                return Err(Fault::new(
                    "it has a formula for `luma`, and one for `red`, `green` or `blue` too",
                    "empty `luma` for a colour picture, or empty those three for a gray one",
                ));
            }
        };
        let is_steady = |source| match source {
            Source::X | Source::Y => false,
            Source::Seconds | Source::Beat => true,
            Source::Knob(knob) => !setup.is_cabled(self.knobs[knob]),
            Source::Jack { jack, .. } => !setup.is_cabled(self.jacks[jack]),
        };
        Program::new(&graph, results, luma.is_some(), is_steady).map(Some)
    }

    #[inline(always)]
    fn read<'a, S: Simd>(&self, io: &Io<'a, S>, source: Source, zero: Wire<'a, S>) -> Value<'a, S> {
        let standard = io.span.raster.standard;
        match source {
            Source::X => {
                let step = 2.0 / standard.width as f64;
                Value::scaled(io.index(), step as f32, (io.span.x() + 0.5) * step - 1.0)
            }
            Source::Y => {
                Value::flat(zero, (io.span.row() + 0.5) * 2.0 / standard.height as f64 - 1.0)
            }
            Source::Knob(knob) => Value::of(io.read(self.knobs[knob])),
            Source::Jack { jack, channel } => {
                let Picture { y, cb, cr } = io.picture(self.jacks[jack]);
                Value::of([y, cb, cr][channel])
            }
            Source::Seconds | Source::Beat => unreachable!("time is steady through a field"),
        }
    }
}
