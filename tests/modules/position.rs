use crate::support::*;

fn position(output: &str, keys: &str) -> Render {
    Render::of(&format!(
        "across = {{ type = 'oscillator', frequency = '1/width' }}\n\
         down = {{ type = 'oscillator', frequency = '1/height' }}\n\
         out.in = 'p.{output}'\n[p]\ntype = 'position'\n{keys}"
    ))
}

/// How much of a run of levels is lit, and where its middle is.
fn extent(levels: &[f32]) -> (f32, f32) {
    let lit: f32 = levels.iter().sum();
    (lit, levels.iter().enumerate().map(|(at, level)| (at as f32 + 0.5) * level).sum::<f32>() / lit)
}

#[test]
fn zero_volts_divide_the_picture_at_its_centre_for_every_gate() {
    let gates = [
        ("h", [0, 1, 0, 1]),
        ("v", [0, 0, 1, 1]),
        ("and", [0, 0, 0, 1]),
        ("or", [0, 1, 1, 1]),
        ("xor", [0, 1, 1, 0]),
    ];
    for (gate, quadrants) in gates {
        let (upright, inverse) =
            (position(gate, "").render(), position(&format!("{gate}_inv"), "").render());
        for ((x, row), lit) in
            [(359, 239), (360, 239), (359, 240), (360, 240)].into_iter().zip(quadrants)
        {
            assert_near(upright.frame(0).y(x, row), lit as f32, CODE);
            assert_near(inverse.frame(0).y(x, row), 1.0 - lit as f32, CODE);
        }
    }
}

#[test]
fn a_sweep_is_linear_and_finer_than_a_sample_in_every_standard() {
    for format in [NTSC, PAL, HD] {
        for place in [-1.0, -0.7123, 0.0004, -0.2004, -0.1996, 0.5, 0.9987] {
            let clip =
                position("and", &format!("x = {place}\ny = {place}")).format(format).render();
            let (across, down) =
                (clip.frame(0).line(format.height - 1), clip.frame(0).column(format.width - 1));
            // The last line and column are themselves only partly lit near the far corner.
            let corner = across[format.width - 1];
            let part = |size: usize| ((1.0 - place) / 2.0 * size as f32).min(1.0);
            assert_near(corner, part(format.width) * part(format.height), 0.005);
            assert_near(
                extent(&across).0 / part(format.height),
                (1.0 - place) / 2.0 * format.width as f32,
                0.02,
            );
            assert_near(
                extent(&down).0 / part(format.width),
                (1.0 - place) / 2.0 * format.height as f32,
                0.02,
            );
        }
    }
}

#[test]
fn a_centre_reference_opens_a_band_from_the_middle() {
    let clip = position("and", "h_reference = 'center'\nv_reference = 'center'\nx = -0.5\ny = 0.2")
        .render();
    let (across, down) = (extent(&clip.frame(0).line(240)), extent(&clip.frame(0).column(360)));
    assert_near(across.0, 0.25 * 720.0, 0.02);
    assert_near(down.0, 0.6 * 480.0, 0.02);
    assert_near(across.1, 360.0, 0.02);
    assert_near(down.1, 240.0, 0.02);
}

#[test]
fn a_cable_is_a_reference_where_five_volts_is_one() {
    let clip = position("h", "h_reference = 'across.ramp_inv'\nx = 0.5").render();
    assert_near(edges(&clip.frame(0).line(0))[0], 180.0, 0.05);
    assert_near(clip.frame(0).y(0, 0), 1.0, CODE);
}

#[test]
fn line_and_line_is_a_point_as_big_as_the_monostables_say() {
    for (microseconds, lines) in [(0.5, 1.0), (3.3, 2.5), (20.0, 4.0)] {
        for format in [NTSC, HD] {
            let keys = format!(
                "h_shape = 'line'\nv_shape = 'line'\nh_width = {microseconds}\nv_width = {lines}"
            );
            let clip = position("and", &keys).format(format).render();
            let (x, row) = (format.width / 2, format.height / 2);
            let (across, down) =
                (extent(&clip.frame(0).line(row)), extent(&clip.frame(0).column(x)));
            assert_near(across.0, microseconds * 13.5 * format.width as f32 / 720.0, 0.02);
            assert_near(across.1 - across.0 / 2.0, x as f32, 0.05);
            assert_near(down.0, lines * 2.0, 0.02);
            assert_near(clip.frame(0).y(x, row - 1), 0.0, CODE);
        }
    }
}

#[test]
fn a_band_has_two_lines_or_with_a_single_edge_only_the_first() {
    let keys =
        "h_shape = 'line'\nv_shape = 'line'\nh_reference = 'center'\nv_reference = 'center'\n";
    let starts = |levels: Vec<f32>| {
        edges(&levels).into_iter().step_by(2).map(f32::round).collect::<Vec<_>>()
    };
    let dual = position("or", keys).render();
    assert_eq!(starts(dual.frame(0).line(0)), [180.0, 540.0]);
    assert_eq!(starts(dual.frame(0).column(0)), [120.0, 360.0]);
    let single = position("or", &format!("{keys}h_edge = 'single'\nv_edge = 'single'")).render();
    assert_eq!(starts(single.frame(0).line(0)), [180.0]);
    assert_eq!(starts(single.frame(0).column(0)), [120.0]);
}

#[test]
fn a_voltage_that_moves_with_the_scan_draws_a_smooth_contour() {
    let sine = |at: usize, size: f32| (std::f32::consts::TAU * (at as f32 + 0.5) / size).sin();
    let upright = position("h", "x = { cv = 'down.sine', amount = 0.3 }").render();
    for row in 0..480 {
        assert_near(
            extent(&upright.frame(0).line(row)).0,
            360.0 * (1.0 - 0.3 * sine(row, 480.0)),
            0.03,
        );
    }
    let level = position("v", "y = { cv = 'across.sine', amount = 0.3 }").render();
    let line = position("v", "y = { cv = 'across.sine', amount = 0.3 }\nv_shape = 'line'").render();
    for x in 0..720 {
        assert_near(extent(&level.frame(0).column(x)).0, 240.0 * (1.0 - 0.3 * sine(x, 720.0)), 0.1);
        assert_near(extent(&line.frame(0).column(x)).0, 6.0, 0.03);
    }
}

#[test]
fn a_level_line_keeps_its_thickness_when_the_reference_is_a_cable() {
    let clip =
        position("v", "v_shape = 'line'\nv_reference = 'down.triangle'\ny = 0.5\nv_width = 2")
            .render();
    let found: Vec<f32> = edges(&clip.frame(0).column(100)).into_iter().map(f32::round).collect();
    assert_eq!(found, [60.0, 64.0, 180.0, 184.0]);
}

#[test]
fn a_cable_throws_each_switch_only_in_the_vertical_interval() {
    let keys = "h_shape = 'line'\nv_shape = 'line'\nh_reference = 'center'\nv_reference = 'center'";
    let switches = [
        ("h_shape", ["plane", "line"]),
        ("v_shape", ["plane", "line"]),
        ("h_edge", ["dual", "single"]),
        ("v_edge", ["dual", "single"]),
    ];
    for (switch, positions) in switches {
        let set = |to: &str| {
            position("xor", keys)
                .set("down.frequency=23")
                .set(&format!("p.{switch}={to}"))
                .fields(8)
                .render()
        };
        let (thrown, by_hand) = (set("down.square"), positions.map(set));
        for (number, field) in thrown.fields().enumerate() {
            // The picture begins 22 lines into a field of 262.5.
            let cycles = 23.0 * (number as f32 + 22.0 / 262.5) / NTSC.field_rate();
            let expected = by_hand[usize::from(cycles.fract() < 0.5)].field(number);
            assert!(field.levels() == expected.levels(), "{switch} in field {number}");
        }
    }
}

/// One axis's line, on one of the outputs of a reference.
fn turned(axis: &str, output: &str, degrees: f32, keys: &str) -> Render {
    Render::of(&format!(
        "out.in = 'p.{axis}'\nr = {{ type = 'reference', rotation = {degrees} }}\n[p]\ntype = 'position'\n\
         {axis}_reference = 'r.{output}'\n{axis}_shape = 'line'\n{keys}"
    ))
}

/// The width in rows of the lines that cross a way from the centre, `degrees` clockwise of right.
/// It is their area in a strip along that way, from `from` to `to` heights, over the strip's breadth.
fn width_across(clip: &Clip, degrees: f32, [from, to]: [f32; 2]) -> f32 {
    let (format, (sine, cosine)) = (clip.format, degrees.to_radians().sin_cos());
    let (rows, mut lit) = (format.height as f32, 0.0);
    for (at, level) in clip.frame(0).levels().into_iter().enumerate() {
        let [x, y] = format.on_screen(at % format.width, at / format.width);
        let (along, aside) = (x * cosine + y * sine, y * cosine - x * sine);
        if (from..to).contains(&along) {
            lit += level * (rows * (0.05 - aside.abs()) + 0.5).clamp(0.0, 1.0);
        }
    }
    lit * format.aspect() / format.width as f32 / 0.1
}

/// Each axis, the way that its reference rises, a setting of its width, and that in rows.
fn widths(format: Format) -> [(&'static str, f32, &'static str, f32); 3] {
    let microsecond = 13.5 / 720.0 * format.aspect() * format.height as f32;
    let line = format.fields_per_frame() as f32;
    [
        ("h", 0.0, "", 0.5 * microsecond),
        ("h", 0.0, "h_width = 4", 4.0 * microsecond),
        ("v", 90.0, "", 3.0 * line),
    ]
}

#[test]
fn a_turned_line_keeps_its_width_at_every_angle() {
    let all = [0.0, 3.0, 30.0, 45.0, 70.0, 88.0, 90.0, 93.0, 135.0, 180.0, 250.0, 270.0, -20.0];
    for (format, angles) in [(NTSC, &all[..]), (HD, &all[4..7]), (PROGRESSIVE, &all[4..7])] {
        for (axis, rises, keys, rows) in widths(format) {
            for &degrees in angles {
                let clip = turned(axis, axis, degrees, keys).format(format).render();
                assert_near(width_across(&clip, degrees + rises, [-0.3, 0.3]), rows, 0.03 * rows);
            }
        }
    }
}

#[test]
fn a_turned_band_has_two_lines_or_with_a_single_edge_the_one_that_the_scan_meets_first() {
    for (axis, rises, keys, rows) in widths(NTSC) {
        for (degrees, is_reversed) in
            [(40.0, false), (90.0, false), (120.0, true), (270.0, true), (300.0, false)]
        {
            for (edge, second) in [("dual", rows), ("single", 0.0)] {
                let keys = format!("{keys}\n{axis}_edge = '{edge}'");
                let clip = turned(axis, &format!("{axis}_triangle"), degrees, &keys).render();
                let way = degrees + rises + if is_reversed { 180.0 } else { 0.0 };
                assert_near(width_across(&clip, way, [-0.45, 0.0]), rows, 0.03 * rows);
                assert_near(width_across(&clip, way, [0.0, 0.45]), second, 0.03 * rows);
            }
        }
    }
}

#[test]
fn a_line_on_the_radius_is_a_ring_of_even_width() {
    for (axis, _, keys, rows) in widths(NTSC).into_iter().step_by(2) {
        let clip = turned(axis, "radius", 0.0, keys).render();
        for degrees in (0..360).step_by(30) {
            assert_near(width_across(&clip, degrees as f32, [0.0, 0.45]), rows, 0.05 * rows);
        }
    }
}
