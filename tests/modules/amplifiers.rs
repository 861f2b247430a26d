//! The VCA, the mixer, the colour kill and the output amplifier.

use crate::support::*;

const COLOR: [f32; 3] = [0.3, 0.1, -0.2];

fn through(patch: &str) -> [f32; 3] {
    Render::of(patch).input("a", &Clip::solid(COLOR)).render().frame(0).centre()
}

fn vca(knobs: &str) -> [f32; 3] {
    through(&format!("[v]\ntype = 'vca'\nin = 'in.a'\n{knobs}\n[out]\nin = 'v'"))
}

#[test]
fn a_vca_scales_and_lifts_the_picture() {
    assert_color(vca(""), COLOR);
    assert_color(vca("gain = 1.5\npedestal = 0.1"), [0.55, 0.15, -0.3]);
    assert_color(vca("gain = 0"), [0.0; 3]);
}

#[test]
fn a_negative_has_reversed_grays_and_complementary_colors() {
    assert_color(vca("gain = -0.5"), [0.35, -0.05, 0.1]);
    assert_color(vca("gain = 0.5\npolarity = 'negative'"), [0.35, -0.05, 0.1]);
    assert_color(vca("gain = -1\npolarity = 'negative'"), COLOR);
}

#[test]
fn the_mixer_averages_only_what_is_patched() {
    let mixer = |keys: &str| through(&format!("[m]\ntype = 'mixer'\n{keys}\n[out]\nin = 'm'"));
    assert_color(mixer("in3 = 'in.a'"), COLOR);
    assert_color(mixer("in1 = 'in.a'\nin4 = 0.9"), [0.6, 0.05, -0.1]);
    assert_color(
        mixer("in1 = 'in.a'\nin2 = 0\ngain = 2\npolarity = 'negative'\npedestal = -1"),
        [0.7, -0.1, 0.2],
    );
    assert_color(mixer("pedestal = 0.25"), [0.25, 0.0, 0.0]);
}

#[test]
fn the_color_kill_leaves_luminance() {
    assert_color(
        through("k = { type = 'color_kill', in = 'in.a' }\nout.in = 'k'"),
        [0.3, 0.0, 0.0],
    );
}

#[test]
fn the_output_pedestal_is_the_blackest_level_and_white_is_limited() {
    assert_color(through("out = { gain = 2, offset = -0.1, pedestal = 0.1 }"), [0.5, 0.2, -0.4]);
    assert_near(through("out = { offset = -0.5, pedestal = 0.1 }")[0], 0.1, CODE);
    assert_color(through("out = { gain = 2, offset = 0.5, chroma = 2 }"), [1.0, 0.4, -0.5]);
}

#[test]
fn positive_phase_turns_cb_toward_cr() {
    // V is 1.23 Cr, and U is 0.872 Cb.
    assert_color(through("out.phase = 90"), [0.3, 0.2 * 1.23 / 0.872, 0.1 * 0.872 / 1.23]);
    assert_color(through("out = { phase = -180, chroma = 0.5 }"), [0.3, -0.05, 0.1]);
}

#[test]
fn bypass_passes_levels_that_are_out_of_range() {
    let take = || {
        Render::of("out.gain = 0.5")
            .input("a", &Clip::solid([1.05, 0.55, -0.55]))
            .set("out.bypass=true")
    };
    assert_color(take().render().frame(0).centre(), [1.05, 0.55, -0.55]);
}

#[test]
fn each_preview_monitor_shows_its_own_wire_and_not_the_program() {
    let take = Render::of("out.gain = 0\npreview = { in1 = 'in.a', in2 = 0.5, in4 = 2 }")
        .input("a", &Clip::solid(COLOR));
    let shown = ["preview1", "preview2", "preview3", "preview4", "program"]
        .map(|name| take.render_monitor(name));
    let expected = [COLOR, [0.5, 0.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0], [0.0; 3]];
    shown
        .iter()
        .zip(expected)
        .for_each(|(clip, color)| assert_color(clip.frame(0).centre(), color));
}

/// A closed key times a level below black is −0, which is the same black as any other.
#[test]
fn a_line_that_is_partly_keyed_out_is_still_kept_within_white() {
    let patch = "ramp = { type = 'bars', pattern = 'ramp' }
        color = { type = 'colorizer', in2 = 'ramp', gain2 = 2, pedestal2 = -0.3, clip2 = 0.5 }
        out.in = 'color'";
    for field in Render::of(patch).fields(2).render().fields() {
        assert_near(field.levels().into_iter().fold(0.0, f32::max), 1.0, CODE);
    }
}
