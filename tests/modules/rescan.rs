//! The rescan camera, and feedback through it.

use crate::support::*;

fn rescan(keys: &str) -> Render {
    Render::of(&format!("[r]\ntype = 'rescan'\nin = 'in.a'\n{keys}\n[out]\nin = 'r'"))
}

/// A soft spot, 90 samples right of the centre. That is as far as 80 rows.
fn spot() -> Clip {
    Clip::gray(|x, row| (1.0 - (x as f32 - 449.5).hypot(row as f32 - 239.5) / 12.0).max(0.0))
}

/// The middle of a frame's light, in samples and rows from the picture's centre.
fn middle(frame: View) -> [f32; 2] {
    let (mut sums, mut light) = ([0.0; 2], 0.0);
    for (at, level) in frame.levels().into_iter().enumerate() {
        sums[0] += level * ((at % 720) as f32 - 359.5);
        sums[1] += level * ((at / 720) as f32 - 239.5);
        light += level;
    }
    sums.map(|sum| sum / light)
}

#[test]
fn at_rest_it_passes_each_field_unchanged() {
    for format in [NTSC, PAL, PROGRESSIVE] {
        let picture = Clip::draw(format, 4, |field, x, row| {
            [((x * 7 + row * 31 + field * 50) % 100) as f32 / 99.0, (row % 3) as f32 / 10.0, -0.1]
        });
        let clip = rescan("").format(format).input("a", &picture).fields(4).render();
        assert!(clip == picture, "{}", format.name);
    }
}

#[test]
fn it_zooms_turns_mirrors_and_deflects_true_to_aspect() {
    for (keys, expected) in [
        ("zoom = 2", [180.0, 0.0]),
        ("zoom = 0.25", [22.5, 0.0]),
        ("rotate = 90", [0.0, 80.0]),
        ("rotate = -30", [77.94, -40.0]),
        ("width = -1", [-90.0, 0.0]),
        ("x = -0.5\ny = 0.25", [-90.0, 60.0]),
        ("x = 0.001\ny = 0.002", [90.36, 0.48]),
        ("zoom = 2\nrotate = 90\nx = 0.5", [180.0, 160.0]),
    ] {
        let [x, y] = middle(rescan(keys).input("a", &spot()).render().frame(0));
        assert_near(x, expected[0], 0.1);
        assert_near(y, expected[1], 0.1);
    }
}

#[test]
fn the_two_fields_weave_into_one_smooth_picture() {
    for format in [NTSC, PAL] {
        let rows = format.height as f32;
        let ramp = Clip::draw(format, 2, |_, _, row| [(row as f32 + 0.5) / rows, 0.0, 0.0]);
        for height in [2.0, -1.0, 0.4] {
            let take = rescan(&format!("height = {height}")).format(format);
            let column = take.input("a", &ramp).render().frame(0).column(300);
            for (row, &level) in column.iter().enumerate().skip(format.height / 2 - 80).take(160) {
                assert_near(level, 0.5 + ((row as f32 + 0.5) / rows - 0.5) / height, CODE);
            }
        }
    }
}

#[test]
fn beyond_the_monitor_is_black() {
    let clip = rescan("zoom = 0.5").input("a", &Clip::solid([0.8, 0.1, 0.2])).render();
    assert_color(clip.frame(0).centre(), [0.8, 0.1, 0.2]);
    assert_color(clip.frame(0).color(170, 240), [0.0; 3]);
    let white = rescan("zoom = 0.5").set("r.in=1").render();
    let sides = [edges(&white.frame(0).line(240)), edges(&white.frame(0).column(360))].concat();
    assert_eq!(
        sides.iter().map(|side| side.round()).collect::<Vec<_>>(),
        [180.0, 540.0, 120.0, 360.0]
    );
}

#[test]
fn fine_detail_shrinks_to_gray_and_not_to_moire() {
    let stripes = Clip::gray(|x, _| (x % 2) as f32);
    let line = rescan("zoom = 0.26").input("a", &stripes).render().frame(0).line(240);
    assert!(spread(&line[280..440]) < 0.1, "{line:?}");
    assert_near(mean(&line[280..440]), 0.5, 0.01);
}

#[test]
fn deflection_follows_a_voltage_at_video_rate() {
    let wave = |rate| format!("[wave]\ntype = 'oscillator'\nfrequency = '{rate}'");
    let right_half = Clip::gray(|x, _| f32::from(x >= 360));
    let keys = format!("x = {{ cv = 'wave.sine', amount = 0.05 }}\n{}", wave("1/height"));
    let clip = rescan(&keys).input("a", &right_half).render();
    assert_near(edges(&clip.frame(0).line(120))[0], 396.0, 0.2);
    assert_near(edges(&clip.frame(0).line(360))[0], 324.0, 0.2);

    let lower_half = Clip::gray(|_, row| ((row as f32 - 239.5) / 20.0 + 0.5).clamp(0.0, 1.0));
    let keys = format!("y = {{ cv = 'wave.sine', amount = 0.05 }}\n{}", wave("4/width"));
    let clip = rescan(&keys).input("a", &lower_half).render();
    assert_near(edges(&clip.frame(0).column(45))[0], 264.0, 0.2);
    assert_near(edges(&clip.frame(0).column(135))[0], 216.0, 0.2);
}

#[test]
fn a_loop_adds_one_turned_copy_each_frame() {
    let patch = "[mix]\ntype = 'mixer'\nin1 = 'in.a'\nin2 = 'camera'\ngain = 2\n\
                 [camera]\ntype = 'rescan'\nin = 'mix'\nrotate = 90\n[out]\nin = 'mix'";
    let clip = Render::of(patch).input("a", &spot()).fields(8).render();
    for frame in 0..4 {
        let spots = [(450, 240), (360, 320), (270, 240), (360, 160)];
        let lit = spots.map(|(x, row)| clip.frame(frame).y(x, row) > 0.7);
        assert_eq!(lit, [0, 1, 2, 3].map(|copy| copy <= frame));
    }
}

#[test]
fn beyond_the_picture_is_black_or_its_copies_repeated_or_mirrored() {
    let level = |across: f32, down: f32| 0.1 + 0.5 * across + 0.3 * down;
    let picture = Clip::gray(|x, row| level((x as f32 + 0.5) / 720.0, (row as f32 + 0.5) / 480.0));
    type Fold = fn(f32) -> Option<f32>;
    let folds: [(&str, Fold); 3] = [
        ("black", |it| (0.0..1.0).contains(&it).then_some(it)),
        ("wrap", |it| Some(it.rem_euclid(1.0))),
        ("mirror", |it| Some(1.0 - (1.0 - it.rem_euclid(2.0)).abs())),
    ];
    for ((edges, fold), rotate) in folds.into_iter().flat_map(|it| [(it, 0), (it, 90)]) {
        let keys = format!("zoom = 0.25\nrotate = {rotate}\nedges = '{edges}'");
        let clip = rescan(&keys).input("a", &picture).render();
        for (x, row) in
            (0..720).step_by(11).flat_map(|x| (0..480).step_by(7).map(move |row| (x, row)))
        {
            let [right, down] = NTSC.on_screen(x, row).map(|it| it * 4.0);
            let [right, down] = if rotate == 0 { [right, down] } else { [down, -right] };
            let place = [right * 0.75 + 0.5, down + 0.5];
            if place.iter().all(|it| (it - it.round()).abs() > 0.02) {
                let expected = fold(place[0]).zip(fold(place[1])).map_or(0.0, |(x, y)| level(x, y));
                assert_near(clip.frame(0).y(x, row), expected, 1.5 * CODE);
            }
        }
    }
}
