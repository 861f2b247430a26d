//! The vectorscope: hue as an angle, and saturation as a distance from the centre.

use super::graticule::{BOLD, FAINT, Graticule, Point, on_screen};
use super::{Levels, Tube};
use crate::signal::color::{U_PER_CB, V_PER_CR};
use crate::signal::simd::{Lanes, Simd, WIDEST};
use crate::signal::wire::Picture;
use crate::signal::{Beam, Parallel, Raster, Standard, Stored, Strip, resident};

/// The circle's radius in picture heights, and the chroma that reaches it: that of full red.
const RADIUS: f32 = 0.44;
const FULL_SCALE: f32 = 0.632;

/// Half the side of a target's box, in picture heights.
const BOX: f32 = 0.018;

/// Spots for each line. That is more than twice the bandwidth of composite chroma.
const SPOTS: usize = 180;

/// The light of one spot at NTSC, and of one dot on the beam's way between two.
const SPOT_LIGHT: f32 = 0.25;
const TRAIL_LIGHT: f32 = 0.06;

/// The beam's way is drawn for this many lines, with this many dots each at most.
const TRAILS: usize = 8;
const TRAIL_DOTS: usize = 1500;

/// Lines that a worker measures at a time.
const BAND: usize = 32;

#[derive(Default)]
pub struct Vectorscope {
    pub tube: Tube,
    /// For each line of the field.
    spots: Vec<Spots>,
    /// The beam's way along some lines, and then out to each burst.
    trails: Vec<Trail>,
    bursts: [Dots<WIDEST>; 2],
}

type Spots = Dots<{ SPOTS.next_multiple_of(WIDEST) }>;
type Trail = Dots<{ TRAIL_DOTS.next_multiple_of(WIDEST) }>;

/// Dots on their way to the tube.
#[derive(Clone, Copy)]
struct Dots<const N: usize> {
    /// In samples and in rows.
    places: [[f32; N]; 2],
    count: usize,
    light: f32,
    /// No dot is further left than the first, or further right than the second.
    sides: [f32; 2],
}

impl<const N: usize> Default for Dots<N> {
    fn default() -> Self {
        Self { places: [[0.0; N]; 2], count: 0, light: 0.0, sides: [0.0; 2] }
    }
}

fn point([u, v]: [f32; 2]) -> Point {
    [u * RADIUS / FULL_SCALE, -v * RADIUS / FULL_SCALE]
}

/// U and V of the burst, in a line and in the next. PAL's swings between them.
fn bursts(standard: &Standard) -> [[f32; 2]; 2] {
    let levels = Levels::of(standard);
    let swing = if standard.frame_lines == 625 { 45.0_f32 } else { 0.0 };
    [180.0 - swing, 180.0 + swing].map(|degrees| polar(levels.burst / levels.range(), degrees))
}

fn polar(radius: f32, degrees: f32) -> [f32; 2] {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    [radius * cosine, radius * sine]
}

impl Vectorscope {
    pub fn new(standard: &'static Standard) -> Self {
        Self {
            tube: Tube::new(standard, standard.height / 320, graticule(standard)),
            spots: resident(standard.field_height(), Dots::default()),
            trails: resident(traced_lines(standard).count() + 2, Dots::default()),
            bursts: Default::default(),
        }
    }

    /// `phase` turns the trace anticlockwise, in degrees.
    pub fn trace(
        &mut self,
        parallel: &Parallel,
        raster: &Raster,
        picture: Picture<Stored>,
        [gain, phase]: [f32; 2],
    ) {
        let standard = raster.standard;
        let [cosine, sine] = polar(gain, phase);
        let [centre, unit] = [[0.0; 2], [1.0; 2]].map(|uv| on_screen(standard, point(uv)));
        let place = |[u, v]: [f32; 2]| {
            let turned = [u * cosine - v * sine, u * sine + v * cosine];
            [0, 1].map(|axis| centre[axis] + turned[axis] * (unit[axis] - centre[axis]))
        };
        let (light, stride) =
            (SPOT_LIGHT * 240.0 / self.spots.len() as f32, (standard.width << 16) / SPOTS);
        parallel.for_chunks(&mut self.spots, BAND, |first, lines| {
            for (line, spots) in (first..).zip(lines) {
                let samples =
                    (0..SPOTS).map(|spot| line * standard.width + ((spot * stride) >> 16));
                let chroma =
                    samples.map(|at| [picture.cb.at(at) * U_PER_CB, picture.cr.at(at) * V_PER_CR]);
                spots.lay(chroma.map(place), light);
            }
        });
        let mut trails = self.trails.iter_mut();
        for (line, trail) in traced_lines(standard).zip(&mut trails) {
            let [xs, ys] = &self.spots[line].places;
            trail.lay(between((0..SPOTS).map(|spot| [xs[spot], ys[spot]]), standard), TRAIL_LIGHT);
        }
        for ((burst, spot), trail) in
            bursts(standard).map(place).into_iter().zip(&mut self.bursts).zip(trails)
        {
            trail.lay(between([centre, burst].into_iter(), standard), TRAIL_LIGHT * TRAILS as f32);
            spot.lay([burst].into_iter(), SPOT_LIGHT * 1000.0);
        }
        let trace =
            Trace { raster, spots: &self.spots, trails: &self.trails, bursts: &self.bursts };
        self.tube.trace.expose(parallel, 1, &trace);
    }
}

/// The lines whose trails are drawn.
fn traced_lines(standard: &Standard) -> impl Iterator<Item = usize> {
    let apart = standard.field_height() / TRAILS;
    (apart / 2..standard.field_height()).step_by(apart)
}

/// Dots along a path, as far as they last.
fn between(
    mut path: impl Iterator<Item = [f32; 2]>,
    standard: &Standard,
) -> impl Iterator<Item = [f32; 2]> {
    let (spacing, mut last) = (standard.height as f32 / 480.0, path.next().unwrap_or_default());
    let leg = move |to: [f32; 2]| {
        let from = std::mem::replace(&mut last, to);
        let way = [to[0] - from[0], to[1] - from[1]];
        let steps = ((way[0] * way[0] + way[1] * way[1]).sqrt() / spacing) as usize;
        (1..steps)
            .map(move |step| [0, 1].map(|axis| from[axis] + way[axis] * step as f32 / steps as f32))
    };
    path.flat_map(leg).take(TRAIL_DOTS)
}

struct Trace<'a> {
    raster: &'a Raster,
    spots: &'a [Spots],
    trails: &'a [Trail],
    bursts: &'a [Dots<WIDEST>],
}

impl Beam for Trace<'_> {
    #[inline(always)]
    fn trace<S: Simd>(&self, strip: &mut Strip<S>) {
        for spots in self.spots {
            spots.draw(strip, self.raster);
        }
        for trail in self.trails {
            trail.draw(strip, self.raster);
        }
        for burst in self.bursts {
            burst.draw(strip, self.raster);
        }
    }
}

impl<const N: usize> Dots<N> {
    fn lay(&mut self, places: impl Iterator<Item = [f32; 2]>, light: f32) {
        let ([xs, ys], mut count, mut sides) = (&mut self.places, 0, [f32::MAX, f32::MIN]);
        for ((x, y), place) in xs.iter_mut().zip(ys).zip(places) {
            ([*x, *y], count) = (place, count + 1);
            sides = [
                if *x < sides[0] { *x } else { sides[0] },
                if *x > sides[1] { *x } else { sides[1] },
            ];
        }
        (self.count, self.sides, self.light) = (count, sides, light);
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, strip: &mut Strip<S>, raster: &Raster) {
        let (simd, within) = (strip.simd, strip.columns());
        if self.sides[1] < within.start as f32 || self.sides[0] >= within.end as f32 {
            return;
        }
        let (radius, light) =
            (raster.standard.height as f32 / 320.0, coarse(Lanes::splat(simd, self.light), 64.0));
        for first in (0..self.count).step_by(S::F32_LANES) {
            let (x, y) = (
                Lanes::load(simd, &self.places[0][first..]),
                Lanes::load(simd, &self.places[1][first..]),
            );
            let ends = [
                coarse(raster.lines_down(y - radius), 16.0),
                coarse(raster.lines_down(y + radius), 16.0),
            ];
            let is_dot = Lanes::counting(simd).below((self.count - first) as f32);
            strip.draw(x, ends, [is_dot.select(light, 0.0)]);
        }
    }
}

/// Rounds to a whole number of `parts`. A whole field may land on one spot, and only such numbers
/// add up exactly. Otherwise the error would leave a streak below the spot.
#[inline(always)]
fn coarse<S: Simd>(value: Lanes<S>, parts: f32) -> Lanes<S> {
    (value * parts + 0.5).floor() * parts.recip()
}

fn graticule(standard: &'static Standard) -> Graticule {
    let mut graticule = Graticule::new(standard);
    for step in 0..180 {
        let degrees = 2.0 * step as f32;
        let rim = polar(RADIUS, degrees);
        graticule.line(rim, polar(RADIUS, degrees + 2.0), BOLD);
        let tick = match step {
            _ if step % 45 == 0 => RADIUS,
            _ if step % 5 == 0 => 0.025,
            _ => 0.01,
        };
        graticule.line(rim, polar(RADIUS - tick, degrees), FAINT);
    }
    for (name, bits) in [("R", 4), ("M", 5), ("B", 1), ("C", 3), ("G", 2), ("Y", 6)] {
        let bar = [4, 2, 1].map(|bit| if bits & bit == 0 { 0.0 } else { 0.75 });
        let [_, cb, cr] = standard.matrix().encode(bar);
        let [x, y] = point([cb * U_PER_CB, cr * V_PER_CR]);
        let corners = [[-BOX, -BOX], [BOX, -BOX], [BOX, BOX], [-BOX, BOX], [-BOX, -BOX]];
        for side in corners.map(|[right, down]| [x + right, y + down]).windows(2) {
            graticule.line(side[0], side[1], BOLD);
        }
        let outward = 1.0 + 0.055 / x.hypot(y);
        graticule.label(name, [x * outward, y * outward]);
    }
    for [x, y] in bursts(standard).map(point) {
        let [right, down] = [y, -x].map(|side| side * BOX / x.hypot(y));
        graticule.line([x - right, y - down], [x + right, y + down], BOLD);
    }
    graticule
}
