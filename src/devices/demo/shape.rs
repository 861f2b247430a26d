//! What scenes are made of.
//!
//! Lengths are in heights of the screen, to the right of its centre and down from it. Angles are in
//! turns, clockwise. A shape also has its own coordinates `u` and `v`, across and down, which run
//! from −1 to 1 between its edges.

/// Gamma-corrected red, green and blue, from 0 to 1.
pub type Color = [f32; 3];
pub type Point = [f32; 2];

pub const BLACK: Color = [0.0; 3];
pub const WHITE: Color = [1.0; 3];

/// Nearly the sine of a phase in cycles.
#[inline(always)]
pub fn wave(phase: f32) -> f32 {
    let from_peak = phase - 0.25;
    let triangle = 1.0 - 4.0 * (from_peak - from_peak.round_ties_even()).abs();
    triangle * (1.5 - 0.5 * triangle * triangle)
}

/// Turns a point about the origin.
pub fn turn([x, y]: Point, angle: f32) -> Point {
    let (sine, cosine) = (wave(angle), wave(angle + 0.25));
    let length = (sine * sine + cosine * cosine).sqrt();
    [(x * cosine - y * sine) / length, (x * sine + y * cosine) / length]
}

/// Where a part is, if it lies at `offset` on something that is at `origin` and tilted by `angle`.
pub fn attach(origin: Point, angle: f32, offset: Point) -> Point {
    let [x, y] = turn(offset, angle);
    [origin[0] + x, origin[1] + y]
}

pub struct Scene {
    /// From back to front. Between them they must hide the whole screen.
    pub shapes: Vec<Shape>,
    /// The way to the lamp, in the plane of the screen. The shorter it is, the more frontal.
    pub lamp: Point,
    /// The point at the middle of the screen.
    pub aim: Point,
    pub is_mirrored: bool,
}

impl Scene {
    pub fn new(shapes: Vec<Shape>, lamp: Point, aim: Point) -> Self {
        Self { shapes, lamp, aim, is_mirrored: false }
    }
}

pub enum Outline {
    Oval(Oval),
    Column(Column),
    Band(Band),
}

pub struct Oval {
    pub centre: Point,
    pub radii: Point,
    /// The way that `u` runs, of length 1.
    pub axis: Point,
    /// How much wider the bottom is than the middle, within ±0.8.
    pub taper: f32,
    /// How far the left and right ends droop, in `v`.
    pub bend: f32,
}

/// An upright form that is round in section, such as a vase or a neck.
pub struct Column {
    /// The middles of its two ends.
    pub top: Point,
    pub bottom: Point,
    /// At even steps from top to bottom. The side is a smooth curve that passes near them.
    pub radii: &'static [f32],
}

/// The whole width of the screen between two heights. Its `u` is the scene's own x.
pub struct Band {
    pub top: f32,
    pub bottom: f32,
    /// Waves along the top edge, each as its height, its cycles in a unit of length, and its phase.
    pub waves: Vec<[f32; 3]>,
}

/// Wavy stripes of a second colour, which also serve for hair, wood, cloth and water.
#[derive(Clone, Copy, Default)]
pub struct Stripes {
    pub color: Color,
    pub opacity: f32,
    /// Cycles in a unit of `u` and of `v`.
    pub cycles: Point,
    pub phase: f32,
    /// At 0 they are as soft as a sine wave.
    pub hardness: f32,
    /// How far another wave pushes them aside, in cycles.
    pub ripple: f32,
    pub ripple_cycles: Point,
    pub ripple_phase: f32,
}

/// A smooth swelling on a lit shape, in `u` and `v`. A negative height makes a hollow.
pub struct Bump {
    pub centre: Point,
    pub radii: Point,
    pub height: f32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Finish {
    Flat,
    /// An oval that fades away towards its edge, like a glow or a shadow.
    Hazy,
    /// It is rounded and shaded, with a highlight as strong as `gloss`.
    Lit {
        gloss: f32,
    },
}

pub struct Shape {
    pub outline: Outline,
    /// At the top and at the bottom.
    pub colors: [Color; 2],
    pub opacity: f32,
    pub finish: Finish,
    pub stripes: Option<Stripes>,
    pub bumps: Vec<Bump>,
}

impl Shape {
    fn new(outline: Outline, color: Color) -> Self {
        let (colors, finish) = ([color; 2], Finish::Flat);
        Self { outline, colors, opacity: 1.0, finish, stripes: None, bumps: Vec::new() }
    }

    pub fn oval(centre: Point, radii: Point, color: Color) -> Self {
        let oval = Oval { centre, radii, axis: [1.0, 0.0], taper: 0.0, bend: 0.0 };
        Self::new(Outline::Oval(oval), color)
    }

    pub fn haze(centre: Point, radii: Point, color: Color, opacity: f32) -> Self {
        Self { finish: Finish::Hazy, opacity, ..Self::oval(centre, radii, color) }
    }

    pub fn column(top: Point, bottom: Point, radii: &'static [f32], color: Color) -> Self {
        Self::new(Outline::Column(Column { top, bottom, radii }), color)
    }

    pub fn band(top: f32, bottom: f32, waves: &[[f32; 3]], color: Color) -> Self {
        Self::new(Outline::Band(Band { top, bottom, waves: waves.to_vec() }), color)
    }

    /// A thin oval that reaches from `root` for `length`, pointing to the right at angle 0.
    pub fn blade(root: Point, angle: f32, [length, width]: Point, color: Color) -> Self {
        let centre = attach(root, angle, [length / 2.0, 0.0]);
        Self::oval(centre, [length / 2.0, width / 2.0], color).tilt(angle)
    }

    pub fn tilt(self, angle: f32) -> Self {
        self.reshape(|oval| oval.axis = turn([1.0, 0.0], angle))
    }

    pub fn taper(self, taper: f32) -> Self {
        self.reshape(|oval| oval.taper = taper)
    }

    pub fn bend(self, bend: f32) -> Self {
        self.reshape(|oval| oval.bend = bend)
    }

    /// Only ovals can be tilted, tapered and bent.
    fn reshape(mut self, change: impl FnOnce(&mut Oval)) -> Self {
        if let Outline::Oval(oval) = &mut self.outline {
            change(oval);
        }
        self
    }

    /// Grades it to another colour at the bottom.
    pub fn down_to(self, color: Color) -> Self {
        Self { colors: [self.colors[0], color], ..self }
    }

    pub fn opacity(self, opacity: f32) -> Self {
        Self { opacity, ..self }
    }

    pub fn lit(self, gloss: f32) -> Self {
        Self { finish: Finish::Lit { gloss }, ..self }
    }

    pub fn striped(self, stripes: Stripes) -> Self {
        Self { stripes: Some(stripes), ..self }
    }

    pub fn bump(mut self, centre: Point, radii: Point, height: f32) -> Self {
        self.bumps.push(Bump { centre, radii, height });
        self
    }
}

impl Stripes {
    pub fn new(color: Color, opacity: f32, cycles: Point) -> Self {
        Self { color, opacity, cycles, ..Self::default() }
    }

    pub fn phase(self, phase: f32) -> Self {
        Self { phase, ..self }
    }

    pub fn hard(self, hardness: f32) -> Self {
        Self { hardness, ..self }
    }

    pub fn ripple(self, ripple: f32, ripple_cycles: Point, ripple_phase: f32) -> Self {
        Self { ripple, ripple_cycles, ripple_phase, ..self }
    }
}
