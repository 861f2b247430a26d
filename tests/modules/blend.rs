//! Two pictures blended in red, green and blue.

use crate::patterns::*;
use crate::support::*;

fn blend(keys: &str) -> Render {
    Render::of(&format!("[m]\ntype = 'blend'\na = 'in.a'\nb = 'in.b'\n{keys}\n[out]\nin = 'm'"))
}

#[test]
fn mix_goes_from_a_to_what_each_mode_makes_of_the_primaries() {
    let (a, b) = ([0.8, 0.3, 0.1], [0.5, 0.2, 0.9]);
    for (mode, result) in [
        ("fade", b),
        ("add", [1.0, 0.5, 1.0]),
        ("difference", [0.3, 0.1, 0.8]),
        ("multiply", [0.4, 0.06, 0.09]),
        ("screen", [0.9, 0.44, 0.91]),
        ("lighten", [0.8, 0.3, 0.9]),
        ("darken", [0.5, 0.2, 0.1]),
    ] {
        for mix in [0.0, 0.25, 1.0] {
            let take = blend(&format!("mode = '{mode}'\nmix = {mix}"));
            let clip = take.input("a", &bars_of(&[a])).input("b", &bars_of(&[b])).render();
            assert_color(
                clip.frame(0).centre(),
                ycbcr([0, 1, 2].map(|n| a[n] + (result[n] - a[n]) * mix)),
            );
        }
    }
}

#[test]
fn a_picture_on_mix_is_a_soft_wipe_and_either_end_is_untouched() {
    let (picture, ramp) = (busy(NTSC, 2), Clip::gray(|x, _| x as f32 / 719.0));
    assert!(
        blend("mode = 'screen'\nmix = 0").input("a", &picture).input("b", &ramp).render()
            == picture
    );
    assert!(blend("mix = 1").input("a", &ramp).input("b", &picture).render() == picture);
    let wipe = blend("mix = 'in.b'").set("m.a=0.2").set("m.b=0.6").input("b", &ramp).render();
    for x in [0, 100, 500, 719] {
        assert_near(wipe.frame(0).y(x, 9), 0.2 + 0.4 * x as f32 / 719.0, CODE);
    }
}
