//! Dissolves, freezes and blackouts, against the same patches played alone.

use std::cell::Cell;
use std::time::Duration;

use super::harness::Harness;
use crate::engine::{Monitor, Schedule};
use crate::patch::Patch;
use crate::signal::simd::Level;
use crate::signal::{Field, Standard, allocations};

const MONITORS: [Monitor; 3] = [Monitor::Program, Monitor::Program, Monitor::Preview(0)];

/// Ten fields.
const FADE: f32 = 0.1668;

/// In colour, with a loop, and different in every field.
const LOOP: &str = "o = { type = 'oscillator', frequency = 700 }\nout.in = 'm'\npreview.in1 = 'o'\n\
    m = { type = 'mixer', in1 = 'in.a', in2 = 'm', gain = { knob = 0.6, cv = 'o', amount = 0.2 } }";
const STRIPES: &str = "o = { type = 'oscillator', frequency = 4321 }\nout = { in = 'in.b', gain = 'o' }\npreview.in1 = 0.5";

fn patch(text: &str) -> Patch {
    Patch::parse("test", text).unwrap()
}

fn playing(text: &str) -> Harness {
    Harness::tiny(&MONITORS, &patch(text))
}

fn dissolve(harness: &mut Harness, text: &str) {
    let schedule = Schedule::compile(&patch(text), &harness.wiring).unwrap();
    drop(harness.engine.dissolve(schedule, FADE));
}

/// Ten bits each.
fn codes(field: &Option<Field>) -> Vec<f32> {
    let words = field.as_ref().unwrap().bytes().as_chunks().0.iter();
    words.map(|&word| u16::from_le_bytes(word).into()).collect()
}

fn next(harness: &mut Harness) -> Vec<f32> {
    let outputs = harness.render(1);
    assert!(outputs[0] == outputs[1], "two outputs of the program differ");
    codes(&outputs[0])
}

/// Rounding each of the three may cost half a code.
#[track_caller]
fn assert_mix(mixed: &[f32], [from, to]: [&[f32]; 2], share: f32) {
    let errors =
        mixed.iter().zip(from).zip(to).map(|((it, from), to)| it - (from + (to - from) * share));
    let worst = errors.map(f32::abs).fold(0.0, f32::max);
    assert!(worst <= 1.0, "{worst} codes out at {share}");
}

/// It and each of its two pieces alone, up to the field in which the picture begins to change.
fn begin_dissolve(prepare: impl FnOnce(&mut Harness)) -> [Harness; 3] {
    let [mut both, mut old, mut new] = [LOOP, LOOP, STRIPES].map(playing);
    prepare(&mut both);
    (_, _, new.fields) = (both.render(5), old.render(5), 5);
    dissolve(&mut both, STRIPES);
    assert_eq!(next(&mut both), next(&mut old));
    new.rest();
    [both, old, new]
}

#[test]
fn both_pieces_play_on_while_one_gives_way_evenly_and_the_last_field_is_the_new_one_alone() {
    let [mut both, mut old, mut new] = begin_dissolve(|_| ());
    for step in 0..10 {
        assert_mix(&next(&mut both), [&next(&mut old), &next(&mut new)], step as f32 / 10.0);
        assert!(both.engine.take_dissolved().is_none());
        assert!(step == 0 || both.outputs[2] == new.outputs[2], "a preview shows the new piece");
    }
    for _ in 0..2 {
        assert_eq!(next(&mut both), next(&mut new));
    }
    assert!(both.engine.take_dissolved().is_some() && both.engine.dissolve_state().is_none());
}

thread_local! {
    /// The time, and how far each look at it moves it on.
    static CLOCK: Cell<[Duration; 2]> = const { Cell::new([Duration::ZERO; 2]) };
}

/// Has each schedule seem to take this share of a field.
fn set_cost(harness: &mut Harness, share: f64) {
    CLOCK.set([CLOCK.get()[0], Duration::from_secs_f64(share / 59.94)]);
    harness.engine.live_clock = Some(|| {
        let [now, step] = CLOCK.get();
        CLOCK.replace([now + step, step])[0]
    });
}

#[test]
fn two_pieces_that_do_not_fit_are_never_drawn_in_one_field() {
    let [mut both, old, mut new] = begin_dissolve(|it| set_cost(it, 0.45));
    let held = codes(&old.outputs[0]);
    for step in 0..=10 {
        let before = CLOCK.get()[0];
        assert_mix(&next(&mut both), [&held, &next(&mut new)], step as f32 / 10.0);
        assert_eq!(CLOCK.get()[0] - before, 2 * CLOCK.get()[1], "one schedule was timed");
        assert_eq!(both.engine.dissolve_state().unwrap().held_from, Some(6));
    }
}

#[test]
fn a_stumble_holds_nothing_and_pieces_that_grow_too_heavy_are_held_from_then_on() {
    let [mut both, ..] = begin_dissolve(|it| set_cost(it, 0.3));
    for (cost, held_from) in
        [(0.3, None), (0.6, None), (0.3, None), (0.6, None), (0.6, None), (0.1, Some(11))]
    {
        set_cost(&mut both, cost);
        both.render(1);
        assert_eq!(both.engine.dissolve_state().unwrap().held_from, held_from);
    }
}

#[test]
fn a_dissolve_that_interrupts_another_goes_on_from_what_is_on_the_screen() {
    let gray = |harness: &mut Harness| ((next(harness)[0] - 64.0) / 876.0 * 100.0).round();
    let mut harness = playing("out.in = 1.0");
    dissolve(&mut harness, "out.in = 0.9");
    // This one has not been seen yet, and so never is.
    harness.render(1);
    dissolve(&mut harness, "out.in = 0.0");
    assert_eq!([(); 6].map(|()| gray(&mut harness)), [100.0, 90.0, 80.0, 70.0, 60.0, 50.0]);
    dissolve(&mut harness, "out.in = 0.7");
    assert_eq!([(); 5].map(|()| gray(&mut harness)), [50.0, 50.0, 52.0, 54.0, 56.0]);

    // A cut ends a dissolve, and an edit leaves it going.
    harness.change_to(&patch("out.in = 0.7"));
    assert_eq!(gray(&mut harness), 70.0);
    let piece = patch("out.in = 0.2");
    drop(harness.engine.dissolve(Schedule::compile(&piece, &harness.wiring).unwrap(), FADE));
    harness.render(3);
    harness.change_to(&piece.with_module("vca", None).unwrap().0);
    assert_eq!(gray(&mut harness), 60.0);
}

#[test]
fn each_piece_of_a_dissolve_gets_its_tie_lines_and_each_line_is_filled_once() {
    let mut harness =
        playing("out = { in = 'midi.cc1', pedestal = { cv = 'cv.1', amount = 0.1 } }");
    dissolve(&mut harness, "out.in = 'midi.cc1'");
    assert_eq!(harness.engine.tie_lines().count(), 2);
    for _ in 0..7 {
        harness.feed(|_, _| 2.0);
        harness.render(1);
    }
    // Half way, between 0.7 with a pedestal and 0.7 without.
    let level = (codes(&harness.outputs[0])[0] - 64.0) / 876.0;
    assert!((level - 0.72).abs() < 0.002, "{level}");
}

#[test]
fn a_freeze_holds_one_field_exactly_while_the_patch_and_its_previews_go_on() {
    let [mut frozen, mut free] = [LOOP; 2].map(playing);
    (_, _) = (frozen.render(3), free.render(3));
    frozen.engine.freeze(true);
    let held = next(&mut frozen);
    assert_eq!(held, next(&mut free));
    for _ in 0..4 {
        frozen.engine.freeze(true);
        assert!(next(&mut frozen) == held && next(&mut free) != held);
        assert!(frozen.outputs[2] == free.outputs[2]);
    }
    frozen.engine.freeze(false);
    assert_eq!(next(&mut frozen), next(&mut free));
}

#[test]
fn a_blackout_fades_evenly_turns_back_from_where_it_is_and_outlasts_a_change_of_piece() {
    let [mut faded, mut free] = [LOOP; 2].map(playing);
    let black = next(&mut playing("out.in = 0.0"));
    faded.engine.black_out(true, FADE);
    for step in 1..=5 {
        assert_mix(&next(&mut faded), [&next(&mut free), &black], step as f32 / 10.0);
    }
    faded.engine.black_out(false, FADE);
    assert_mix(&next(&mut faded), [&next(&mut free), &black], 0.45);
    faded.engine.black_out(true, 0.0);
    assert!(next(&mut faded) == black && faded.outputs[2] == free.render(1)[2]);
    faded.change_to(&patch(STRIPES));
    assert_eq!(next(&mut faded), black);
}

#[test]
fn all_of_it_gives_the_same_bytes_at_every_level_and_thread_count_and_never_allocates() {
    let play = |level, threads| {
        let mut harness = Harness::new(&patch(LOOP), Standard::NTSC, level, threads);
        let schedule = Schedule::compile(&patch(STRIPES), &harness.wiring).unwrap();
        harness.render(2);
        let usage = allocations::during(|| {
            assert!(harness.engine.dissolve(schedule, FADE).is_none());
            harness.engine.black_out(true, 1.0);
            harness.render(4);
            harness.rest();
            harness.engine.freeze(true);
            harness.render(3);
        });
        assert_eq!((usage.calls, allocations::by_workers()), (0, 0));
        harness.outputs
    };
    let expected = play(Level::best().unwrap(), 1);
    assert!(Level::available().all(|level| play(level, 3) == expected));
}
