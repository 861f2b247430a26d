//! Someone in a striped jersey who sways and looks about, lit against a dark curtain.

use crate::devices::demo::moment::Moment;
use crate::devices::demo::shape::{BLACK, Color, Point, Scene, Shape, Stripes, WHITE, attach};

const SKINS: [Color; 3] = [[1.0, 0.83, 0.7], [0.82, 0.58, 0.42], [0.95, 0.74, 0.56]];
const HAIRS: [Color; 4] =
    [[1.0, 0.7, 0.28], [0.9, 0.9, 0.95], [0.85, 0.34, 0.16], [0.62, 0.42, 0.28]];
const LASHES: Color = [0.1, 0.04, 0.04];

/// The radii of the face.
const FACE: Point = [0.165, 0.228];
const NECK: [f32; 6] = [0.08, 0.074, 0.07, 0.072, 0.085, 0.13];
const BODY: [f32; 10] = [0.02, 0.11, 0.27, 0.35, 0.38, 0.395, 0.405, 0.41, 0.415, 0.42];

pub fn scene(now: Moment) -> Scene {
    let lean = now.sway(1, 0.15);
    let chest = [0.17 * lean + 0.04 * now.random(2), 0.2 + 0.006 * now.sway(3, 0.25)];
    let tilt = 0.012 * lean + 0.026 * now.sway(4, 0.23);
    let head = Head {
        centre: attach(chest, tilt, [0.0, -0.3]),
        tilt,
        turn: 0.5 * now.sway(5, 0.2),
        nod: 0.09 * now.sway(6, 0.21),
    };
    let skin = SKINS[now.variant as usize % SKINS.len()];
    let hair = HAIRS[now.variant as usize % HAIRS.len()];
    let mut shapes = backdrop(now);
    shapes.push(head.hair_behind(hair));
    shapes.extend(body(now, chest, head.centre, skin));
    shapes.push(head.face(skin));
    shapes.extend([-1.0, 1.0].into_iter().flat_map(|side| head.eye(now, side)));
    shapes.extend(head.nose_and_mouth(now));
    shapes.extend(head.fringe(hair));
    Scene::new(shapes, [-0.9 + 0.3 * now.sway(7, 0.05), -0.4], [0.0; 2])
}

fn backdrop(now: Moment) -> Vec<Shape> {
    let folds = Stripes::new(BLACK, 0.4, [6.5, 0.1]).ripple(0.5, [2.3, 0.15], now.cycle(10, 0.04));
    let glow = [0.46 + 0.1 * now.sway(11, 0.06), 0.05];
    let mut shapes = vec![
        Shape::band(-0.6, 0.6, &[], now.tint([0.0, 0.0, 0.08]))
            .down_to(now.tint([0.14, 0.26, 0.5]))
            .striped(folds),
        Shape::haze(glow, [0.56, 0.62], now.tint([0.1, 0.55, 0.62]), 0.75),
    ];
    shapes.extend((0..8).map(|n| {
        let x = (n as f32 - 3.5) * 0.23 + 0.03 * now.sway(20 + n, 0.08);
        let y = -0.24 - 0.22 * x * x + 0.12 * now.random(30 + n) + 0.02 * now.sway(40 + n, 0.1);
        let color = now.tint([1.0, 0.7 + 0.25 * now.random(50 + n), 0.45]);
        Shape::haze([x, y], [0.065; 2], color, 0.7 + 0.3 * now.sway(60 + n, 0.13))
    }));
    shapes
}

fn body(now: Moment, chest: Point, head: Point, skin: Color) -> [Shape; 8] {
    let [x, y] = chest;
    let stripes = Stripes::new(now.tint([0.22, 0.42, 0.85]), 1.0, [0.0, 3.6]).hard(1.2);
    let scarf = now.tint([1.0, 0.25, 0.2]);
    let folds = Stripes::new(BLACK, 0.25, [0.4, 1.3]);
    let under_arm =
        |side: f32| Shape::haze([0.6 * x + 0.28 * side, 0.56], [0.022, 0.19], BLACK, 0.7);
    let flutter = 0.015 * now.sway(8, 0.3);
    [
        Shape::column([head[0], y - 0.2], [x, y + 0.05], &NECK, skin).lit(0.0),
        Shape::haze([head[0] + 0.015, y - 0.085], [0.085, 0.08], [0.25, 0.1, 0.1], 0.8),
        Shape::column(chest, [0.6 * x, 0.56], &BODY, WHITE)
            .striped(stripes.ripple(0.5, [0.45, 0.0], 0.75))
            .lit(0.0),
        under_arm(-1.0),
        under_arm(1.0),
        Shape::blade([x + 0.04, y + 0.03], 0.13 + flutter, [0.2, 0.06], scarf).bend(0.5).lit(0.1),
        Shape::blade([x + 0.04, y + 0.03], 0.24 - flutter, [0.22, 0.07], scarf).bend(-0.4).lit(0.1),
        Shape::oval([x, y + 0.025], [0.125, 0.042], scarf).bend(-0.9).striped(folds).lit(0.15),
    ]
}

struct Head {
    centre: Point,
    tilt: f32,
    /// How far the middle of the face has moved to the right and down, as shares of its radii.
    turn: f32,
    nod: f32,
}

impl Head {
    /// Where a point of the face has turned to. The middle is nearest, and so moves most.
    fn turned(&self, [u, v]: Point) -> Point {
        let depth = (1.0 - u * u - 0.75 * v * v).max(0.0);
        [u + 0.8 * self.turn * depth, v + self.nod * depth]
    }

    /// The same on the screen.
    fn place(&self, point: Point) -> Point {
        let [u, v] = self.turned(point);
        attach(self.centre, self.tilt, [u * FACE[0], v * FACE[1]])
    }

    fn feature(&self, point: Point, radii: Point, color: Color) -> Shape {
        // What turns away is foreshortened.
        let width = radii[0] * (1.0 - 1.6 * self.turn * point[0]);
        Shape::oval(self.place(point), [width, radii[1]], color).tilt(self.tilt)
    }

    fn face(&self, skin: Color) -> Shape {
        let bumps = [
            ([0.0, 0.1], [0.17, 0.36], 0.2),
            ([0.0, 0.3], [0.24, 0.15], 0.2),
            ([-0.42, -0.05], [0.4, 0.22], -0.2),
            ([0.42, -0.05], [0.4, 0.22], -0.2),
            ([-0.5, 0.26], [0.42, 0.3], 0.14),
            ([0.5, 0.26], [0.42, 0.3], 0.14),
            ([0.0, 0.84], [0.4, 0.2], 0.18),
        ];
        let face = Shape::oval(self.centre, FACE, skin).tilt(self.tilt).taper(-0.14).lit(0.08);
        bumps.into_iter().fold(face, |it, (at, radii, rise)| it.bump(self.turned(at), radii, rise))
    }

    fn eye(&self, now: Moment, side: f32) -> [Shape; 7] {
        let from_blink = (now.cycle(70, 0.21) - 0.5 + 0.3 * now.sway(71, 0.05)).abs();
        let open = (from_blink * 40.0).clamp(0.05, 1.0);
        let (u, gaze) = (0.41 * side, 0.41 * side + 0.06 * now.sway(5, 0.2));
        [
            self.feature([u, -0.04], [0.034, 0.017 * open], [0.93, 0.9, 0.9]),
            self.feature([gaze, -0.045], [0.017, 0.017 * open], now.tint([0.1, 0.36, 0.4])),
            self.feature([gaze, -0.045], [0.009, 0.009 * open], BLACK),
            self.feature([gaze - 0.04, -0.06], [0.004; 2], WHITE).opacity(open),
            self.feature([u * 1.03, -0.02 - 0.09 * open], [0.041, 0.005], LASHES)
                .bend(4.0 * open - 1.0),
            self.feature([u * 1.08, -0.26], [0.046, 0.0055], [0.4, 0.2, 0.1]).bend(2.0),
            Shape::haze(self.place([0.55 * side, 0.3]), [0.055, 0.05], [0.95, 0.35, 0.3], 0.25),
        ]
    }

    fn nose_and_mouth(&self, now: Moment) -> [Shape; 5] {
        let smile = 0.6 + 0.4 * now.sway(72, 0.13);
        let (width, lips) = (0.046 + 0.008 * smile, [0.9, 0.2, 0.24]);
        let nostril = |u| Shape::haze(self.place([u, 0.37]), [0.014, 0.008], LASHES, 0.7);
        [
            nostril(-0.09),
            nostril(0.09),
            self.feature([0.0, 0.605], [width * 0.9, 0.016], lips)
                .bend(-1.0 - 0.5 * smile)
                .lit(0.4),
            self.feature([0.0, 0.55], [width, 0.011], lips).bend(-smile).lit(0.0),
            self.feature([0.0, 0.585], [width * 1.08, 0.0025], LASHES).bend(-2.0 - 4.0 * smile),
        ]
    }

    fn hair_behind(&self, color: Color) -> Shape {
        let centre = attach(self.centre, self.tilt, [-0.03 * self.turn, -0.02]);
        let strands = Stripes::new(BLACK, 0.2, [7.0, 0.0]).ripple(0.5, [1.7, 0.3], 0.0);
        Shape::oval(centre, [0.25, 0.28], color)
            .tilt(self.tilt)
            .taper(0.16)
            .striped(strands)
            .lit(0.2)
    }

    /// Two locks that fall from a parting.
    fn fringe(&self, color: Color) -> [Shape; 2] {
        let strands = Stripes::new(BLACK, 0.2, [0.0, 2.6]).ripple(0.4, [0.6, 0.7], 0.0);
        [([0.72, -0.6], [0.13, 0.042], 0.16), ([-0.36, -0.72], [0.185, 0.066], -0.1)].map(
            |(point, radii, angle)| {
                let lock = Shape::oval(self.place(point), radii, color).tilt(self.tilt + angle);
                lock.bend(0.5).striped(strands).lit(0.25)
            },
        )
    }
}
