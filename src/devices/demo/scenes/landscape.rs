//! Balloons and clouds over hills that pass by, with the sun low behind them.

use crate::devices::demo::moment::Moment;
use crate::devices::demo::shape::{BLACK, Color, Point, Scene, Shape, Stripes, WHITE};

/// From far to near: the height of the ridge, and the colours at the ridge and in the valley.
const HILLS: [(f32, Color, Color); 4] = [
    (0.1, [0.55, 0.45, 0.65], [0.95, 0.68, 0.6]),
    (0.2, [0.26, 0.3, 0.5], [0.55, 0.52, 0.62]),
    (0.3, [0.1, 0.25, 0.28], [0.3, 0.45, 0.35]),
    (0.41, [0.1, 0.22, 0.08], BLACK),
];

pub fn scene(now: Moment) -> Scene {
    let sun = [-0.3 + 0.15 * now.random(1), -0.03 + 0.04 * now.sway(2, 0.02)];
    let mut shapes = vec![
        Shape::band(-0.6, 0.22, &[], now.tint([0.02, 0.14, 0.62])).down_to([1.0, 0.88, 0.62]),
        Shape::haze(sun, [0.5, 0.36], [1.0, 0.92, 0.66], 0.9),
        Shape::oval(sun, [0.075; 2], WHITE),
    ];
    shapes.extend((0..4).flat_map(|n| cloud(now, n)));
    shapes.extend((0..HILLS.len()).map(|n| hill(now, n)));
    for (name, [x, y], size, color) in [
        (10, [-0.52, -0.22], 0.06, [0.2, 0.7, 0.4]),
        (20, [0.6, 0.0], 0.085, [0.15, 0.35, 0.9]),
        (30, [0.18, -0.14], 0.2, [0.9, 0.12, 0.1]),
    ] {
        let x = x + 0.08 * now.random(name) + size * now.sway(name + 1, 0.07);
        let y = y + 0.45 * size * now.sway(name + 2, 0.1);
        shapes.extend(balloon(now, name + 3, [x, y], size, now.tint(color)));
    }
    Scene::new(shapes, [-0.9, -0.2], [0.0, 0.015 * now.sway(3, 0.06)])
}

fn cloud(now: Moment, n: u32) -> impl Iterator<Item = Shape> {
    // The clouds keep their distance, so that some are always in sight.
    let x = 2.6 * (now.cycle(40, 0.008) + n as f32 / 4.0).fract() - 1.3;
    let y = -0.36 + 0.17 * (n % 2) as f32 + 0.04 * now.random(41 + n);
    (0..6).map(move |puff| {
        let (name, along) = (100 + 10 * n + puff, (puff as f32 - 2.5) / 2.5);
        let size = 0.085 - 0.04 * along.abs() + 0.02 * now.sway(name, 0.04);
        let centre = [x + 0.17 * along, y - 0.6 * size];
        Shape::haze(centre, [1.8 * size, size], WHITE, 0.95).down_to([0.95, 0.72, 0.72])
    })
}

fn hill(now: Moment, n: usize) -> Shape {
    let ((top, ridge, valley), name) = (HILLS[n], 50 + 5 * n as u32);
    let speed = 0.008 * (1 << n) as f64;
    // The far ones are rougher.
    let rough = 1.0 - 0.22 * n as f32;
    let waves = [(0.04, 0.83), (0.022 * rough, 2.1), (0.01 * rough, 5.3), (0.004 * rough, 13.7)];
    let waves =
        Vec::from_iter(waves.into_iter().zip(name..).map(|((height, cycles), name)| {
            [height, cycles as f32, now.cycle(name, speed * cycles)]
        }));
    let furrows = Stripes::new(BLACK, 0.1 * n as f32, [5.0, 4.0]);
    let bottom = HILLS.get(n + 1).map_or(0.53, |next| next.0 + 0.08);
    Shape::band(top, bottom, &waves, now.tint(ridge))
        .down_to(now.tint(valley))
        .striped(furrows.phase(now.cycle(name, speed * 5.0)))
}

fn balloon(now: Moment, name: u32, [x, y]: Point, size: f32, color: Color) -> [Shape; 5] {
    let gores = Stripes::new([1.0, 0.95, 0.75], 1.0, [1.6, 0.0]).hard(16.0 * size);
    let basket = [x + 0.06 * size * now.sway(name, 0.3), y + 1.55 * size];
    let rope = |side: f32| {
        let root = [basket[0] + 0.1 * side * size, basket[1]];
        Shape::blade(root, 0.03 * side - 0.25, [0.7 * size, 0.02 * size], BLACK).opacity(0.8)
    };
    [
        rope(-1.0),
        rope(1.0),
        Shape::oval(basket, [0.16 * size, 0.13 * size], [0.5, 0.3, 0.12]).taper(-0.2).lit(0.0),
        Shape::oval([x, y + 1.05 * size], [0.3 * size, 0.17 * size], color).taper(-0.3).lit(0.0),
        Shape::oval([x, y], [0.94 * size, 1.12 * size], color)
            .taper(-0.27)
            .striped(gores.phase(now.cycle(name, 0.12)))
            .lit(0.15),
    ]
}
