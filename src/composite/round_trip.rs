//! An encoder cabled straight to a decoder. They share their timing, so there is no sync or burst.

use std::ops::Range;

use super::bleed::Bleed;
use super::filter::{Filter, Shape};
use super::line::Line;
use super::separator::{Lines, REACH, Separator, Trap};
use super::subcarrier::{Carrier, Waves};
use super::system::{GRID, System, WIDTH};
use crate::signal::color::{U_PER_CB, V_PER_CR};
use crate::signal::simd::Level;
use crate::signal::wire::{Picture, SPAN};
use crate::signal::{Parallel, Raster, Standard, Stored};

/// The picture's edges are repeated for this many samples, which is as far as the filters reach.
const MARGIN: usize = 32;

/// The fewest lines that a composite field has.
const LINES: usize = 240;

/// The field is cut into this many bands, so that several threads can work on it.
const BANDS: usize = 8;

/// It allocates only when made. However wide the picture, it holds as many cycles as a real one,
/// and lines beyond what composite has are averaged in groups.
pub struct RoundTrip {
    size: Size,
    bands: Vec<Band>,
}

#[derive(Clone, Copy)]
struct Size {
    width: usize,
    /// Composite lines in the field, and in a band.
    lines: usize,
    band_lines: usize,
    /// How many of the field's lines make one composite line.
    group: usize,
}

/// What is done to one field.
#[derive(Clone, Copy)]
pub struct Trip<'a> {
    pub system: &'a System,
    pub raster: &'a Raster,
    pub picture: Picture<Stored<'a>>,
    pub trap: Trap,
    /// How far colour runs on each line of the field, in picture widths.
    pub bleed: &'a (dyn Fn(usize) -> f32 + Sync),
}

/// Some lines, which are done together with as many of those around them as the decoder looks at.
struct Band {
    size: Size,
    own: Range<usize>,
    /// The line that the planes begin with.
    first: usize,
    chroma_filter: Filter,
    uv: [Line; 2],
    waves: Waves,
    carriers: Vec<Carrier>,
    /// For NTSC and for PAL, so that it can change between them at once.
    separators: [Separator; 2],
    bleed: Bleed,
    /// Y, Cb, Cr and the signal. Each has every line with its margins, and a span of padding.
    planes: [Line; 4],
}

impl Size {
    fn of(standard: &Standard) -> Self {
        let lines = standard.field_height() / (standard.field_height() / LINES).max(1);
        let group = standard.field_height() / lines;
        Self { width: standard.width, lines, band_lines: lines.div_ceil(BANDS), group }
    }

    /// The samples of a line with its margins.
    #[inline(always)]
    fn len(self) -> usize {
        self.width + 2 * MARGIN
    }

    fn most_band_lines(self) -> usize {
        self.band_lines + 2 * REACH
    }
}

impl RoundTrip {
    pub fn bytes(standard: &Standard) -> usize {
        let size = Size::of(standard);
        4 * size.len() * size.lines * size_of::<f32>()
    }

    pub fn new(standard: &Standard) -> Self {
        let size = Size::of(standard);
        let band = |first| Band::new(size, first..size.lines.min(first + size.band_lines));
        Self { size, bands: (0..size.lines).step_by(size.band_lines).map(band).collect() }
    }

    /// Y, Cb, Cr and the signal from a place in the field on. Each is at least a span long.
    #[inline(always)]
    pub fn at(&self, line: usize, column: usize) -> [&[f32]; 4] {
        let line = line / self.size.group;
        let Band { first, planes: [y, cb, cr, signal], .. } =
            &self.bands[line / self.size.band_lines];
        let start = (line - first) * self.size.len() + MARGIN + column;
        [&y[start..], &cb[start..], &cr[start..], &signal[start..]]
    }

    pub fn run(&mut self, parallel: &Parallel, trip: Trip) {
        let (reach, lines) = (trip.trap.reach(trip.system), self.size.lines);
        parallel.for_each(&mut self.bands, |band| {
            band.first = band.own.start.saturating_sub(reach);
            let count = lines.min(band.own.end + reach) - band.first;
            band.encode(parallel.level, trip, count);
            band.decode(parallel.level, trip, count);
        });
    }
}

impl Band {
    fn new(size: Size, own: Range<usize>) -> Self {
        let (step, len, lines) =
            (WIDTH as f64 / size.width as f64, size.len(), size.most_band_lines());
        let separator =
            |system: System| Separator::new(&system, system.cycles_per_sample() * step, len);
        Self {
            size,
            first: own.start,
            own,
            chroma_filter: Filter::new(Shape::chroma(GRID / step), len),
            uv: [(); 2].map(|()| Line::new(len)),
            waves: Waves::new(len),
            carriers: vec![Carrier::default(); lines],
            separators: [System::NTSC, System::PAL].map(separator),
            bleed: Bleed::new(size.width),
            planes: [(); 4].map(|()| Line::new(len * lines + SPAN)),
        }
    }

    fn encode(&mut self, level: Level, Trip { system, raster, picture, .. }: Trip, count: usize) {
        let (Size { width, group, .. }, len) = (self.size, self.size.len());
        let step = WIDTH as f64 / width as f64;
        let top =
            system.field_lines(raster.number).start + system.picture_top(raster.number) as u64;
        let left = system.picture_left as f64 - MARGIN as f64 * step;
        let lines = self.carriers[..count].iter_mut().zip(self.planes[3].chunks_exact_mut(len));
        for (line, (carrier, signal)) in (self.first..).zip(lines) {
            let [u, v] = self.chroma_filter.inputs();
            let planes = [
                (picture.y, 1.0, &mut *signal),
                (picture.cb, U_PER_CB, u),
                (picture.cr, V_PER_CR, v),
            ];
            for (stored, gain, plane) in planes {
                let (inside, share) = (&mut plane[MARGIN..][..width], gain / group as f32);
                match stored {
                    Stored::Steady(value) => inside.fill(value * gain),
                    Stored::Samples(samples) => {
                        let lines = &samples[line * group * width..][..group * width];
                        level.vectorize(
                            #[inline(always)]
                            move || add_up(lines, share, inside),
                        );
                    }
                }
                let (first, last) = (plane[MARGIN], plane[len - MARGIN - 1]);
                plane[..MARGIN].fill(first);
                plane[len - MARGIN..].fill(last);
            }
            *carrier = system.carrier(top + line as u64).resampled(left, step);
            self.chroma_filter.run(level, &mut self.uv);
            self.waves.tune(level, *carrier);
            self.waves.modulate(level, &self.uv, signal);
        }
    }

    fn decode(&mut self, level: Level, Trip { system, trap, bleed, .. }: Trip, count: usize) {
        let (len, [y, cb, cr, signal]) = (self.size.len(), &mut self.planes);
        let lines =
            Lines { samples: signal, carriers: &self.carriers[..count], trap, saturation: 1.0 };
        for line in 0..count {
            let [y, cb, cr] = [&mut *y, &mut *cb, &mut *cr].map(|it| &mut it[line * len..][..len]);
            self.separators[usize::from(system.swings)].separate(
                level,
                &lines,
                line,
                [y, &mut *cb, &mut *cr],
            );
            let samples = bleed((self.first + line) * self.size.group) * self.size.width as f32;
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
