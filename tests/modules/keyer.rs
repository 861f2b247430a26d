use crate::support::*;

const A: [f32; 3] = [0.8, 0.2, 0.0];
const B: [f32; 3] = [0.2, 0.0, -0.3];

/// Two colours, and a ramp from black to white on the clip input.
fn keyer(keys: &str) -> Render {
    let patch = format!(
        "ramp = {{ type = 'oscillator', frequency = '1/width' }}\nout.in = 'key'\n\
         [key]\ntype = 'keyer'\na = 'in.a'\nb = 'in.b'\nc = 'ramp.ramp'\n{keys}"
    );
    Render::of(&patch).input("a", &Clip::solid(A)).input("b", &Clip::solid(B))
}

fn left_and_right(keys: &str) -> [[f32; 3]; 2] {
    let clip = keyer(keys).render();
    [100, 620].map(|x| clip.frame(0).color(x, 100))
}

#[track_caller]
fn assert_sides(keys: &str, left: [f32; 3], right: [f32; 3]) {
    let sides = left_and_right(keys);
    assert_color(sides[0], left);
    assert_color(sides[1], right);
}

#[test]
fn a_shows_above_the_clip_level_and_reverse_exchanges_them() {
    assert_sides("", B, A);
    assert_sides("reverse = true", A, B);
    assert_sides("clip = 0.9", B, B);
}

#[test]
fn with_the_key_off_reverse_is_a_two_way_switcher() {
    assert_sides("key = false", A, A);
    assert_sides("key = false\nreverse = true", B, B);
    assert_sides("key = false\nreverse = 'ramp.square'", B, A);
    assert_sides("key = false\nreverse = { cv = 'ramp.square', amount = -1 }", A, B);
}

#[test]
fn an_internal_key_looks_at_its_channel_before_the_gain() {
    assert_sides(
        "clip_select = 'b'\ngain_b = 2\npedestal_b = 0.3",
        [0.7, 0.0, -0.5],
        [0.7, 0.0, -0.5],
    );
    assert_sides("clip_select = 'a'\ngain_a = 0.5", [0.4, 0.1, 0.0], [0.4, 0.1, 0.0]);
}

#[test]
fn without_c_the_key_is_internal_on_a_and_a_hard_edge_stays_hard() {
    let patch = "key = { type = 'keyer', a = 'in.a', b = 0.25 }\nout.in = 'key'";
    let clip = Render::of(patch).input("a", &Clip::gray(|x, _| f32::from(x % 6 < 3))).render();
    for (x, level) in clip.frame(0).line(7).into_iter().enumerate() {
        assert_near(level, if x % 6 < 3 { 1.0 } else { 0.25 }, CODE);
    }
}

#[test]
fn balance_sets_the_pedestals_apart() {
    assert_sides("balance = 0.2", [0.1, 0.0, -0.3], [0.9, 0.2, 0.0]);
}

#[test]
fn softness_is_a_linear_blend_centred_on_the_clip_level() {
    let line = keyer("softness = 0.2\nclip = 0.4").set("out.in=key.key").render().frame(0).line(0);
    for (x, level) in line.into_iter().enumerate() {
        assert_near(level, (((x as f32 + 0.5) / 720.0 - 0.3) / 0.2).clamp(0.0, 1.0), CODE);
    }
}

#[test]
fn a_wipe_glides_between_samples_everywhere() {
    for edge in [100.0, 100.2, 100.5, 100.9, 959.3, 959.8, 960.1, 960.6] {
        let clip =
            keyer(&format!("clip = {}", edge / 1920.0)).format(HD).set("out.in=key.key").render();
        let dark: f32 = clip.frame(0).line(0).iter().map(|level| 1.0 - level).sum();
        assert_near(dark, edge, 0.01);
    }
}
