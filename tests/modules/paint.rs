use crate::support::*;

fn paint(keys: &str) -> Clip {
    Render::of(&format!(
        "out.in = 'c'\np.type = 'position'\nacross = {{ type = 'oscillator', frequency = '1/width' }}\n\
         [c]\ntype = 'paint'\n{keys}"
    ))
    .render()
}

#[test]
fn hue_saturation_and_brightness_mix_the_primaries() {
    for (keys, rgb) in [
        ("", [1.0, 0.0, 0.0]),
        ("hue1 = 30", [1.0, 0.5, 0.0]),
        ("hue1 = 180\nbrightness1 = 0.6", [0.0, 0.6, 0.6]),
        ("hue1 = -120\nsaturation1 = 0.75\nbrightness1 = 0.8", [0.2, 0.2, 0.8]),
        ("hue1 = 285\ntexture1 = 0.5\ndepth1 = 0.4", [0.6, 0.0, 0.8]),
    ] {
        assert_color(paint(&format!("in1 = 1\n{keys}")).frame(0).centre(), ycbcr(rgb));
    }
}

#[test]
fn an_earlier_region_lies_over_a_later_one_and_both_over_the_background() {
    let clip = paint("in2 = 'p.h'\nin8 = 'p.v'\nhue8 = 120\nbackground = 0.25");
    assert_color(clip.frame(0).color(100, 100), [0.25, 0.0, 0.0]);
    assert_color(clip.frame(0).color(100, 400), ycbcr([0.0, 1.0, 0.0]));
    assert_color(clip.frame(0).color(600, 400), ycbcr([1.0, 0.0, 0.0]));
}

#[test]
fn a_texture_shades_its_own_region_alone() {
    let clip = paint("in1 = 'p.v'\nsaturation1 = 0\ntexture1 = 'across.ramp'\nbackground = 0.5");
    for x in (0..720).step_by(7) {
        assert_near(clip.frame(0).y(x, 400), (x as f32 + 0.5) / 720.0, CODE);
        assert_near(clip.frame(0).y(x, 100), 0.5, CODE);
    }
}
