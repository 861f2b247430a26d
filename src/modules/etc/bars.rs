//! Test patterns, for setting up monitors and for playing with no camera.

use std::f32::consts::TAU;

use crate::modules::kit::*;
use crate::signal::Standard;
use crate::signal::wire::SPAN;

const PATTERNS: [&str; 7] = ["smpte", "ebu", "gray", "ramp", "black", "multiburst", "grid"];

pub struct Bars {
    pattern: Selector,
    out: PictureOutput,
    /// Every pattern is drawn ahead, so that a controller can change it at once.
    patterns: Vec<Pattern>,
}

impl Module for Bars {
    const TYPE: &str = "bars";
    const SUMMARY: &str = "Colour bars and other test patterns.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            pattern: panel.selector(
                "pattern",
                &PATTERNS,
                0,
                "`ebu` is eight bars at 100/0/75/0, and `gray` has 16 steps.",
            ),
            out: panel.picture_output("out", "The pattern."),
            patterns: Vec::new(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        let pattern = |(position, name)| {
            let name = if setup.may_be(self.pattern, position) { name } else { "black" };
            Pattern::named(name, setup.standard)
        };
        self.patterns = PATTERNS.into_iter().enumerate().map(pattern).collect();
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        self.patterns[io.position(self.pattern)].render(io, io.picture_out(self.out));
    }
}

/// The few different lines of a pattern, and which of them each frame row shows.
pub struct Pattern {
    lines: Vec<Line>,
    rows: Vec<u8>,
}

/// Y, Cb and Cr. A channel that is all zero is left empty.
type Line = [Vec<f32>; 3];

impl Pattern {
    pub fn named(name: &str, standard: &Standard) -> Self {
        let Standard { width, height, .. } = *standard;
        let color = |rgb: [f32; 3]| standard.matrix().encode(rgb);
        // White, yellow, cyan, green, magenta, red, blue and black, at 75%.
        let bar = |n: usize| color([2, 4, 1].map(|bit| if n & bit == 0 { 0.75 } else { 0.0 }));
        let gray = |level: f32| [level, 0.0, 0.0];
        // Bars change on whole chroma pairs, so that 4:2:2 does not tint their edges.
        let part = |x: usize, parts: usize| (x | 1) * parts / width;
        let line = |sample: &dyn Fn(usize) -> [f32; 3]| draw(width, sample);
        let all_rows = |line: Line| Self { lines: vec![line], rows: vec![0; height] };

        match name {
            "smpte" => Self {
                lines: vec![
                    line(&|x| bar(part(x, 7))),
                    line(&|x| bar([6, 7, 4, 7, 2, 7, 0][part(x, 7)])),
                    line(&|x| smpte_foot(part(x, 84))),
                ],
                rows: (0..height)
                    .map(|row| [0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 2, 2][row * 12 / height])
                    .collect(),
            },
            "ebu" => all_rows(line(&|x| if part(x, 8) == 0 { gray(1.0) } else { bar(part(x, 8)) })),
            "gray" => all_rows(line(&|x| gray((x * 16 / width) as f32 / 15.0))),
            "ramp" => all_rows(line(&|x| gray(x as f32 / (width - 1) as f32))),
            "multiburst" => all_rows(line(&|x| gray(multiburst(x, width)))),
            "grid" => {
                // Square cells, with lines two rows thick so that they do not flicker.
                let across = if standard.is_hd() { 32 } else { 16 };
                let down = if standard.is_hd() { 18 } else { 12 };
                let on_line =
                    |at: usize, size: usize, cells: usize| (at + 1) * cells % size < 2 * cells;
                Self {
                    lines: vec![
                        line(&|x| gray(on_line(x, width, across).into())),
                        line(&|_| gray(1.0)),
                    ],
                    rows: (0..height).map(|row| on_line(row, height, down).into()).collect(),
                }
            }
            _ => all_rows(Line::default()),
        }
    }

    #[inline(always)]
    pub fn render<S: Simd>(&self, io: &Io<S>, out: Picture<Out<S>>) {
        let row = (io.span.row() as usize).min(self.rows.len() - 1);
        let [y, cb, cr] = &self.lines[usize::from(self.rows[row])];
        for (out, samples) in [(out.y, y), (out.cb, cb), (out.cr, cr)] {
            if samples.is_empty() {
                out.set(0.0);
            } else {
                out.copy(out.view(io.span, &samples[io.span.column()..]));
            }
        }
    }
}

fn draw(width: usize, sample: &dyn Fn(usize) -> [f32; 3]) -> Line {
    let samples: Vec<[f32; 3]> = (0..width).map(sample).collect();
    [0, 1, 2].map(|channel| {
        let values = samples.iter().map(|sample| sample[channel]);
        let blank = values.clone().all(|value| value == 0.0);
        if blank { Vec::new() } else { values.chain([0.0; SPAN]).collect() }
    })
}

/// The bottom of SMPTE bars, in 84ths of the width: −I, white, +Q, black and the PLUGE.
fn smpte_foot(place: usize) -> [f32; 3] {
    match place {
        0..15 => [0.0, 0.135, -0.147],
        15..30 => [1.0, 0.0, 0.0],
        30..45 => [0.0, 0.208, 0.096],
        60..64 => [-0.04, 0.0, 0.0],
        68..72 => [0.04, 0.0, 0.0],
        _ => [0.0; 3],
    }
}

/// A white and black flag, then six packets at 60% on mid gray.
fn multiburst(x: usize, width: usize) -> f32 {
    /// At 13.5 MHz sampling. HD has the same share of its own sample rate.
    const MEGAHERTZ: [f32; 6] = [0.5, 1.0, 2.0, 3.0, 3.58, 4.2];
    let packet_width = width / 7;
    let (packet, along) = (x / packet_width, x % packet_width);
    match packet.checked_sub(1).map(|packet| MEGAHERTZ.get(packet)) {
        None if along < packet_width / 2 => 0.8,
        None => 0.2,
        Some(Some(megahertz)) => {
            let cycles_per_sample = megahertz / 13.5;
            let whole_cycles = (packet_width as f32 * 0.85 * cycles_per_sample).floor();
            0.5 + 0.3 * (TAU * (along as f32 * cycles_per_sample).min(whole_cycles)).sin()
        }
        Some(None) => 0.5,
    }
}
