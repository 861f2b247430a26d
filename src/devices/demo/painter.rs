//! Finds which samples of each line a shape covers, and lays the shapes over one another.

use super::shading::{BLOCK, Lamp, Surface, unit};
use super::shape::{Band, Column, Finish, Outline, Oval, Point, Scene, Shape, wave};
use crate::signal::simd::Level;
use crate::signal::{Field, Standard, pixels};

pub struct Painter {
    level: Level,
    standard: &'static Standard,
    /// A sample's width and a row's height.
    pitch: Point,
    /// The width of an edge. At two rows, a level one does not flicker between fields.
    edge: f32,
    /// One line's red, green and blue, with room for a block that runs off the end.
    line: [Vec<f32>; 3],
}

impl Painter {
    pub fn new(level: Level, standard: &'static Standard) -> Self {
        let row = (standard.height as f32).recip();
        let line = [(); 3].map(|()| vec![0.0; standard.width + BLOCK]);
        Self { level, standard, pitch: [row * standard.sample_width(), row], edge: 2.0 * row, line }
    }

    pub fn paint(&mut self, scene: &Scene, field: &mut Field) {
        let (&Standard { width, height, .. }, level) = (self.standard, self.level);
        let (parity, format, lamp) = (field.parity, field.format(), Lamp::new(scene.lamp));
        let left = scene.aim[0] - (width - 1) as f32 / 2.0 * self.pitch[0];
        let top = scene.aim[1] - (height - 1) as f32 / 2.0 * self.pitch[1];
        let bounds = Vec::from_iter(scene.shapes.iter().map(|it| bounds(&it.outline, self.edge)));
        let mut surface = Surface::new();
        for (row, bytes) in (parity.first_row()..).step_by(parity.row_step()).zip(field.lines_mut())
        {
            let y = top + row as f32 * self.pitch[1];
            level.vectorize(
                #[inline(always)]
                || {
                    for (shape, [across, down]) in scene.shapes.iter().zip(&bounds) {
                        if down[0] < y && y < down[1] {
                            self.lay(shape, *across, [left, y], &lamp, &mut surface);
                        }
                    }
                    if scene.is_mirrored {
                        self.line.iter_mut().for_each(|channel| channel[..width].reverse());
                    }
                    self.encode();
                },
            );
            pixels::pack(level, format, bytes, 0, self.line.each_ref().map(|it| &it[..width]));
        }
    }

    /// Lays a shape over the line that begins at `left` and `y`, as far as it reaches `across`.
    #[inline(always)]
    fn lay(
        &mut self,
        shape: &Shape,
        across: Point,
        [left, y]: Point,
        lamp: &Lamp,
        to: &mut Surface,
    ) {
        let [first, last] = across.map(|x| ((x - left) / self.pitch[0] + 1.0) as usize);
        let oval_edge = (shape.finish != Finish::Hazy).then_some(self.edge);
        for start in (first..last.min(self.standard.width)).step_by(BLOCK) {
            let mut xs = [0.0; BLOCK];
            for (i, x) in xs.iter_mut().enumerate() {
                *x = left + (start as f32 + i as i32 as f32) * self.pitch[0];
            }
            match &shape.outline {
                Outline::Oval(oval) => cover_oval(oval, &xs, y, oval_edge, to),
                Outline::Column(column) => cover_column(column, &xs, y, self.edge, to),
                Outline::Band(band) => cover_band(band, &xs, y, self.edge, to),
            }
            if !to.cover.iter().fold(false, |any, &cover| any | (cover > 0.0)) {
                continue;
            }
            to.shade(shape, lamp);
            for (line, color) in self.line.iter_mut().zip(&to.color) {
                for (i, behind) in line[start..][..BLOCK].iter_mut().enumerate() {
                    *behind = *behind * (1.0 - to.cover[i]) + color[i] * to.cover[i];
                }
            }
        }
    }

    /// Turns the line into legal Y, Cb and Cr.
    #[inline(always)]
    fn encode(&mut self) {
        let (matrix, [red, green, blue]) = (self.standard.matrix(), &mut self.line);
        for ((red, green), blue) in red.iter_mut().zip(green).zip(blue) {
            [*red, *green, *blue] = matrix.encode([unit(*red), unit(*green), unit(*blue)]);
        }
    }
}

/// The least and greatest x that an outline may cover, and the same for y.
fn bounds(outline: &Outline, edge: f32) -> [Point; 2] {
    let around = |low: f32, high: f32, reach: f32| [low - reach - edge, high + reach + edge];
    match outline {
        &Outline::Oval(Oval { centre: [x, y], radii, axis: [cosine, sine], taper, bend }) => {
            let (long, tall) = (radii[0] * (1.0 + taper.abs()), radii[1] * (1.0 + bend.abs()));
            let reach = |a: f32, b: f32| (long * a).abs() + (tall * b).abs();
            [around(x, x, reach(cosine, sine)), around(y, y, reach(sine, cosine))]
        }
        Outline::Column(Column { top, bottom, radii }) => {
            let widest = radii.iter().copied().fold(0.0, f32::max);
            let across = around(top[0].min(bottom[0]), top[0].max(bottom[0]), widest);
            [across, around(top[1], bottom[1], 0.0)]
        }
        Outline::Band(Band { top, bottom, waves }) => {
            let crest: f32 = waves.iter().map(|[height, ..]| height).sum();
            [[-9.0, 9.0], around(top - crest, *bottom, 0.0)]
        }
    }
}

/// With no `edge`, it fades away from the middle.
#[inline(always)]
fn cover_oval(oval: &Oval, xs: &[f32; BLOCK], y: f32, edge: Option<f32>, to: &mut Surface) {
    let &Oval { centre, radii, axis: [cosine, sine], taper, bend } = oval;
    let [per_width, per_height] = [radii[0].recip(), radii[1].recip()];
    for (i, x) in xs.iter().enumerate() {
        let (x, y) = (x - centre[0], y - centre[1]);
        let (u, v) = ((x * cosine + y * sine) * per_width, (y * cosine - x * sine) * per_height);
        let v = v - bend * u * u;
        (to.u[i], to.v[i]) = (u * (1.0 + taper - 2.0 * taper * unit(0.5 + 0.5 * v)), v);
    }
    let Some(edge) = edge else {
        for i in 0..BLOCK {
            let inside = unit(1.0 - to.u[i] * to.u[i] - to.v[i] * to.v[i]);
            to.cover[i] = inside * inside;
        }
        return;
    };
    for i in 0..BLOCK {
        let (u, v) = (to.u[i], to.v[i]);
        // The distance to the edge is about how far inside a point is, over how fast that changes.
        let (du, dv) = (u * (1.0 - 2.0 * bend * v) * per_width, v * per_height);
        let steepness = 2.0 * (du * du + dv * dv + 1e-6).sqrt();
        to.cover[i] = unit(0.5 + (1.0 - u * u - v * v) / (steepness * edge));
        (to.facing[0][i], to.facing[1][i]) = (u * cosine - v * sine, u * sine + v * cosine);
    }
}

#[inline(always)]
fn cover_column(column: &Column, xs: &[f32; BLOCK], y: f32, edge: f32, to: &mut Surface) {
    let Column { top, bottom, radii } = column;
    let (height, steps) = (bottom[1] - top[1], (radii.len() - 2) as f32);
    let down = unit((y - top[1]) / height);
    // The side is a quadratic B-spline.
    let step = ((down * steps) as usize).min(radii.len() - 3);
    let t = down * steps - step as f32;
    let (before, after) = (radii[step + 1] - radii[step], radii[step + 2] - radii[step + 1]);
    let radius = radii[step] + before * (0.5 + t) + (after - before) * t * t / 2.0;
    let slope = (before + (after - before) * t) * steps / height;
    let upright = (1.0 + slope * slope).sqrt().recip();
    let ends = unit(0.5 + (y - top[1]).min(bottom[1] - y) / edge);
    let middle = top[0] + (bottom[0] - top[0]) * down;
    let (per_radius, per_edge) = (radius.recip(), upright / edge);
    for (i, x) in xs.iter().enumerate() {
        to.cover[i] = ends * unit(0.5 + (radius - (x - middle).abs()) * per_edge);
        let u = (x - middle) * per_radius;
        (to.u[i], to.v[i]) = (u, 2.0 * down - 1.0);
        (to.facing[0][i], to.facing[1][i]) = (u * upright, -slope * upright * (0.4 + 0.6 * u * u));
    }
}

#[inline(always)]
fn cover_band(band: &Band, xs: &[f32; BLOCK], y: f32, edge: f32, to: &mut Surface) {
    let mut depths = [y - band.top; BLOCK];
    for &[height, cycles, phase] in &band.waves {
        for (depth, x) in depths.iter_mut().zip(xs) {
            *depth += height * wave(x * cycles + phase);
        }
    }
    let (per_edge, per_depth) = (edge.recip(), 2.0 / (band.bottom - band.top));
    for (i, depth) in depths.iter().enumerate() {
        to.cover[i] = unit(0.5 + depth * per_edge);
        (to.u[i], to.v[i]) = (xs[i], depth * per_depth - 1.0);
    }
}
