use crate::support::*;

/// A square half the picture's height across, drawn from the reference.
fn square(keys: &str) -> Render {
    Render::of(&format!(
        "out.in = 'p.and'\n\
         p = {{ type = 'position', h_reference = 'r.h_triangle', v_reference = 'r.v_triangle' }}\n\
         [r]\ntype = 'reference'\n{keys}"
    ))
}

fn output(name: &str, keys: &str) -> Clip {
    Render::of(&format!("out.in = 'r.{name}'\n[r]\ntype = 'reference'\n{keys}")).render()
}

/// The lit samples of a frame, each with its level and its place in heights from the centre.
fn lit(clip: &Clip, frame: usize) -> Vec<(f32, [f32; 2])> {
    let (format, levels) = (clip.format, clip.frame(frame).levels());
    let place = |at: usize| format.on_screen(at % format.width, at / format.width);
    let lit = levels.into_iter().enumerate().filter(|&(_, level)| level > 0.0);
    lit.map(|(at, level)| (level, place(at))).collect()
}

/// A figure's area in square heights, and its centre.
fn measure(clip: &Clip) -> (f32, [f32; 2]) {
    let lit = lit(clip, 0);
    let sum = |of: fn([f32; 2]) -> f32| -> f64 {
        lit.iter().map(|&(level, place)| f64::from(level * of(place))).sum()
    };
    let (samples, Format { width, height, .. }) = (sum(|_| 1.0), clip.format);
    let centre = [sum(|[x, _]| x), sum(|[_, y]| y)].map(|moment| (moment / samples) as f32);
    (samples as f32 * clip.format.aspect() / (width * height) as f32, centre)
}

#[test]
fn a_square_keeps_its_area_and_its_right_angles_through_a_full_turn_in_every_standard() {
    for (format, every) in [(NTSC, 17), (PAL, 73), (HD, 131)] {
        for degrees in (0..360).step_by(every).chain([90, 360]) {
            let clip = square(&format!("rotation = {degrees}")).format(format).render();
            assert_near(measure(&clip).0, 0.25, 0.00025);

            // Each corner is the furthest point along a diagonal of the true square.
            let inside: Vec<_> = lit(&clip, 0).into_iter().filter(|it| it.0 > 0.4).collect();
            for corner in 0..4 {
                let (down, right) =
                    (degrees as f32 + 45.0 + 90.0 * corner as f32).to_radians().sin_cos();
                let along = |[x, y]: [f32; 2]| x * right + y * down;
                let [x, y] = inside
                    .iter()
                    .map(|it| it.1)
                    .max_by(|&a, &b| along(a).total_cmp(&along(b)))
                    .unwrap();
                let half_diagonal = 0.125_f32.sqrt();
                let error = (x - right * half_diagonal).hypot(y - down * half_diagonal);
                assert!(error < 0.004, "{} at {degrees}°: a corner is {error} off", format.name);
            }
        }
    }
}

#[test]
fn a_figure_is_scaled_then_turned_about_the_pivot_then_shifted() {
    let cases = [
        ("x = 0.3\ny = -0.4", 0.25, [0.2, -0.2]),
        ("size = 0.5\nstretch = 3\nrotation = 20", 0.1875, [0.0, 0.0]),
        ("grid = 'picture'", 1.0 / 3.0, [0.0, 0.0]),
        // The pivot is 0.2 heights to the right, and a clockwise turn lifts what lies left of it.
        ("size = 0.5\npivot_x = 0.3\nrotation = 90", 0.0625, [0.2, -0.2]),
        ("size = 0.5\npivot_y = 0.2\nrotation = 180\nx = -0.3", 0.0625, [-0.2, 0.2]),
    ];
    for (keys, area, [x, y]) in cases {
        let (measured, centre) = measure(&square(keys).render());
        assert_near(measured, area, 0.0005);
        assert_near(centre[0], x, 0.0005);
        assert_near(centre[1], y, 0.0005);
    }
}

#[test]
fn radius_and_angle_are_polar_coordinates_on_the_screen() {
    let (radius, angle) = (output("radius", ""), output("angle", ""));
    for (x, row) in (0..720).step_by(13).flat_map(|x| (0..480).step_by(11).map(move |row| (x, row)))
    {
        let [right, down] = NTSC.on_screen(x, row);
        assert_near(radius.frame(0).y(x, row), (2.0 * right.hypot(down)).min(1.0), CODE);
        assert_near(
            angle.frame(0).y(x, row),
            0.5 + right.atan2(-down) / std::f32::consts::TAU,
            CODE,
        );
    }
}

#[test]
fn repeating_tiles_the_plane() {
    let clip = square("size = 0.25\nrepeat = true").render();
    let down: Vec<f32> = edges(&clip.frame(0).column(360)).into_iter().map(f32::round).collect();
    assert_eq!(down, [30.0, 90.0, 150.0, 210.0, 270.0, 330.0, 390.0, 450.0]);
}

#[test]
fn an_edge_that_is_nearly_level_has_no_staircase_on_either_axis() {
    for (gate, degrees) in [("v", 1.0), ("h", 91.0)] {
        let patch = format!(
            "out.in = 'p.{gate}'\nr = {{ type = 'reference', rotation = {degrees} }}\n\
             p = {{ type = 'position', h_reference = 'r.h', v_reference = 'r.v' }}"
        );
        let clip = Render::of(&patch).render();
        for x in 0..720 {
            let drop = NTSC.on_screen(x, 0)[0] * 1.0_f32.to_radians().tan() * 480.0;
            assert_near(clip.frame(0).column(x).iter().sum(), 240.0 - drop, 0.05);
        }
    }
}
