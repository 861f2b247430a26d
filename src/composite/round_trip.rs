//! An encoder cabled straight to a decoder. They share their timing, so there is no sync or burst.

use super::bleed::Bleed;
use super::filter::{Filter, Shape};
use super::line::Line;
use super::separator::{Lines, Separator, Trap};
use super::subcarrier::{Carrier, Waves};
use super::system::{GRID, System, U_PER_CB, V_PER_CR, WIDTH};
use crate::signal::simd::Level;
use crate::signal::wire::{Picture, SPAN};
use crate::signal::{Raster, Standard, Stored};

/// The picture's edges are repeated for this many samples, which is as far as the filters reach.
const MARGIN: usize = 32;

/// The fewest lines that a composite field has.
const LINES: usize = 240;

/// It allocates only when made. However wide the picture, it holds as many cycles as a real one,
/// and lines beyond what composite has are averaged in groups.
pub struct RoundTrip {
    width: usize,
    /// How many of the field's lines make one composite line.
    group: usize,
    band: Filter,
    uv: [Line; 2],
    waves: Waves,
    carriers: Vec<Carrier>,
    /// For NTSC and for PAL, so that it can change between them at once.
    separators: [Separator; 2],
    bleed: Bleed,
    /// Y, Cb, Cr and the signal. Each has every line with its margins, and a span of padding.
    planes: [Line; 4],
}

impl RoundTrip {
    pub fn bytes(standard: &Standard) -> usize {
        4 * (standard.width + 2 * MARGIN) * Self::lines(standard) * size_of::<f32>()
    }

    fn lines(standard: &Standard) -> usize {
        standard.field_height() / (standard.field_height() / LINES).max(1)
    }

    pub fn new(standard: &Standard) -> Self {
        let (width, lines) = (standard.width, Self::lines(standard));
        let (step, len) = (WIDTH as f64 / width as f64, width + 2 * MARGIN);
        let separator =
            |system: System| Separator::new(&system, system.cycles_per_sample() * step, len);
        Self {
            width,
            group: standard.field_height() / lines,
            band: Filter::new(Shape::chroma(GRID / step), len),
            uv: [(); 2].map(|()| Line::new(len)),
            waves: Waves::new(len),
            carriers: vec![Carrier::default(); lines],
            separators: [System::NTSC, System::PAL].map(separator),
            bleed: Bleed::new(width),
            planes: [(); 4].map(|()| Line::new(len * lines + SPAN)),
        }
    }

    /// Y, Cb, Cr and the signal from a place in the field on. Each is at least a span long.
    #[inline(always)]
    pub fn at(&self, line: usize, column: usize) -> [&[f32]; 4] {
        let start = line / self.group * (self.width + 2 * MARGIN) + MARGIN + column;
        let [y, cb, cr, signal] = &self.planes;
        [&y[start..], &cb[start..], &cr[start..], &signal[start..]]
    }

    pub fn encode(
        &mut self,
        level: Level,
        system: &System,
        raster: &Raster,
        picture: Picture<Stored>,
    ) {
        let (width, len, step) = (self.width, self.uv[0].len(), WIDTH as f64 / self.width as f64);
        let top =
            system.field_lines(raster.number).start + system.picture_top(raster.number) as u64;
        let left = system.picture_left as f64 - MARGIN as f64 * step;
        let lines = self.carriers.iter_mut().zip(self.planes[3].chunks_exact_mut(len));
        for (line, (carrier, signal)) in lines.enumerate() {
            let [u, v] = self.band.inputs();
            let planes = [
                (picture.y, 1.0, &mut *signal),
                (picture.cb, U_PER_CB, u),
                (picture.cr, V_PER_CR, v),
            ];
            for (stored, gain, plane) in planes {
                let (inside, share) = (&mut plane[MARGIN..][..width], gain / self.group as f32);
                match stored {
                    Stored::Steady(value) => inside.fill(value * gain),
                    Stored::Samples(samples) => {
                        let group = &samples[line * self.group * width..][..self.group * width];
                        level.vectorize(
                            #[inline(always)]
                            move || add_up(group, share, inside),
                        );
                    }
                }
                let (first, last) = (plane[MARGIN], plane[len - MARGIN - 1]);
                plane[..MARGIN].fill(first);
                plane[len - MARGIN..].fill(last);
            }
            self.band.run(level, &mut self.uv);
            *carrier = system.carrier(top + line as u64).resampled(left, step);
            self.waves.tune(level, *carrier);
            self.waves.modulate(level, &self.uv, signal);
        }
    }

    /// `bleed` says how far colour runs on each line of the field, in picture widths.
    pub fn decode(
        &mut self,
        level: Level,
        system: &System,
        trap: Trap,
        bleed: impl Fn(usize) -> f32,
    ) {
        let (len, [y, cb, cr, signal]) = (self.uv[0].len(), &mut self.planes);
        let field = Lines { samples: signal, carriers: &self.carriers, trap, saturation: 1.0 };
        for line in 0..self.carriers.len() {
            let [y, cb, cr] = [&mut *y, &mut *cb, &mut *cr].map(|it| &mut it[line * len..][..len]);
            self.separators[usize::from(system.swings)].separate(
                level,
                &field,
                line,
                [y, &mut *cb, &mut *cr],
            );
            let samples = bleed(line * self.group) * self.width as f32;
            if samples > 0.0 {
                for chroma in [cb, cr] {
                    self.bleed.drag(level, &mut chroma[MARGIN..len - MARGIN], samples);
                }
            }
        }
    }
}

/// Fills `sum` with this share of each of some lines.
#[inline(always)]
fn add_up(lines: &[f32], share: f32, sum: &mut [f32]) {
    sum.iter_mut().zip(lines).for_each(|(sum, sample)| *sum = sample * share);
    for line in lines.chunks_exact(sum.len()).skip(1) {
        sum.iter_mut().zip(line).for_each(|(sum, sample)| *sum += sample * share);
    }
}
