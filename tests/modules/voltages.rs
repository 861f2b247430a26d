//! Control voltages: on knobs, through the mixer, held, and in loops.

use crate::support::*;

fn volts(keys: &str, output: &str) -> f32 {
    // An attenuator brings ±11 V into the range that a picture can show.
    let patch = format!(
        "scale = {{ type = 'cv_mixer', in1 = 'm.{output}', level1 = 0.4 }}\nout.in = 'scale'\n[m]\ntype = 'cv_mixer'\n{keys}"
    );
    (Render::of(&patch).render().frame(0).centre()[0] - 0.5) * 25.0
}

#[test]
fn the_mixer_adds_attenuates_biases_inverts_and_limits() {
    let keys = "in1 = 4\nlevel1 = 0.5\nin2 = -1\nin3 = 5\nlevel3 = 0.2\nin4 = 3\nbias = -0.5";
    assert_near(volts(keys, "out"), 4.5, 0.03);
    assert_near(volts(keys, "inverted"), -4.5, 0.03);
    assert_near(volts("in1 = 5\nin2 = 5\nin3 = 5", "out"), 11.0, 0.03);
    assert_near(volts("in1 = 5\nin2 = 5\nin3 = 5", "inverted"), -11.0, 0.03);
    assert_near(volts("", "out"), 0.0, 0.03);
}

#[test]
fn ten_volts_sweep_a_knob_from_end_to_end_and_no_further() {
    for (knob, amount) in [(0.5, 1.0), (0.2, 0.5), (0.5, -2.0)] {
        let patch = format!(
            "ramp = {{ type = 'bars', pattern = 'ramp' }}\nout.in = 'm'\n\
             m = {{ type = 'cv_mixer', in1 = 5, level1 = {{ knob = {knob}, cv = 'ramp', amount = {amount} }} }}"
        );
        for (x, level) in Render::of(&patch).render().frame(0).line(0).into_iter().enumerate() {
            let turned: f32 = knob + amount * (x as f32 / 719.0 - 0.5);
            assert_near(level, 0.5 + 0.5 * turned.clamp(0.0, 1.0), CODE);
        }
    }
}

#[test]
fn sample_and_hold_moves_a_change_into_the_vertical_interval() {
    let patch = "osc = { type = 'oscillator', frequency = 7 }\nhold = { type = 'sample_hold', in = 'osc' }\nout.in = 'hold'";
    for (number, field) in Render::of(patch).fields(8).render().fields().enumerate() {
        assert_eq!(spread(&field.levels()), 0.0);
        let phase = 7.0 * number as f32 / NTSC.field_rate();
        assert_near(field.centre()[0], 0.5 + 0.5 * (std::f32::consts::TAU * phase).sin(), CODE);
    }
}

#[test]
fn a_picture_reaches_a_control_module_one_field_late() {
    let patch = "hold = { type = 'sample_hold', in = 'in.a', clock = 'sync.h' }\nout.in = 'hold'";
    let input = Clip::draw(NTSC, 6, |field, _, row| {
        [field as f32 / 10.0 + f32::from(row >= 200) * 0.3, 0.0, 0.0]
    });
    let clip = Render::of(patch).input("a", &input).fields(6).render();
    for field in 1..6 {
        assert_near(clip.field(field).y(5, 90), (field - 1) as f32 / 10.0, CODE);
        assert_near(clip.field(field).y(5, 110), (field - 1) as f32 / 10.0 + 0.3, CODE);
    }
}

#[test]
fn a_control_loop_closes_after_a_quarter_of_a_line() {
    // It gains a millivolt each time round, through blanking and from field to field.
    let clip = Render::of("m = { type = 'cv_mixer', in1 = 'm', bias = 0.001 }\nout.in = 'm'")
        .fields(4)
        .render();
    for (field, line, lines_so_far) in [(0, 0, 22), (0, 200, 222), (1, 100, 384), (3, 0, 809)] {
        assert_near(
            clip.field(field).y(291, line),
            0.5 + (lines_so_far * 4 + 2) as f32 * 1e-4,
            2.0 * CODE,
        );
    }
}

#[test]
fn a_picture_loop_closes_after_one_frame_on_the_same_lines() {
    let patch = "echo = { type = 'mixer', in1 = 'in.a', in2 = 'trail', gain = 2 }\n\
                 trail = { type = 'vca', in = 'echo', gain = 0.5 }\nout.in = 'echo'";
    let flash = Clip::draw(
        NTSC,
        8,
        |field, x, _| if field == 1 && x < 100 { [0.8, 0.4, 0.0] } else { [0.0; 3] },
    );
    let clip = Render::of(patch).input("a", &flash).fields(8).render();
    for (field, share) in [0.0, 1.0, 0.0, 0.5, 0.0, 0.25, 0.0, 0.125].into_iter().enumerate() {
        assert_color(clip.field(field).color(50, 50), [0.8 * share, 0.4 * share, 0.0]);
        assert_color(clip.field(field).color(150, 50), [0.0; 3]);
    }
}

#[test]
fn a_runaway_loop_saturates_and_stays_legal() {
    let clip = Render::of("v = { type = 'vca', in = 'v', gain = 2, pedestal = 0.1 }\nout.in = 'v'")
        .fields(40)
        .render();
    assert_color(clip.frame(19).centre(), [1.0, 0.0, 0.0]);
}
