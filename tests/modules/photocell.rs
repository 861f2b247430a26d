//! A picture as voltages.

use crate::patterns::*;
use crate::probe::{STEP, probe, volts};
use crate::support::*;

/// One output's voltage in each field of a clip.
fn readings(keys: &str, output: &str, clip: &Clip) -> Vec<f32> {
    let lag = if keys.contains("lag") { "" } else { "lag = 0" };
    let patch = format!("[cell]\ntype = 'photocell'\nin = 'in.a'\n{lag}\n{keys}");
    let fields = clip.fields().count();
    let take = probe(&patch, &format!("cell.{output}"))
        .format(clip.format)
        .input("a", clip)
        .fields(fields);
    let shown = take.render();
    shown
        .fields()
        .inspect(|field| assert_eq!(spread(&field.column(9)), 0.0))
        .map(|field| volts(field.centre()[0]))
        .collect()
}

/// A square that swings to and fro about a place in fields 6 to 11, before a detailed background.
fn dancer([across, down]: [f32; 2], size: f32) -> Clip {
    Clip::draw(NTSC, 20, |field, x, row| {
        let swing = [0.0, 10.0][usize::from((6..12).contains(&field) && field / 2 % 2 == 1)];
        let is_inside =
            (x as f32 + 5.0 - across * 720.0 - swing).abs().max((row as f32 - down * 480.0).abs())
                < size;
        [if is_inside { 0.9 } else { (row % 2 * 2 + x / 40 % 2) as f32 * 0.1 }, 0.0, 0.0]
    })
}

#[test]
fn level_is_the_mean_brightness_of_its_area_a_field_late() {
    let fade = Clip::draw(PAL, 8, |field, _, _| [field as f32 / 7.0, 0.0, 0.0]);
    for (field, reading) in readings("", "level", &fade).into_iter().enumerate().skip(1) {
        assert_near(reading, (field - 1) as f32 / 7.0 * 10.0 - 5.0, STEP);
    }
    let slope = Clip::draw(NTSC, 4, |_, x, row| {
        [0.6 * x as f32 / 720.0 + 0.4 * row as f32 / 480.0, 0.0, 0.0]
    });
    for (keys, [x, y]) in [
        ("", [0.5, 0.5]),
        ("right = 0.5", [0.25, 0.5]),
        ("left = 0.73\ntop = 0.1\nbottom = 0.31", [0.865, 0.205]),
        ("left = 0.4\nright = 0.2\ntop = 1", [0.3, 0.99]),
    ] {
        assert_near(readings(keys, "level", &slope)[3], (0.6 * x + 0.4 * y) * 10.0 - 5.0, STEP);
    }
}

#[test]
fn motion_is_nothing_while_the_picture_is_still_and_more_for_a_larger_movement() {
    let [small, large] = [20.0, 90.0].map(|size| readings("", "motion", &dancer([0.3, 0.5], size)));
    for (field, (&small, &large)) in small.iter().zip(&large).enumerate() {
        // The square moves in frames 3 to 6.
        if (7..15).contains(&field) {
            assert!(small > 0.3 && large > 1.5 * small && large <= 5.0 + STEP, "{small} {large}");
        } else {
            assert_eq!([small, large], [0.0; 2], "field {field}");
        }
    }
    assert_eq!(readings("left = 0.6", "motion", &dancer([0.3, 0.5], 90.0)), [0.0; 20]);
}

#[test]
fn a_noisy_camera_is_still() {
    let grain = |seed: usize| fastrand::Rng::with_seed(seed as u64).f32() * 0.04;
    let wall =
        Clip::draw(NTSC, 6, |field, x, row| [0.4 + grain((field * 480 + row) * 720 + x), 0.0, 0.0]);
    assert!(readings("", "motion", &wall).iter().all(|&it| it < 0.05));
}

#[test]
fn x_and_y_say_where_the_movement_is_and_stay_there() {
    for (keys, place, expected) in [
        ("", [0.25, 0.8], [-2.5, 3.0]),
        ("", [0.7, 0.3], [2.0, -2.0]),
        ("left = 0.5", [0.6, 0.5], [-3.0, 0.0]),
    ] {
        for (output, expected) in ["x", "y"].into_iter().zip(expected) {
            let seen = readings(keys, output, &dancer(place, 30.0));
            assert_eq!(seen[..7], [0.0; 7]);
            seen[7..].iter().for_each(|&reading| assert_near(reading, expected, 0.2));
        }
    }
}

#[test]
fn cut_gives_one_trigger_for_a_cut_and_none_for_a_dancer_a_pan_or_a_fade() {
    let scene = |shift: usize, x: usize| 0.2 + 0.6 * ((x + shift) / 90 % 2) as f32;
    for format in [NTSC, PROGRESSIVE] {
        let film = Clip::draw(format, 12, |field, x, _| {
            [scene(3 * field + if field < 6 { 0 } else { 90 }, x), 0.0, 0.0]
        });
        let seen = readings("", "cut", &film);
        (0..12)
            .for_each(|field| assert_near(seen[field], if field == 7 { 5.0 } else { 0.0 }, STEP));
    }
    // A pan at 12 frames a second. Only its start, from a standstill, may pass for a cut.
    let slow = Clip::draw(NTSC, 30, |field, x, _| [scene(field / 5 * 50, x), 0.0, 0.0]);
    assert_eq!(readings("", "cut", &slow)[8..], [0.0; 22]);
    assert_eq!(readings("", "cut", &dancer([0.5, 0.5], 120.0)), [0.0; 20]);
    assert_eq!(readings("", "cut", &numbered(NTSC, 20)), [0.0; 20]);
}

#[test]
fn lag_is_a_time_constant() {
    let lamp = Clip::draw(NTSC, 30, |field, _, _| [f32::from(field >= 4), 0.0, 0.0]);
    for (field, reading) in readings("lag = 0.2", "level", &lamp).into_iter().enumerate().skip(4) {
        assert_near(
            reading,
            5.0 - 10.0 * (-((field - 4) as f32) / NTSC.field_rate() / 0.2).exp(),
            STEP,
        );
    }
}

#[test]
fn a_picture_can_work_its_own_gain() {
    let patch = "cell = { type = 'photocell', in = 'iris', lag = 0.1 }\n\
                 iris = { type = 'vca', in = 0.8, gain = { knob = 1, cv = 'cell.level', amount = -0.5 } }\nout.in = 'iris'";
    // It settles where y = 0.8 × (1 − 2 × (y − 0.5)).
    assert_near(Render::of(patch).fields(40).render().field(39).centre()[0], 1.6 / 2.6, 2.0 * CODE);
}
