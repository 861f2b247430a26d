//! The vectorscope: hue as an angle, and saturation as a distance from the centre.

use super::graticule::{BOLD, FAINT, Graticule, Point, on_screen};
use super::{Levels, Tube, U_PER_CB, V_PER_CR};
use crate::signal::wire::Picture;
use crate::signal::{Phosphor, Raster, Standard, Stored, resident, split};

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

#[derive(Default)]
pub struct Vectorscope {
    pub tube: Tube,
    chroma: Vec<f32>,
    /// The places of one line's spots, in samples and rows.
    spots: [Vec<f32>; 2],
    dots: Dots,
}

/// Dots on their way to the tube.
#[derive(Default)]
struct Dots {
    /// In samples and rows.
    places: [Vec<f32>; 2],
    ends: [Vec<f32>; 2],
    light: Vec<f32>,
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
        let pair = |len| [resident(len, 0.0), resident(len, 0.0)];
        let light = resident(TRAIL_DOTS, 0.0);
        Self {
            tube: Tube::new(standard, graticule(standard)),
            chroma: resident(standard.width, 0.0),
            spots: pair(SPOTS),
            dots: Dots { places: pair(TRAIL_DOTS), ends: pair(TRAIL_DOTS), light },
        }
    }

    /// `phase` turns the trace anticlockwise, in degrees.
    #[inline(always)]
    pub fn trace(&mut self, raster: &Raster, picture: Picture<Stored>, gain: f32, phase: f32) {
        let standard = raster.standard;
        let [cosine, sine] = polar(gain, phase);
        let [centre, unit] = [[0.0; 2], [1.0; 2]].map(|uv| on_screen(standard, point(uv)));
        let place = |[u, v]: [f32; 2]| {
            let turned = [u * cosine - v * sine, u * sine + v * cosine];
            [0, 1].map(|axis| centre[axis] + turned[axis] * (unit[axis] - centre[axis]))
        };
        let lines = standard.field_height();
        let light = SPOT_LIGHT * 240.0 / lines as f32;
        self.tube.trace.clear();
        for line in 0..lines {
            for (stored, spots) in [picture.cb, picture.cr].iter().zip(&mut self.spots) {
                stored.copy_to(line * standard.width, &mut self.chroma);
                let stride = (standard.width << 16) / SPOTS;
                for (index, spot) in spots.iter_mut().enumerate() {
                    *spot = self.chroma[(index * stride) >> 16];
                }
            }
            let [xs, ys] = &mut self.spots;
            for (x, y) in xs.iter_mut().zip(ys) {
                [*x, *y] = place([*x * U_PER_CB, *y * V_PER_CR]);
            }
            let [xs, ys] = &self.spots;
            self.dots.places[0][..SPOTS].copy_from_slice(xs);
            self.dots.places[1][..SPOTS].copy_from_slice(ys);
            self.dots.draw(&mut self.tube.trace, raster, SPOTS, light);
            if line % (lines / TRAILS) == lines / TRAILS / 2 {
                let count = self.dots.join(xs.iter().zip(ys).map(|(&x, &y)| [x, y]), standard);
                self.dots.draw(&mut self.tube.trace, raster, count, TRAIL_LIGHT);
            }
        }
        for burst in bursts(standard).map(place) {
            let count = self.dots.join([centre, burst].into_iter(), standard);
            self.dots.draw(&mut self.tube.trace, raster, count, TRAIL_LIGHT * TRAILS as f32);
            [self.dots.places[0][0], self.dots.places[1][0]] = burst;
            self.dots.draw(&mut self.tube.trace, raster, 1, SPOT_LIGHT * 1000.0);
        }
        self.tube.trace.develop();
        self.tube.trace.defocus(standard.height / 160);
    }
}

impl Dots {
    /// Lays dots along a path, as far as they last, and returns how many.
    fn join(&mut self, mut path: impl Iterator<Item = [f32; 2]>, standard: &Standard) -> usize {
        let spacing = standard.height as f32 / 480.0;
        let (mut count, mut from) = (0, path.next().unwrap_or_default());
        for to in path {
            let way = [to[0] - from[0], to[1] - from[1]];
            let steps = ((way[0] * way[0] + way[1] * way[1]).sqrt() / spacing) as usize;
            for step in (1..steps).take(TRAIL_DOTS - count) {
                for (axis, places) in self.places.iter_mut().enumerate() {
                    places[count] = from[axis] + way[axis] * step as f32 / steps as f32;
                }
                count += 1;
            }
            from = to;
        }
        count
    }

    #[inline(always)]
    fn draw(&mut self, trace: &mut Phosphor, raster: &Raster, count: usize, light: f32) {
        let (raster, last_column) = (*raster, raster.standard.width as f32 - 1.0);
        let radius = raster.standard.height as f32 / 320.0;
        let [xs, ys] = self.places.each_mut().map(|places| &mut places[..count]);
        let [tops, bottoms] = self.ends.each_mut().map(|ends| &mut ends[..count]);
        let (lights, light) = (&mut self.light[..count], coarse(light, 64.0));
        for at in 0..count {
            tops[at] = coarse(raster.lines_down(ys[at] - radius), 16.0);
            bottoms[at] = coarse(raster.lines_down(ys[at] + radius), 16.0);
            let column = xs[at].clamp(0.0, last_column);
            lights[at] = if column == xs[at] { light } else { 0.0 };
            xs[at] = column;
        }
        let columns = xs.iter().map(|&x| split(x).0);
        Phosphor::draw([trace], columns, [tops, bottoms], [lights]);
    }
}

/// Rounds to a whole number of `parts`. A whole field may land on one spot, and only such numbers
/// add up exactly. Otherwise the error would leave a streak below the spot.
#[inline(always)]
fn coarse(value: f32, parts: f32) -> f32 {
    (value * parts + 0.5).floor() / parts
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
