//! The Rutt/Etra scan processor.

use crate::support::*;

/// Full size, with every line white.
fn scan(keys: &str) -> Render {
    let take =
        Render::of(&format!("[s]\ntype = 'scan_processor'\nin = 'in.a'\n{keys}\n[out]\nin = 's'"));
    if keys.contains("size") { take } else { take.set("s.size=1") }.set("s.pedestal=1")
}

/// The rows down to the middle of each line that crosses a column.
fn lines(frame: View, x: usize) -> Vec<f32> {
    let rows: Vec<(usize, f32)> = frame.column(x).into_iter().enumerate().collect();
    let lit = rows.split(|&(_, level)| level < 0.01).filter(|run| !run.is_empty());
    lit.map(|run| {
        let moment: f32 = run.iter().map(|&(row, level)| (row as f32 + 0.5) * level).sum();
        moment / run.iter().map(|&(_, level)| level).sum::<f32>()
    })
    .collect()
}

#[track_caller]
fn assert_lines(measured: Vec<f32>, expected: &[f32]) {
    assert_eq!(measured.len(), expected.len(), "{measured:?}");
    measured.iter().zip(expected).for_each(|(&row, &expected)| assert_near(row, expected, 0.1));
}

#[test]
fn black_is_redrawn_as_evenly_spaced_lines() {
    assert_lines(lines(scan("lines = 4").render().frame(0), 100), &[60.0, 180.0, 300.0, 420.0]);
    assert_eq!(lines(scan("").render().frame(0), 100).len(), 60);
    let hd = scan("lines = 2").format(HD).render();
    assert_lines(lines(hd.frame(0), 1000), &[270.0, 810.0]);
}

#[test]
fn brightness_lifts_a_line_by_depth() {
    let ramp = Clip::gray(|x, _| x as f32 / 720.0);
    for depth in [0.25, -0.1] {
        let clip = scan(&format!("lines = 1\ndepth = {depth}")).input("a", &ramp).render();
        for x in [0, 181, 360, 700] {
            assert_lines(lines(clip.frame(0), x), &[240.0 - depth * 480.0 * x as f32 / 720.0]);
        }
    }
}

#[test]
fn a_line_has_the_color_of_the_picture_that_it_is_taken_from() {
    let halves =
        Clip::draw(NTSC, 2, |_, _, row| if row < 240 { [0.6, 0.1, -0.2] } else { [0.0; 3] });
    let take = scan("lines = 4\ndepth = 0\nthickness = 8").set("s.pedestal=0.25");
    let clip = take.input("a", &halves).render();
    assert_color(clip.frame(0).color(300, 60), [0.7, 0.1, -0.2]);
    assert_color(clip.frame(0).color(300, 420), [0.25, 0.0, 0.0]);
    assert_color(clip.frame(0).color(300, 120), [0.0; 3]);
}

#[test]
fn size_and_position_move_the_raster() {
    let clip = scan("lines = 2\nsize = 0.5\nx = 0.25\ny = -0.5").render();
    assert_lines(lines(clip.frame(0), 450), &[60.0, 180.0]);
    let ends = edges(&clip.frame(0).line(60));
    assert_near(ends[0], 270.0, 0.4);
    assert_near(ends[1], 630.0, 0.4);

    let white_left = Clip::gray(|x, _| f32::from(x < 360));
    let clip = scan("lines = 2\nwidth = -1\nheight = 0.5").input("a", &white_left).render();
    assert_lines(lines(clip.frame(0), 100), &[180.0, 300.0]);
    assert_lines(lines(clip.frame(0), 600), &[132.0, 252.0]);
}

#[test]
fn both_fields_give_a_line_the_same_light_wherever_it_lies() {
    for y in [0.0, 0.001, 0.003, 0.005] {
        let clip = scan(&format!("lines = 1\ny = {y}")).render();
        for field in clip.fields() {
            assert_near(field.column(100).iter().sum(), 1.0, 0.005);
        }
        assert_lines(lines(clip.frame(0), 100), &[240.0 + 240.0 * y]);
    }
}

#[test]
fn a_cliff_is_drawn_without_a_gap() {
    let step = Clip::gray(|x, _| f32::from(x >= 360));
    let clip = scan("lines = 1\ndepth = 0.25").input("a", &step).render();
    for row in 121..239 {
        assert!(clip.frame(0).y(359, row) + clip.frame(0).y(360, row) > 0.1, "row {row}");
    }
}

#[test]
fn a_hill_hides_the_lines_behind_it() {
    let hill = Clip::gray(|x, row| f32::from(x > 360 && (390..450).contains(&row)));
    let take = || scan("lines = 4\ndepth = 0.75").input("a", &hill);
    assert_lines(lines(take().render().frame(0), 500), &[60.0, 180.0, 240.0, 300.0]);
    let hidden = take().set("s.hide=true").render();
    assert_lines(lines(hidden.frame(0), 500), &[60.0, 180.0, 240.0]);
    assert_lines(lines(hidden.frame(0), 200), &[60.0, 180.0, 300.0, 420.0]);
}

#[test]
fn deflection_follows_a_voltage_at_video_rate() {
    let wave = "[wave]\ntype = 'oscillator'\nfrequency = '2/width'";
    let clip =
        scan(&format!("lines = 1\ny = {{ cv = 'wave.sine', amount = 0.05 }}\n{wave}")).render();
    assert_lines(lines(clip.frame(0), 90), &[264.0]);
    assert_lines(lines(clip.frame(0), 270), &[216.0]);
}
