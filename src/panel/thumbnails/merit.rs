//! How well one moment stands for a patch. A fade at its darkest does not, nor a switcher while it
//! shows the bare camera.

use crate::signal::simd::Level;
use crate::signal::{Field, pixels};

/// One sample in so many is looked at, across and down.
const STEP: usize = 8;

/// Mean differences that are plain to see: from the picture's own mean, and from each camera.
const ENOUGH_CONTRAST: f32 = 0.15;
const ENOUGH_CHANGE: f32 = 0.1;

/// From 0 to 1, which is as good as need be.
pub fn merit(level: Level, picture: &Field, cameras: &[Option<Field>]) -> f32 {
    let picture = samples(level, picture);
    let count = picture.len() as f32;
    let mean = [0, 1, 2].map(|plane| picture.iter().map(|it| it[plane]).sum::<f32>() / count);
    let contrast = picture.iter().map(|it| distance(it, &mean)).sum::<f32>() / count;
    let change = |camera: &Field| {
        let camera = samples(level, camera);
        picture.iter().zip(&camera).map(|(a, b)| distance(a, b)).sum::<f32>() / count
    };
    let change = cameras.iter().flatten().map(change).fold(ENOUGH_CHANGE, f32::min);
    (contrast / ENOUGH_CONTRAST).min(1.0) * (0.5 + 0.5 * change / ENOUGH_CHANGE)
}

fn distance(a: &[f32; 3], b: &[f32; 3]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}

/// Y, Cb and Cr.
fn samples(level: Level, field: &Field) -> Vec<[f32; 3]> {
    let (mut planes, mut samples) = ([(); 3].map(|()| vec![0.0; field.width()]), Vec::new());
    for line in field.lines().step_by(STEP) {
        pixels::unpack(level, field.format(), line, 0, planes.each_mut().map(Vec::as_mut_slice));
        samples.extend((0..field.width()).step_by(STEP).map(|x| planes.each_ref().map(|it| it[x])));
    }
    samples
}
