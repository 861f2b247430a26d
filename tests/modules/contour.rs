use crate::support::*;

fn contour(keys: &str) -> Render {
    Render::of(&format!(
        "out.in = 'c'\nr.type = 'reference'\n\
         disc = {{ type = 'position', h_reference = 'r.radius_inv', x = -0.4 }}\n\
         box = {{ type = 'position', h_reference = 'center', v_reference = 'center' }}\n\
         [c]\ntype = 'contour'\n{keys}"
    ))
}

/// The width of a ring of radius 0.35 heights in each 3° of its way round, in NTSC rows.
fn widths(clip: &Clip) -> Vec<f32> {
    let (format, mut areas) = (clip.format, vec![0.0; 120]);
    let sample_area = format.aspect() / (format.width * format.height) as f32;
    for (at, level) in clip.frame(0).levels().into_iter().enumerate() {
        let [x, y] = format.on_screen(at % format.width, at / format.width);
        assert!(level == 0.0 || (x.hypot(y) - 0.35).abs() < 0.03, "light at {x}, {y}");
        areas[((y.atan2(x).to_degrees() + 180.0) / 3.0) as usize] += level * sample_area;
    }
    areas.into_iter().map(|area| area / (0.35 * 3.0_f32.to_radians()) * 480.0).collect()
}

#[test]
fn a_circle_is_outlined_at_one_width_all_round_in_every_standard() {
    for (format, width) in
        [(NTSC, 2.0), (NTSC, 4.0), (NTSC, 7.5), (NTSC, 24.0), (PAL, 6.0), (HD, 6.0)]
    {
        for keys in ["in = 'disc.h'", "in = 'r.radius'\nlevel = 0.7"] {
            let widths =
                widths(&contour(&format!("{keys}\nwidth = {width}")).format(format).render());
            // A field line is two rows.
            let field_line = 2.0 * 480.0 / format.height as f32;
            assert!(spread(&widths) < field_line, "{} at {width}: {widths:?}", format.name);
            assert_near(mean(&widths), width, 0.3);
        }
    }
}

#[test]
fn level_and_upright_sides_are_as_wide_as_each_other_and_the_border_is_no_edge() {
    let clip = contour("in = 'box.and'\nwidth = 8").render();
    let rounded = |levels: Vec<f32>| {
        edges(&levels).iter().map(|at| (at * 2.0).round() / 2.0).collect::<Vec<_>>()
    };
    assert_eq!(rounded(clip.frame(0).column(360)), [116.0, 124.0, 356.0, 364.0]);
    // Eight rows are as long as nine samples.
    assert_eq!(rounded(clip.frame(0).line(240)), [175.5, 184.5, 535.5, 544.5]);
    assert_near(clip.frame(0).y(178, 118), 1.0, CODE);
    assert!(contour("in = 1").render().frame(0).levels().iter().all(|&level| level == 0.0));
}

#[test]
fn width_and_level_follow_a_voltage_across_the_picture() {
    // `box.h` is high from column 180 to column 540.
    let clip = contour("in = 'r.v'\nwidth = { knob = 10, cv = 'box.h', amount = 0.2 }").render();
    assert_near(clip.frame(0).column(100).iter().sum(), 7.7, 0.05);
    assert_near(clip.frame(0).column(360).iter().sum(), 12.3, 0.05);
    let clip = contour("in = 'r.v'\nlevel = { cv = 'box.h', amount = 0.2 }").render();
    assert_near(mean(&edges(&clip.frame(0).column(100))), 192.0, 0.05);
    assert_near(mean(&edges(&clip.frame(0).column(360))), 288.0, 0.05);
}
