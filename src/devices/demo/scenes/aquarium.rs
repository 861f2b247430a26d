//! Bright fish that swim among weed and stones, under shafts of light.

use crate::devices::demo::moment::Moment;
use crate::devices::demo::shape::{BLACK, Color, Point, Scene, Shape, Stripes, WHITE};
use crate::devices::demo::shape::{attach, wave};

/// From far to near: the depth at which each swims, its size, and its two colours.
const FISH: [(f32, f32, Color, Color); 5] = [
    (-0.33, 0.06, [0.9, 0.9, 1.0], [0.2, 0.3, 0.7]),
    (0.2, 0.075, [1.0, 0.4, 0.6], [1.0, 0.9, 0.9]),
    (-0.2, 0.12, [1.0, 0.92, 0.2], [0.05, 0.05, 0.1]),
    (0.24, 0.1, [0.5, 0.95, 1.0], [0.2, 0.3, 0.9]),
    (0.0, 0.22, [1.0, 0.58, 0.15], WHITE),
];

pub fn scene(now: Moment) -> Scene {
    let shafts = Stripes::new(now.tint([0.1, 0.5, 0.7]), 0.45, [4.5, -0.7]);
    let ripples = Stripes::new([1.0, 0.95, 0.75], 0.35, [2.0, 3.5]).phase(now.cycle(1, 0.2));
    let mut shapes = vec![
        Shape::band(-0.6, 0.45, &[], now.tint([0.03, 0.36, 0.6])).down_to([0.0, 0.0, 0.03]),
        Shape::haze([-0.25, -0.55], [0.8, 0.6], now.tint([0.75, 0.95, 1.0]), 1.0)
            .striped(shafts.ripple(0.6, [1.9, -0.3], now.cycle(2, 0.1))),
        Shape::band(0.38, 0.55, &[[0.025, 0.9, now.random(3)]], [0.1, 0.14, 0.18])
            .down_to([0.7, 0.6, 0.4])
            .striped(ripples.ripple(0.5, [5.3, 0.6], now.cycle(4, 0.3))),
    ];
    shapes.extend((0..14).map(|n| weed(now, n)));
    shapes.extend((0..6).map(|n| {
        let (x, size) = ((n as f32 - 2.5) * 0.31, 0.085 + 0.035 * now.random(10 + n));
        let centre = [x + 0.08 * now.random(20 + n), 0.45];
        Shape::oval(centre, [1.4 * size, size], [0.55, 0.52, 0.56]).taper(0.2).lit(0.1)
    }));
    shapes.extend((0..FISH.len()).flat_map(|n| fish(now, n)));
    shapes.extend((0..9).map(|n| {
        let y = -now.cross(30 + n, 0.09 + 0.008 * f64::from(n), 0.6);
        let x = 0.45 * now.random(5) + (0.6 - y) * 0.08 * now.sway(40 + n, 0.25);
        Shape::oval([x, y], [0.01 + 0.002 * n as f32; 2], [0.7, 0.9, 1.0]).lit(1.0).opacity(0.6)
    }));
    Scene::new(shapes, [-0.2, -0.45], [0.03 * now.sway(6, 0.05), 0.0])
}

fn weed(now: Moment, n: u32) -> Shape {
    let root = [(n as f32 - 6.5) * 0.13 + 0.05 * now.random(50 + n), 0.5];
    let length = 0.35 + 0.4 * root[0].abs() + 0.12 * now.random(70 + n);
    let current = now.sway(7, 0.15) + now.sway(90 + n, 0.2);
    Shape::blade(root, 0.012 * current - 0.25, [length, 0.04], now.tint([0.2, 0.6, 0.25]))
        .bend(1.3 * current)
        .lit(0.1)
}

fn fish(now: Moment, n: usize) -> [Shape; 9] {
    let ((depth, size, color, marks), name) = (FISH[n], 200 + 10 * n as u32);
    let (color, marks) = (now.tint(color), now.tint(marks));
    let way = if n.is_multiple_of(2) { 1.0 } else { -1.0 };
    // The nearest holds its place against the current, so that the picture always has a subject.
    let is_nearest = n == FISH.len() - 1;
    let passing = if is_nearest { 0.0 } else { now.cross(name, 0.03 + 0.007 * n as f64, 1.4) };
    let x = way * passing + 1.3 * size * now.sway(name + 1, 0.08);
    let centre = [x, depth + 0.08 * now.sway(name + 2, 0.12)];
    let tilt = 0.03 * now.sway(name + 3, 0.14);
    let beat = wave(now.cycle(name + 4, 0.9));
    let at = |[x, y]: Point| attach(centre, tilt, [way * x * size, y * size]);
    let rays = Stripes::new(BLACK, 0.3, [0.0, 2.0]);
    // A fin points backwards, and down by `droop`.
    let fin = |root: Point, droop: f32, length: f32| {
        let angle = tilt + 0.25 + way * (0.25 - droop);
        Shape::blade(at(root), angle, [length * size, 0.4 * size], color).striped(rays).lit(0.1)
    };
    let bands =
        Stripes::new(marks, 1.0, [1.4, 0.0]).hard(10.0 * size).ripple(0.15, [0.0, 0.5], 0.25);
    [
        fin([-0.75, 0.0], 0.085 + 0.02 * beat, 0.85 + 0.07 * beat),
        fin([-0.75, 0.0], -0.085 + 0.02 * beat, 0.85 + 0.07 * beat),
        fin([0.4, -0.4], -0.05, 1.0),
        fin([0.15, 0.38], 0.09, 0.65),
        Shape::oval(centre, [size, 0.58 * size], color).tilt(tilt).striped(bands).lit(0.35),
        fin([0.3, 0.1], 0.07 - 0.04 * beat, 0.55),
        Shape::oval(at([0.62, -0.12]), [0.12 * size; 2], WHITE).lit(0.0),
        Shape::oval(at([0.64, -0.12]), [0.075 * size; 2], BLACK).lit(1.0),
        Shape::oval(at([0.86, 0.15]), [0.11 * size, 0.015 * size], BLACK).tilt(tilt).bend(-2.0),
    ]
}
