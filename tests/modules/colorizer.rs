use crate::support::*;

fn colorizer(keys: &str) -> Render {
    Render::of(&format!(
        "ramp = {{ type = 'bars', pattern = 'ramp' }}\nout.in = 'c'\n[c]\ntype = 'colorizer'\n{keys}"
    ))
}

fn color(keys: &str) -> [f32; 3] {
    colorizer(keys).render().frame(0).centre()
}

fn tinted(y: f32, rgb: [f32; 3], chroma: f32) -> [f32; 3] {
    let [_, cb, cr] = ycbcr(rgb);
    [y, cb * chroma, cr * chroma]
}

#[test]
fn the_pots_add_color_and_no_luminance() {
    assert_color(color("in1 = 0.4\nred1 = 0.8"), tinted(0.4, [0.8, 0.0, 0.0], 1.0));
    assert_color(
        color("in4 = 0.4\nred4 = 1\ngreen4 = 1\nchroma4 = 0.5"),
        tinted(0.4, [1.0, 1.0, 0.0], 0.5),
    );
}

#[test]
fn three_equal_pots_cancel() {
    assert_color(color("in1 = 0.4\nred1 = 0.7\ngreen1 = 0.7\nblue1 = 0.7"), [0.4, 0.0, 0.0]);
}

#[test]
fn hd_uses_its_own_matrix() {
    let clip = colorizer("in1 = 0.4\nred1 = 1").format(HD).render();
    assert_color(clip.frame(0).centre(), [0.4, -0.2126 / 1.8556, 0.5]);
}

#[test]
fn odd_channels_keep_the_dark_end_and_even_ones_the_bright_whatever_the_polarity() {
    for (n, polarity) in (1..=6).flat_map(|n| [(n, "positive"), (n, "negative")]) {
        let keys =
            format!("in{n} = 'ramp'\nclip{n} = 0.3\nblue{n} = 0.5\npolarity{n} = '{polarity}'");
        let clip = colorizer(&keys).render();
        let (kept, lost) = if n % 2 == 1 { (180, 250) } else { (250, 180) };
        let y =
            if polarity == "positive" { kept as f32 / 719.0 } else { 1.0 - kept as f32 / 719.0 };
        assert_color(clip.frame(0).color(kept, 0), tinted(y, [0.0, 0.0, 0.5], 1.0));
        assert_color(clip.frame(0).color(lost, 0), [0.0; 3]);
    }
}

#[test]
fn at_its_default_the_clip_keys_nothing_out() {
    assert_color(color("in1 = 1\nsoftness1 = 0.5\nred1 = 0.5"), tinted(1.0, [0.5, 0.0, 0.0], 1.0));
    assert_color(color("in2 = 0\npedestal2 = 0.3"), [0.3, 0.0, 0.0]);
}

#[test]
fn any_input_can_key_a_channel_and_softness_dissolves_the_edge() {
    let keys = "in2 = 0.8\nclip_select2 = 5\nclip2 = 0.5\nsoftness2 = 0.5\nin5 = 'ramp'\ngain5 = 0";
    let line = colorizer(keys).render().frame(0).line(0);
    for x in [0, 179, 270, 360, 450, 600] {
        assert_near(line[x], 0.8 * ((x as f32 / 719.0 - 0.25) / 0.5).clamp(0.0, 1.0), CODE);
    }
}

#[test]
fn diodes_pass_the_brightest_channel_and_the_additive_mix_averages() {
    let keys = "in1 = 0.3\nred1 = 0.6\nin2 = 0.7\nblue2 = 0.6\n";
    assert_color(color(keys), tinted(0.7, [0.0, 0.0, 0.6], 1.0));
    assert_color(color(&format!("{keys}mix = 'additive'")), tinted(0.5, [0.3, 0.0, 0.3], 1.0));
    assert_color(
        color(&format!("{keys}gain = 0.5\npedestal = 0.1")),
        tinted(0.45, [0.0, 0.0, 0.6], 0.5),
    );
    assert_color(color("pedestal = 0.2"), [0.2, 0.0, 0.0]);
}

#[test]
fn a_cable_can_change_the_mix_along_the_line() {
    let clip = colorizer("in1 = 0.3\nin2 = 0.7\nmix = 'ramp'").render();
    assert_near(clip.frame(0).y(300, 0), 0.7, CODE);
    assert_near(clip.frame(0).y(400, 0), 0.5, CODE);
}

#[test]
fn a_channel_passes_color_and_negative_polarity_complements_it() {
    let take = colorizer("in1 = 'in.a'\npolarity1 = 'negative'\nblue1 = 0.2")
        .input("a", &Clip::solid([0.3, 0.2, -0.1]));
    let [_, cb, cr] = ycbcr([0.0, 0.0, 0.2]);
    assert_color(take.render().frame(0).centre(), [0.7, cb - 0.2, cr + 0.1]);
}

#[test]
fn a_quantized_picture_follows_the_formula_with_steady_knobs_or_moving_ones() {
    // Channel, gain, pedestal, clip and colour.
    let channels =
        [(1, 0.3, 0.4, 0.25, "red"), (2, 0.5, 0.1, 0.4, "green"), (4, 0.2, 0.7, 0.8, "blue")];
    for moving in ["", ", cv = 'ramp', amount = 1e-5"] {
        let keys = channels.map(|(n, gain, pedestal, clip, pot)| {
            format!("in{n} = 'ramp'\ngain{n} = {{ knob = {gain}{moving} }}\npedestal{n} = {pedestal}\nclip{n} = {clip}\n{pot}{n} = 0.5\n")
        });
        let clip = colorizer(&keys.concat()).render();
        for (x, winner) in [(90, Some(0)), (230, None), (400, Some(1)), (650, Some(2))] {
            let expected = winner.map_or([0.0; 3], |winner: usize| {
                let (_, gain, pedestal, ..) = channels[winner];
                tinted(
                    gain * x as f32 / 719.0 + pedestal,
                    [0, 1, 2].map(|pot| 0.5 * f32::from(pot == winner)),
                    1.0,
                )
            });
            assert_color(clip.frame(0).color(x, 0), expected);
        }
    }
}
