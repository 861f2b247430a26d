//! Flowers and fruit on a table, dark against a sunlit wall, with a ball that rolls to and fro.

use crate::devices::demo::moment::Moment;
use crate::devices::demo::shape::{BLACK, Color, Point, Scene, Shape, Stripes, WHITE, attach};

const VASE: [f32; 10] = [0.09, 0.05, 0.04, 0.065, 0.125, 0.15, 0.145, 0.12, 0.085, 0.06];
const LEAF: Color = [0.16, 0.46, 0.14];

pub fn scene(now: Moment) -> Scene {
    let pan = 0.08 * now.sway(1, 0.06);
    let blinds = Stripes::new(WHITE, 0.28, [1.6, 3.5]).hard(0.4).phase(0.5 * now.sway(2, 0.07));
    let grain = Stripes::new([0.12, 0.04, 0.02], 0.4, [0.7, 7.0]).ripple(0.9, [0.9, 0.8], 0.0);
    let mut shapes = vec![
        Shape::band(-0.6, 0.2, &[], now.tint([0.16, 0.3, 0.36]))
            .down_to(now.tint([0.68, 0.64, 0.48]))
            .striped(blinds),
        Shape::haze([-0.3 + pan, -0.15], [0.65, 0.55], WHITE, 1.0),
        Shape::band(0.17, 0.55, &[], [0.66, 0.42, 0.2]).down_to([0.06, 0.02, 0.0]).striped(grain),
    ];
    let mouth = [-0.18 + 0.08 * now.random(3), -0.06];
    shapes.push(shadow([mouth[0], 0.29], 0.15));
    (0..5).for_each(|n| flower(now, n, mouth, &mut shapes));
    let glaze = Stripes::new(now.tint([0.3, 0.6, 0.9]), 0.7, [0.0, 3.0]).hard(0.6);
    let vase = Shape::column(mouth, [mouth[0], 0.3], &VASE, now.tint([0.08, 0.16, 0.6]));
    shapes.push(vase.striped(glaze.ripple(0.25, [1.5, 0.0], 0.0)).lit(0.8));

    shapes.extend(fruit([0.42, 0.16], [0.092, 0.135], [0.7, 0.8, 0.2], 0.32));
    shapes.extend(fruit([0.2, 0.215], [0.115, 0.105], [0.85, 0.1, 0.08], -0.1));
    shapes.extend(fruit([-0.52, 0.25], [0.095, 0.09], [1.0, 0.55, 0.08], 0.0));
    let (x, radius) = (0.5 * now.sway(4, 0.1), 0.085);
    let bands = Stripes::new(now.tint([0.1, 0.55, 0.5]), 1.0, [1.2, 0.0]).hard(2.0);
    let rolled = x / (radius * std::f32::consts::TAU);
    shapes.push(shadow([x, 0.44], radius));
    shapes.push(Shape::oval([x, 0.36], [radius; 2], WHITE).tilt(rolled).striped(bands).lit(0.5));
    Scene::new(shapes, [-0.7 + 0.4 * now.sway(5, 0.06), -0.6], [pan, 0.0])
}

fn shadow([x, y]: Point, radius: f32) -> Shape {
    Shape::haze([x + 0.5 * radius, y], [1.9 * radius, 0.45 * radius], BLACK, 0.9)
}

fn fruit([x, y]: Point, radii: Point, color: Color, taper: f32) -> [Shape; 3] {
    let streaks = Stripes::new([1.0, 0.7, 0.2], 0.14, [2.5, 0.0]).ripple(0.5, [1.3, 0.6], 0.0);
    let body = Shape::oval([x, y], radii, color).taper(taper).striped(streaks);
    [
        shadow([x, y + 0.9 * radii[1]], radii[0]),
        body.lit(0.55).bump([0.0, -0.8], [0.5, 0.3], -0.7),
        Shape::blade([x, y - 0.8 * radii[1]], -0.21, [0.06, 0.009], [0.15, 0.08, 0.02]).bend(1.5),
    ]
}

fn flower(now: Moment, n: u32, mouth: Point, shapes: &mut Vec<Shape>) {
    let breeze = 0.014 * now.sway(6, 0.2) + 0.012 * now.sway(10 + n, 0.3);
    let angle = -0.25 + 0.075 * (n as f32 - 2.0) + breeze;
    let length = 0.31 - 0.09 * (n % 2) as f32 + 0.025 * now.random(20 + n);
    let (root, head) = ([mouth[0], mouth[1] + 0.03], attach(mouth, angle, [length, 0.0]));
    shapes.push(Shape::blade(root, angle, [length + 0.04, 0.011], LEAF).lit(0.0));
    shapes.push(Shape::blade(root, 1.5 * angle + 0.14, [0.2, 0.04], LEAF).bend(0.5).lit(0.2));
    let color = now.tint([[0.85, 0.1, 0.3], [1.0, 0.5, 0.1], [0.55, 0.2, 0.75]][n as usize % 3]);
    shapes.extend((0..9).map(|petal| {
        Shape::blade(head, 2.0 * angle + petal as f32 / 9.0, [0.085, 0.038], color).lit(0.1)
    }));
    shapes.push(Shape::oval(head, [0.022; 2], [0.25, 0.14, 0.04]).lit(0.3));
}
