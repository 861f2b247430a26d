//! The kaleidoscope's symmetry, and where it looks.

use std::f32::consts::PI;

use crate::patterns::*;
use crate::support::*;

/// A picture that differs smoothly everywhere, at a place in heights from its centre.
fn slope([right, down]: [f32; 2]) -> f32 {
    0.5 + 0.3 * right + 0.45 * down
}

#[test]
fn every_place_shows_its_reflection_in_the_first_wedge_true_to_aspect() {
    for (format, mirrors, rotate, zoom, [x, y]) in [
        (NTSC, 1, 0.0, 1.0, [0.0, 0.0]),
        (NTSC, 3, 0.0, 1.0, [0.0, 0.0]),
        (PAL, 6, 40.0, 2.0, [0.3, -0.2]),
        (PROGRESSIVE, 16, -120.0, 1.5, [-0.2, 0.1]),
    ] {
        let picture =
            Clip::draw(format, 2, |_, x, row| [slope(format.on_screen(x, row)), 0.0, 0.0]);
        let keys =
            format!("mirrors = {mirrors}\nrotate = {rotate}\nzoom = {zoom}\nx = {x}\ny = {y}");
        let clip = through("kaleidoscope", &keys).format(format).input("a", &picture).render();
        for (column, row) in (0..format.width)
            .step_by(13)
            .flat_map(|it| (0..format.height).step_by(7).map(move |row| (it, row)))
        {
            let [right, down] = format.on_screen(column, row);
            let (radius, wedge) = (right.hypot(down), PI / mirrors as f32);
            let angle = right.atan2(-down).rem_euclid(2.0 * wedge);
            let angle = angle.min(2.0 * wedge - angle) - f32::to_radians(rotate);
            let seen = [
                radius / zoom * angle.sin() + x * format.aspect() / 2.0,
                y / 2.0 - radius / zoom * angle.cos(),
            ];
            if radius < 0.48 {
                assert_near(clip.frame(0).y(column, row), slope(seen), 1.5 * CODE);
            }
        }
    }
}

#[test]
fn it_fills_the_screen_in_colour_and_keeps_fields_apart() {
    let colors = [ycbcr([0.8, 0.2, 0.4]), ycbcr([0.1, 0.6, 0.9])];
    let picture = Clip::draw(NTSC, 2, |field, _, _| colors[field]);
    assert!(through("kaleidoscope", "zoom = 0.25\nx = 1").input("a", &picture).render() == picture);
}
