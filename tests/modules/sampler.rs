//! The sampler's loop, at every speed.

use crate::patterns::*;
use crate::probe::gate;
use crate::support::*;

/// It records fields 4 to 15.
fn sampler(keys: &str, more: &str) -> Render {
    let record = gate("rec", 0.069, 0.258);
    let patch = format!(
        "{record}{more}[m]\ntype = 'sampler'\nin = 'in.a'\nrecord = 'rec'\n{keys}\n[out]\nin = 'm'"
    );
    Render::of(&patch).fields(32)
}

/// The fields that it shows from then on.
fn played(keys: &str, more: &str) -> Vec<i32> {
    let seen = numbers(&sampler(keys, more).input("a", &numbered(NTSC, 18)).render());
    assert!(seen[..16].iter().copied().eq(0..16), "the input passes until there is a loop");
    seen[16..].to_vec()
}

#[test]
fn it_loops_what_it_recorded_exactly() {
    let picture = busy(NTSC, 18);
    let clip = sampler("", "").input("a", &picture).render();
    assert!(
        clip.frames[8..14] == picture.frames[2..8] && clip.frames[14..] == picture.frames[2..4]
    );
}

#[test]
fn slow_fast_and_backward_play_never_step_back() {
    for (speed, expected) in [
        (0.25, [4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 7, 7, 7, 7]),
        (2.0, [4, 6, 8, 10, 12, 14, 4, 6, 8, 10, 12, 14, 4, 6]),
        (3.0, [4, 7, 10, 13, 4, 7, 10, 13, 4, 7, 10, 13, 4, 7]),
        (-1.0, [4, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 15]),
        (0.0, [4; 14]),
    ] {
        // A hair more keeps the quarters from falling just between two fields.
        assert_eq!(played(&format!("speed = {}", speed * 1.00001), "")[..14], expected, "{speed}");
    }
}

#[test]
fn position_scrubs_from_the_first_field_to_the_last_and_a_ramp_on_it_spreads_them_out() {
    for (position, field) in [(0.0, 4), (0.27, 7), (1.0, 15)] {
        assert_eq!(played(&format!("speed = 0\nposition = {position}"), ""), [field; 16]);
    }
    let scrubbed = played(
        "speed = 0\nposition = { knob = 0.5, cv = 'hand.ramp_inv' }",
        "hand = { type = 'oscillator', frequency = 1.5 }\n",
    );
    assert!(
        scrubbed.is_sorted_by(|a, b| a >= b) && scrubbed[0] - scrubbed[15] >= 4,
        "{scrubbed:?}"
    );

    let spread = sampler("speed = 0\nposition = { knob = 0.5, cv = 'in.b' }", "")
        .input("a", &numbered(NTSC, 18));
    let line = spread.input("b", &Clip::gray(|x, _| x as f32 / 719.0)).render().field(20).line(5);
    (0..720).for_each(|x| assert_near(number(line[x]) as f32, 4.0 + 11.0 * x as f32 / 719.0, 0.51));
}

#[test]
fn a_field_that_is_held_stays_in_its_place_on_both_sets_of_rows() {
    let ramp = Clip::gray(|_, row| (row as f32 - 200.0).clamp(0.0, 100.0) * 2.0 / 219.0);
    let held = sampler("speed = 0", "").input("a", &ramp).render();
    (204..296).for_each(|row| assert_near(held.frame(12).y(9, row), ramp.frame(0).y(9, row), CODE));
}

#[test]
fn start_end_length_and_restart_bound_the_loop() {
    assert_eq!(played("start = 0.33\nend = 0.67", "")[..9], [8, 9, 10, 11, 8, 9, 10, 11, 8]);
    assert_eq!(played("start = 0.67\nend = 0.33", "")[..5], [8, 9, 10, 11, 8]);
    assert_eq!(played("length = 0.1", "")[..8], [10, 11, 12, 13, 14, 15, 10, 11]);
    // A cable takes `length` to nothing in fields 18 to 20, and the loop is whole again afterward.
    let dipped =
        played("length = { knob = 1, cv = 'dip', amount = -0.2 }", &gate("dip", 0.295, 0.345));
    assert!(dipped[2..5].iter().all(|&it| it >= 14) && dipped[5..].contains(&7), "{dipped:?}");
    // The gate rises during field 20.
    assert_eq!(played("restart = 'hit'", &gate("hit", 0.34, 0.5))[..8], [4, 5, 6, 7, 4, 5, 6, 7]);
}
