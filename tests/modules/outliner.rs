use std::f32::consts::{PI, SQRT_2, TAU};

use crate::support::*;

fn outliner(output: &str, keys: &str, picture: &Clip) -> Clip {
    Render::of(&format!(
        "out.in = 'o.{output}'\nhalves.type = 'position'\n[o]\ntype = 'outliner'\nin = 'in.a'\n{keys}"
    ))
    .format(picture.format)
    .input("a", picture)
    .render()
}

/// A light card on a dark ground, from column 200 to 500 and from row 100 to 300.
fn card() -> Clip {
    Clip::gray(
        |x, row| if (200..500).contains(&x) && (100..300).contains(&row) { 0.8 } else { 0.2 },
    )
}

/// Where each line begins, to the nearest sample or row.
fn starts(levels: Vec<f32>) -> Vec<usize> {
    edges(&levels).into_iter().step_by(2).map(|at| at.round() as usize).collect()
}

fn deviation(levels: &[f32]) -> f32 {
    let mean_level = mean(levels);
    mean(&levels.iter().map(|level| (level - mean_level).powi(2)).collect::<Vec<_>>()).sqrt()
}

/// The derivative's size over the picture's, on one line, away from its ends.
fn gain(picture: &Clip, derivative: &Clip, row: usize) -> f32 {
    let inner = |clip: &Clip| deviation(&clip.frame(0).line(row)[40..][..675]);
    2.0 * inner(derivative) / inner(picture)
}

/// Row N has a sine of N × 20 kHz, which makes whole cycles in 675 samples.
fn sweep() -> Clip {
    Clip::gray(|x, row| 0.5 + 0.4 * (TAU * (row * x % 675) as f32 / 675.0).sin())
}

#[test]
fn the_delay_line_has_the_response_of_appendix_a() {
    let picture = sweep();
    for (keys, round_trip) in [("", 160e-9), ("delay = 400", 400e-9), ("delay = 45", 45e-9)] {
        let derivative = outliner("h_derivative", keys, &picture);
        for row in 1..=210 {
            let hertz = row as f32 * 20e3;
            // Between samples the echo is a little dull at the top of the band.
            let tolerance = if hertz <= 2.5e6 { 0.012 } else { 0.12 };
            let expected = 2.0 * (PI * hertz * round_trip).sin().abs();
            assert_near(gain(&picture, &derivative, row), expected, tolerance);
        }
    }
}

#[test]
fn the_delay_line_raises_noise_by_the_root_of_two() {
    let mut random = fastrand::Rng::with_seed(1);
    let white: Vec<f32> = (0..720 * 480).map(|_| random.f32() * 0.4 + 0.3).collect();
    // Noise that is flat up to 1/(2 × 160 ns) is uncorrelated at 160 ns, as the appendix assumes.
    let tones: Vec<_> = (0..156).map(|tone| (tone as f32 + 0.5, random.f32())).collect();
    let camera: Vec<f32> = (0..1350)
        .map(|x| {
            tones.iter().map(|(tone, phase)| (TAU * (tone * x as f32 / 675.0 + phase)).sin()).sum()
        })
        .collect();
    let cases = [
        ("", Clip::gray(|x, row| 0.5 + 0.008 * camera[x + row])),
        ("delay = 148.148", Clip::gray(|x, row| white[row * 720 + x])),
    ];
    for (keys, noise) in cases {
        let derivative = outliner("h_derivative", keys, &noise);
        let gains: Vec<f32> = (0..480).map(|row| gain(&noise, &derivative, row)).collect();
        assert_near(mean(&gains), SQRT_2, 0.014);
    }
}

#[test]
fn the_rc_differentiator_answers_a_step_with_a_decay() {
    let line =
        outliner("h_derivative", "differentiator = 'rc'\ndelay = 500", &card()).frame(0).line(200);
    for sample in 0..40 {
        let decay = 0.3 * (-(sample as f32) / 13.5e6 / 500e-9).exp();
        assert_near(line[200 + sample], 0.5 + decay, CODE);
        assert_near(line[500 + sample], 0.5 - decay, CODE);
    }
}

#[test]
fn a_voltage_moves_the_delay_within_a_line() {
    // 98 ns either side of 272 ns, which on a ramp gives a step in proportion.
    let picture = Clip::gray(|x, _| (x % 90) as f32 / 90.0);
    let keys = "delay = { knob = 272, cv = 'halves.h', amount = 0.2 }";
    let line = outliner("h_derivative", keys, &picture).frame(0).line(0);
    assert_near(line[320], 0.5 + 174e-9 * 13.5e6 / 180.0, CODE);
    assert_near(line[375], 0.5 + 370e-9 * 13.5e6 / 180.0, CODE);
}

#[test]
fn each_switch_of_table_2_picks_its_edges_and_each_derivative_misses_the_others() {
    let positions = [("leading", 0..1), ("trailing", 1..2), ("both", 0..2)];
    for (position, found) in positions {
        let hld = outliner("out", &format!("horizontal = '{position}'\nvertical = 'off'"), &card());
        assert_eq!(starts(hld.frame(0).line(200)), [200, 500][found.clone()]);
        assert!(hld.frame(0).column(350).iter().all(|&level| level == 0.0));
        let vld = outliner("out", &format!("vertical = '{position}'\nhorizontal = 'off'"), &card());
        assert_eq!(starts(vld.frame(0).column(350)), [100, 300][found]);
        assert!(vld.frame(0).line(200).iter().all(|&level| level == 0.0));
    }
}

/// Whether a path of dark samples leads from the middle of a frame to its border.
fn leaks(frame: View) -> bool {
    let (mut seen, mut path) = (vec![false; 720 * 480], vec![(360, 240)]);
    while let Some((x, row)) = path.pop() {
        if x == 0 || x == 719 || row == 0 || row == 479 {
            return true;
        }
        if frame.y(x, row) < 0.5 && !std::mem::replace(&mut seen[row * 720 + x], true) {
            path.extend([(x - 1, row), (x + 1, row), (x, row - 1), (x, row + 1)]);
        }
    }
    false
}

#[test]
fn the_or_of_the_two_derivatives_is_closed() {
    let disc =
        Clip::gray(
            |x, row| if (x as f32 - 360.0).hypot(row as f32 - 240.0) < 150.0 { 0.7 } else { 0.3 },
        );
    for picture in [card(), disc] {
        assert!(!leaks(outliner("out", "", &picture).frame(0)));
        assert!(leaks(outliner("out", "vertical = 'off'", &picture).frame(0)));
        assert!(leaks(outliner("out", "horizontal = 'off'", &picture).frame(0)));
    }
}

#[test]
fn the_vertical_derivative_looks_one_line_up_in_the_same_field() {
    let flicker = Clip::draw(NTSC, 2, |field, _, _| [field as f32, 0.0, 0.0]);
    assert_eq!(mean(&outliner("out", "", &flicker).frame(0).levels()), 0.0);
    let column = outliner("v_derivative", "", &card()).frame(0).column(350);
    for (row, level) in [(99, 0.5), (100, 0.8), (101, 0.8), (102, 0.5), (300, 0.2)] {
        assert_near(column[row], level, CODE);
    }
}

#[test]
fn a_vidicons_shading_and_the_border_of_the_raster_make_no_outline() {
    for format in [NTSC, HD] {
        let shaded = Clip::draw(format, 2, |_, x, row| {
            let [across, down] = format.on_screen(x, row);
            [0.9 - 0.2 * ((2.0 * across / format.aspect()).powi(2) + 4.0 * down * down), 0.0, 0.0]
        });
        for keys in ["threshold = 0.02", "threshold = 0.02\ndifferentiator = 'rc'"] {
            assert_eq!(mean(&outliner("out", keys, &shaded).frame(0).levels()), 0.0, "{keys}");
        }
    }
    let tape = Clip::gray(|x, row| if (8..712).contains(&x) && row > 1 { 0.6 } else { 0.0 });
    assert!(mean(&outliner("out", "", &tape).frame(0).levels()) > 0.0);
    assert_eq!(mean(&outliner("out", "blanking = 0.02", &tape).frame(0).levels()), 0.0);
}

#[test]
fn a_thin_line_gives_two_outlines_and_one_with_correction_at_any_slope() {
    let line = |across: f32, down: f32| {
        Clip::gray(move |x, row| {
            let along = (x as f32 - 300.0) * across + (row as f32 - 240.0) * down;
            if (0.0..6.0).contains(&along) { 0.1 } else { 0.9 }
        })
    };
    let count = |levels: Vec<f32>| starts(levels).len();
    for (keys, outlines) in [("", 2), ("correction = true", 1)] {
        assert_eq!(count(outliner("out", keys, &line(1.0, 0.0)).frame(0).line(240)), outlines);
        assert_eq!(count(outliner("out", keys, &line(0.0, 1.0)).frame(0).column(300)), outlines);
        for down in [-1.0, 1.0] {
            let clip = outliner("out", keys, &line(1.0, down));
            assert!(
                (10..470).all(|row| count(clip.frame(0).line(row)) == outlines),
                "{keys} {down}"
            );
        }
    }
    let solid = outliner("out", "correction = true", &card());
    assert_eq!(starts(solid.frame(0).line(200)).len(), 2);
    assert_eq!(starts(solid.frame(0).column(350)), [100, 300]);
    assert!(!leaks(solid.frame(0)));
}

#[test]
fn the_one_shot_gives_soft_and_sharp_edges_one_width() {
    // The sharp edge is at the end of a span, which its pulse has to cross.
    let picture =
        Clip::gray(|x, _| if x < 382 { ((x as f32 - 100.0) / 12.0).clamp(0.0, 1.0) } else { 0.0 });
    for differentiator in ["delay", "rc"] {
        let keys = format!("one_shot = true\nwidth = 1500\ndifferentiator = '{differentiator}'");
        let line = outliner("out", &keys, &picture).frame(0).line(0);
        assert_near(line[..300].iter().sum(), 20.25, 0.02);
        assert_near(line[300..].iter().sum(), 20.25, 0.02);
    }
}

#[test]
fn level_lines_can_be_chopped_and_kept_to_one_field() {
    let ramp = Clip::gray(|_, row| (row % 16) as f32 / 16.0);
    let chopped = outliner("out", "chop = true", &ramp);
    let (line, next) = (chopped.field(0).line(10), chopped.field(0).line(11));
    // 2.8 MHz over 53.3 µs, and the next line fills the holes.
    assert_near(edges(&line).len() as f32 / 2.0, 149.3, 1.0);
    assert!(line.iter().zip(next).all(|(one, other)| (one + other - 1.0).abs() < 0.01));

    for (field, lit) in [("both", [1.0, 1.0]), ("odd", [1.0, 0.0]), ("even", [0.0, 1.0])] {
        let clip = outliner("out", &format!("field = '{field}'"), &card());
        assert_eq!([0, 1].map(|field| clip.field(field).y(350, 50)), lit);
        assert_eq!([0, 1].map(|field| clip.field(field).y(200, 100)), [1.0; 2]);
    }
}

#[test]
fn with_both_derivatives_off_the_picture_is_gated_through() {
    assert!(outliner("out", "horizontal = 'off'\nvertical = 'off'", &card()) == card());
}

#[test]
fn a_chopped_outline_holds_colour_in_every_standard() {
    // A closed frame shows a leak, which the cartograph would stop if it reached the border.
    let shapes = [
        "shape = { type = 'position', h_reference = 'center', v_reference = 'center' }",
        "shape = { type = 'position', h_reference = 'center', v_reference = 'center', y = 0.004 }",
        "shape = { type = 'position', h_reference = 'r.h_triangle', v_reference = 'r.v_triangle' }",
        "shape = { type = 'comparator', in = 'r.radius' }",
    ];
    for format in [NTSC, PAL, PROGRESSIVE, HD] {
        // Correction breaks a slanting outline, chopped or not.
        let corrected = [(shapes[0], ", correction = true")];
        for (shape, keys) in shapes.map(|shape| (shape, "")).into_iter().chain(corrected) {
            let patch = format!(
                "out.in = 'c'\n{shape}\nr = {{ type = 'reference', rotation = 1 }}\n\
                 picture = {{ type = 'logic', in1 = 'shape' }}\n\
                 o = {{ type = 'outliner', in = 'picture', chop = true{keys} }}\n\
                 frame = {{ type = 'position', h_reference = 'center', v_reference = 'center', x = 0.9, y = 0.9 }}\n\
                 both = {{ type = 'logic', in1 = 'o', in2 = 'frame.and_inv' }}\n\
                 pen = {{ type = 'oscillator', frequency = 1, phase = -0.09 }}\n\
                 c = {{ type = 'cartograph', in = 'both.or', store = true, auto = true, down = 'pen.square' }}"
            );
            let clip = Render::of(&patch).format(format).fields(14).render();
            let frame = clip.frame(clip.frames.len() - 1);
            assert_near(frame.centre()[0], 0.5, 0.01);
            assert_eq!(
                frame.y(format.width / 2, format.height / 10),
                0.0,
                "{} {shape}{keys}",
                format.name
            );
        }
    }
}
