//! The special effects generator.

use crate::support::*;

const COLOR: [f32; 3] = [0.3, 0.1, -0.2];

/// Bus A is at 0.2, bus B at 0.7 and the preview bus at 0.4. Input `a` is a colour.
fn seg(keys: &str) -> Render {
    let others = "out.in = 's'\npreview.in1 = 's.preview'\n\
                  ramp = { type = 'bars', pattern = 'ramp' }";
    Render::of(&format!("{others}\n[s]\ntype = 'seg'\nin1 = 0.2\nin2 = 0.7\nin3 = 0.4\n{keys}"))
        .input("a", &Clip::solid(COLOR))
}

fn centre(keys: &str) -> [f32; 3] {
    seg(keys).render().frame(0).centre()
}

fn gray(level: f32) -> [f32; 3] {
    [level, 0.0, 0.0]
}

#[test]
fn every_bus_has_three_inputs_then_genlock_bars_and_black() {
    // The middle one of the seven bars is green.
    let green = ycbcr([0.0, 0.75, 0.0]);
    for (button, expected) in (1..).zip([gray(0.2), gray(0.7), gray(0.4), COLOR, green, gray(0.0)])
    {
        assert_color(centre(&format!("bus_a = {button}")), expected);
        assert_color(centre(&format!("bus_b = {button}\nlever = 1")), expected);
        let preview = seg(&format!("bus_preview = {button}")).render_monitor("preview1");
        assert_color(preview.frame(0).centre(), expected);
    }
}

#[test]
fn the_back_panel_overrides_genlock_and_black_and_a_switch_overrides_bars() {
    assert_color(centre("bus_a = 4\nin4 = 0.9"), gray(0.9));
    assert_color(centre("bus_a = 6\nin6 = 0.9"), gray(0.9));
    assert_color(centre("bus_a = 5\nin5 = 0.9"), ycbcr([0.0, 0.75, 0.0]));
    assert_color(centre("bus_a = 5\nin5 = 0.9\nbars = false"), gray(0.9));
}

#[test]
fn the_bar_cross_fades_and_its_split_levers_set_the_gains_apart() {
    assert_color(centre("bus_a = 4\nlever = 0.25\nlever_b = 1"), [0.4, 0.075, -0.15]);
    assert_color(centre("split = true\nlever = 0\nlever_b = 1"), gray(0.9));
    assert_color(centre("split = true\nlever = 1\nlever_b = 0"), gray(0.0));
}

#[test]
fn six_wipes_bring_b_in_from_a_side_or_a_corner() {
    for (wipe, columns, rows) in [
        ("left", 0..180, 0..480),
        ("top", 0..720, 0..360),
        ("top_left", 0..180, 0..360),
        ("top_right", 540..720, 0..360),
        ("bottom_left", 0..180, 120..480),
        ("bottom_right", 540..720, 120..480),
    ] {
        let keys = "effect = 'wipe'\nsplit = true\nlever = 0.25\nlever_b = 0.75";
        let clip = seg(&format!("{keys}\nwipe = '{wipe}'")).render();
        for (at, level) in clip.frame(0).levels().into_iter().enumerate() {
            let inside = columns.contains(&(at % 720)) && rows.contains(&(at / 720));
            assert_near(level, if inside { 0.7 } else { 0.2 }, CODE);
        }
    }
}

#[test]
fn together_the_levers_wipe_from_all_of_a_to_all_of_b() {
    for lever in [0.0, 0.3337, 1.0] {
        let clip =
            seg(&format!("effect = 'wipe'\nwipe = 'bottom_right'\nlever = {lever}")).render();
        assert_near(mean(&clip.frame(0).levels()), 0.2 + 0.5 * lever * lever, CODE / 2.0);
    }
}

#[test]
fn the_internal_key_is_clipped_by_bus_b_and_the_bar_is_idle() {
    let take = seg("effect = 'int'\nclip = 0.6\nlever = 0.5\nkey = 1").set("s.in2=ramp");
    let line = take.render().frame(0).line(9);
    assert_near(line[425], 425.0 / 719.0, CODE);
    assert_near(line[437], 0.2, CODE);
}

#[test]
fn the_external_key_is_clipped_by_its_own_input_and_the_bar_is_idle() {
    let line =
        seg("effect = 'ext'\nkey = 'ramp'\nclip = 0.25\nlever = 0.5").render().frame(0).line(9);
    assert_near(line[175], 0.7, CODE);
    assert_near(line[185], 0.2, CODE);
}

#[test]
fn cut_goes_to_the_preview_bus_and_sup_is_mixed_over_either() {
    assert_color(centre("lever = 0.5\ncut = true"), gray(0.4));
    assert_color(centre("sup = 'in.a'"), gray(0.2));
    assert_color(centre("sup = 'in.a'\nsuperimpose = true"), [0.5, 0.1, -0.2]);
    assert_color(centre("sup = 0.3\nsuperimpose = true\ncut = true"), gray(0.7));
}
