//! The Paik/Abe colorizer.

use crate::support::*;

fn take(keys: &str) -> Render {
    Render::of(&format!("out.in = 'p'\n[p]\ntype = 'paik_abe'\n{keys}"))
}

fn color(keys: &str) -> [f32; 3] {
    take(keys).render().frame(0).centre()
}

#[test]
fn the_selector_feeds_one_encoder_input_or_pans_between_two() {
    for (select, rgb) in [
        ("r", [0.8, 0.0, 0.0]),
        ("g", [0.0, 0.8, 0.0]),
        ("b", [0.0, 0.0, 0.8]),
        ("rg", [0.6, 0.2, 0.0]),
        ("rb", [0.6, 0.0, 0.2]),
        ("gb", [0.0, 0.6, 0.2]),
    ] {
        assert_color(color(&format!("in7 = 0.8\npan7 = 0.25\nselect7 = '{select}'")), ycbcr(rgb));
    }
}

#[test]
fn all_seven_channels_add_and_each_has_a_gain_and_a_switch() {
    let all: String = (1..=7).map(|n| format!("in{n} = 0.1\nselect{n} = 'g'\n")).collect();
    assert_color(color(&all), ycbcr([0.0, 0.7, 0.0]));
    assert_color(color(&format!("{all}on2 = false\ngain5 = 3")), ycbcr([0.0, 0.8, 0.0]));
    assert_color(color("in1 = 0.6\nin2 = 0.6\nin3 = 0.6"), [0.6, 0.0, 0.0]);
}

#[test]
fn the_encoder_limits_a_sum_past_white() {
    assert_color(color("in1 = 0.8\nin2 = 0.8\nselect2 = 'r'"), ycbcr([1.0, 0.0, 0.0]));
}

#[test]
fn an_input_gives_its_luminance_alone() {
    let take = take("in3 = 'in.a'").input("a", &Clip::solid([0.5, -0.2, 0.3]));
    assert_color(take.render().frame(0).centre(), ycbcr([0.0, 0.0, 0.5]));
}

#[test]
fn enough_gain_turns_a_signal_negative_and_then_keys_it_out() {
    for (gray, green) in [(0.2, 0.8), (0.3, 0.8), (0.4, 0.4), (0.6, 0.0), (1.0, 0.0)] {
        assert_color(color(&format!("in2 = {gray}\ngain2 = 4")), ycbcr([0.0, green, 0.0]));
    }
}
