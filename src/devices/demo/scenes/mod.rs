//! The pictures: four scenes, each in any number of variants.

mod aquarium;
mod landscape;
mod portrait;
mod still_life;

use super::moment::Moment;
use super::shape::Scene;

const SCENES: [fn(Moment) -> Scene; 4] =
    [portrait::scene, landscape::scene, still_life::scene, aquarium::scene];

/// Pictures are numbered from 1.
pub fn at(picture: u32, seconds: f64) -> Scene {
    let (index, count) = (picture - 1, SCENES.len() as u32);
    let variant = index / count;
    let scene = SCENES[(index % count) as usize](Moment { seconds, variant });
    Scene { is_mirrored: variant % 2 == 1, ..scene }
}
