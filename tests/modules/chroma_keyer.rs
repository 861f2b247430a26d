//! The keyer that cuts by colour.

use crate::patterns::*;
use crate::support::*;

const BEHIND: [f32; 3] = [0.37, 0.0, 0.0];

fn keyer(keys: &str, colors: &[[f32; 3]]) -> Render {
    let patch =
        format!("[m]\ntype = 'chroma_keyer'\na = 'in.a'\nb = 0.37\n{keys}\n[out]\nin = 'm'");
    Render::of(&patch).input("a", &bars_of(colors))
}

fn key(keys: &str, colors: &[[f32; 3]]) -> Vec<f32> {
    let clip = keyer(keys, colors).set("out.in=m.key").render();
    bar_colors(&clip, colors.len()).iter().map(|color| color[0]).collect()
}

#[test]
fn by_default_it_takes_the_green_bar_and_neither_neighbour() {
    for level in [1.0, 0.75, 0.4] {
        let bars = BARS.map(|bar| bar.map(|it| it * level));
        for (bar, seen) in bar_colors(&keyer("", &bars).render(), 8).into_iter().enumerate() {
            assert_color(seen, if bar == 3 { BEHIND } else { ycbcr(bars[bar]) });
        }
    }
}

#[test]
fn hue_chooses_any_bar_and_the_key_is_black_there() {
    for (hue, bar) in [(60, 1), (180, 2), (120, 3), (300, 4), (0, 5), (360, 5), (240, 6)] {
        let expected = Vec::from_iter((0..8).map(|it| f32::from(it != bar)));
        assert_eq!(key(&format!("hue = {hue}"), &BARS), expected, "{hue}");
    }
}

/// Cyan lies 43° from green on the vectorscope, and yellow 74°.
#[test]
fn width_is_an_angle_on_the_vectorscope() {
    for (width, yellow_and_cyan) in
        [(82, [1.0, 1.0]), (90, [1.0, 0.0]), (144, [1.0, 0.0]), (152, [0.0, 0.0])]
    {
        assert_eq!(
            key(&format!("width = {width}\nsoftness = 0"), &BARS)[1..3],
            yellow_and_cyan,
            "{width}"
        );
    }
}

#[test]
fn pale_greens_are_left_and_softness_blends_across_that_saturation() {
    let greens = [0.3, 0.45, 0.55, 0.7].map(|it| [0.2, 0.2 + it, 0.2]);
    assert_eq!(key("saturation = 0.5\nsoftness = 0", &greens), [1.0, 1.0, 0.0, 0.0]);
    let soft = key("saturation = 0.5\nsoftness = 0.2\nwidth = 180", &greens);
    soft.into_iter()
        .zip([1.0, 0.75, 0.25, 0.0])
        .for_each(|(seen, share)| assert_near(seen, share, 0.05));
}

#[test]
fn spill_takes_a_green_cast_out_and_leaves_skin_alone() {
    let colors = [[0.5, 0.58, 0.5], [0.8, 0.6, 0.5]];
    let [tinted, skin] = colors.map(ycbcr);
    for spill in [0.5, 1.0] {
        let seen = bar_colors(&keyer(&format!("spill = {spill}"), &colors).render(), 2);
        assert_color(seen[0], [tinted[0], tinted[1] * (1.0 - spill), tinted[2] * (1.0 - spill)]);
        assert_color(seen[1], skin);
    }
}
