//! Wherever hues are turned, all turn by the same angle on the subcarrier.

use crate::patterns::*;
use crate::support::*;

#[track_caller]
fn assert_turned(before: [f32; 3], after: [f32; 3], degrees: f32, keeps_saturation: bool) {
    let ([from, length], [to, new_length]) = (vector(before), vector(after));
    assert_near((to - from - degrees + 540.0).rem_euclid(360.0), 180.0, 0.5);
    assert_near(after[0], before[0], CODE);
    assert!(new_length < length + 0.003 && (!keeps_saturation || new_length > length - 0.003));
}

#[test]
fn phase_turns_every_bar_by_its_angle_and_keeps_its_saturation() {
    let bars = bars_of(&BARS.map(|bar| bar.map(|level| 0.3 + 0.4 * level)));
    for (target, degrees) in [("out", 45.0), ("out", -100.0), ("m", 45.0), ("m", 170.0)] {
        let turned =
            through("proc_amp", "").input("a", &bars).set(&format!("{target}.phase={degrees}"));
        let (before, after) = (bar_colors(&bars, 8), bar_colors(&turned.render(), 8));
        (1..7).for_each(|bar| assert_turned(before[bar], after[bar], degrees, true));
    }
}

#[test]
fn a_colour_that_is_turned_out_of_range_keeps_its_hue() {
    let bars = bars_of(&BARS);
    let turned = Render::of("out.phase = 60").input("a", &bars).render();
    let (before, after) = (bar_colors(&bars, 8), bar_colors(&turned, 8));
    (1..7).for_each(|bar| assert_turned(before[bar], after[bar], 60.0, false));
    assert!(after.iter().all(|color| color[1].abs().max(color[2].abs()) <= 0.5));
}

#[test]
fn the_paik_abe_colorizer_turns_its_three_colours_alike() {
    for channel in 1..=3 {
        let [before, after] = [0, 45].map(|hue| {
            let patch = format!(
                "p = {{ type = 'paik_abe', in{channel} = 0.6, hue = {hue} }}\nout.in = 'p'"
            );
            Render::of(&patch).render().frame(0).centre()
        });
        assert_turned(before, after, 45.0, true);
    }
}
