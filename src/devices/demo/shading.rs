//! Colours and lights a block of samples on a shape.
//!
//! These are plain loops of a fixed length, which the compiler vectorizes.

use super::shape::{Bump, Finish, Point, Shape, Stripes, wave};

/// How many neighbouring samples are worked on together.
pub const BLOCK: usize = 64;

/// Limits to between 0 and 1. Unlike `clamp`, it turns NaN into 0.
#[inline(always)]
pub fn unit(x: f32) -> f32 {
    let x = if x > 0.0 { x } else { 0.0 };
    if x < 1.0 { x } else { 1.0 }
}

/// Directions of length 1, as right, down and towards the viewer.
pub struct Lamp {
    towards: [f32; 3],
    /// A surface that faces this way has the highlight.
    halfway: [f32; 3],
}

impl Lamp {
    pub fn new([x, y]: Point) -> Self {
        let towards = normalize([x, y, 1.0]);
        Self { towards, halfway: normalize([towards[0], towards[1], towards[2] + 1.0]) }
    }
}

#[inline(always)]
fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn normalize(way: [f32; 3]) -> [f32; 3] {
    let scale = dot(way, way).sqrt().recip();
    [way[0] * scale, way[1] * scale, way[2] * scale]
}

#[repr(align(64))]
pub struct Surface {
    pub u: [f32; BLOCK],
    pub v: [f32; BLOCK],
    /// How far it faces to the right, and down.
    pub facing: [[f32; BLOCK]; 2],
    /// How much of what is behind it is hidden.
    pub cover: [f32; BLOCK],
    pub color: [[f32; BLOCK]; 3],
}

impl Surface {
    pub fn new() -> Self {
        let zero = [0.0; BLOCK];
        Self { u: zero, v: zero, facing: [zero; 2], cover: zero, color: [zero; 3] }
    }

    /// Fills in the colour, once the outline has given the rest.
    #[inline(always)]
    pub fn shade(&mut self, shape: &Shape, lamp: &Lamp) {
        let [top, bottom] = shape.colors;
        for (channel, color) in self.color.iter_mut().enumerate() {
            for (color, v) in color.iter_mut().zip(&self.v) {
                *color = top[channel] + (bottom[channel] - top[channel]) * unit(0.5 + 0.5 * v);
            }
        }
        if let Some(stripes) = &shape.stripes {
            self.stripe(stripes);
        }
        if let Finish::Lit { gloss } = shape.finish {
            self.light(lamp, gloss, &shape.bumps);
        }
        for cover in &mut self.cover {
            *cover *= shape.opacity;
        }
    }

    #[inline(always)]
    fn stripe(&mut self, stripes: &Stripes) {
        let &Stripes { color, opacity, cycles, phase, hardness, ripple, .. } = stripes;
        let (ripple_cycles, ripple_phase) = (stripes.ripple_cycles, stripes.ripple_phase);
        // Several short loops keep the processor busier than one long chain of steps does.
        let mut phases = [phase; BLOCK];
        if ripple != 0.0 {
            for ((phase, u), v) in phases.iter_mut().zip(&self.u).zip(&self.v) {
                *phase += ripple * wave(u * ripple_cycles[0] + v * ripple_cycles[1] + ripple_phase);
            }
        }
        let mut heights = [0.0; BLOCK];
        for i in 0..BLOCK {
            heights[i] = wave(self.u[i] * cycles[0] + self.v[i] * cycles[1] + phases[i]);
        }
        for (i, height) in heights.iter().enumerate() {
            let share = opacity * unit(0.5 + height * (0.5 + hardness));
            for (own, stripe) in self.color.iter_mut().zip(color) {
                own[i] += (stripe - own[i]) * share;
            }
        }
    }

    #[inline(always)]
    fn light(&mut self, lamp: &Lamp, gloss: f32, bumps: &[Bump]) {
        let [right, down] = &mut self.facing;
        let mut forward = [0.0; BLOCK];
        for i in 0..BLOCK {
            forward[i] = (unit(1.0 - right[i] * right[i] - down[i] * down[i]) + 0.02).sqrt();
        }
        for &Bump { centre, radii, height } in bumps {
            let (per_width, per_height) = (radii[0].recip(), radii[1].recip());
            for i in 0..BLOCK {
                let u = (self.u[i] - centre[0]) * per_width;
                let v = (self.v[i] - centre[1]) * per_height;
                let inside = unit(1.0 - u * u - v * v);
                right[i] += height * inside * inside * u * per_width;
                down[i] += height * inside * inside * v * per_height;
            }
        }
        for i in 0..BLOCK {
            let normal = normalize([right[i], down[i], forward[i]]);
            // The light reaches a little round the far side, as that of a broad lamp does.
            let lit = unit(0.2 + 0.8 * dot(normal, lamp.towards));
            let near_highlight = unit(1.0 - 9.0 * (1.0 - dot(normal, lamp.halfway)));
            let squared = near_highlight * near_highlight;
            let highlight = gloss * squared * squared * squared;
            for (color, ambient) in self.color.iter_mut().zip(AMBIENT) {
                color[i] = color[i] * (ambient + (1.08 - ambient) * lit) + highlight;
            }
        }
    }
}

/// The red, green and blue of the light that is left in the shade.
const AMBIENT: [f32; 3] = [0.27, 0.16, 0.16];
