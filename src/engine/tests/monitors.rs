//! Under the rules of a take, what is watched changes nothing else.

use fastrand::Rng;

use super::harness::{EVERY_MONITOR, Harness};
use super::random::random_patches;
use crate::engine::{Monitor, Rules, Taps};
use crate::modules::kit::ControlKind;
use crate::patch::Patch;
use crate::signal::Field;

/// Plays a take in which cables move and knobs glide, and gives what `shown` had in each field.
/// If it `is_watched`, the taps change between any two moves.
fn perform(patch: &Patch, monitors: &[Monitor], shown: Monitor, is_watched: bool) -> Vec<Field> {
    let (mut patch, mut harness) = (patch.clone(), Harness::small(monitors, patch));
    let (mut performer, mut watcher) = (Rng::with_seed(1), Rng::with_seed(2));
    let wires = Vec::from_iter(patch.modules.iter().flat_map(|unit| {
        unit.kind.outputs.iter().map(|output| format!("{}.{}", unit.name, output.name))
    }));
    let (mut jacks, mut knobs) = (Vec::new(), Vec::new());
    for (at, _) in patch.settings() {
        match patch.control(at).kind {
            ControlKind::Jack { .. } => jacks.push(patch.target(at)),
            ControlKind::Knob { dial, .. } => knobs.push((patch.target(at), dial)),
            ControlKind::Switch { .. } | ControlKind::Text { .. } => {}
        }
    }
    harness.restart(&patch, Rules::Take);
    let knobs = performer.choose_multiple(knobs, 8);
    let field = |number| {
        if is_watched {
            let wires = Vec::from_iter((0..).zip(watcher.choose_multiple(wires.clone(), 8)));
            let taps =
                Taps { pictures: wires.clone(), traces: wires, marks: true, may_wake: false };
            let schedule = harness.compile_next(&patch, &taps);
            drop(harness.engine.swap(schedule));
        }
        if number % 2 == 1 {
            let jack = if number == 3 { "out.in" } else { performer.choice(&jacks).unwrap() };
            let edits = patch.assigned(&[format!("{jack}={}", performer.choice(&wires).unwrap())]);
            harness.edit(&mut patch, edits.unwrap(), 0.0);
        }
        for (knob, dial) in &knobs {
            let edits = patch.turned(knob, dial.at(performer.f32())).unwrap();
            harness.edit(&mut patch, edits, 0.1);
        }
        let slot = monitors.iter().position(|&monitor| monitor == shown).unwrap();
        harness.render(1)[slot].clone().unwrap()
    };
    (0..8).map(field).collect()
}

#[test]
fn a_monitor_shows_the_same_whichever_others_there_are_and_whatever_is_tapped() {
    let mut backward = EVERY_MONITOR;
    backward.reverse();
    for ((text, patch), shown) in random_patches(8, 3).zip([0, 1, 0, 4].into_iter().cycle()) {
        let shown = EVERY_MONITOR[shown];
        let alone = perform(&patch, &[shown], shown, false);
        assert!(perform(&patch, &backward, shown, false) == alone, "other outputs:\n{text}");
        assert!(perform(&patch, &[shown], shown, true) == alone, "taps:\n{text}");
    }
}

#[test]
fn a_loop_of_voltages_starts_alike_whether_or_not_its_wire_was_tapped() {
    let text = "a = { type = 'sample_hold', in = 4 }\n\
                b = { type = 'capacitor', in = 'a' }\nout.in = 'b'\ncv.out1 = 'b'";
    let first_ticks = |taps: &Taps| {
        let mut patch = Patch::parse("test", text).unwrap();
        let mut harness = Harness::small(&[Monitor::Program], &patch);
        let schedule = harness.compile_next(&patch, taps);
        drop(harness.engine.swap(schedule));
        harness.render(2);
        let edits = patch.assigned(&["a.in=a"]).unwrap();
        harness.edit(&mut patch, edits, 0.0);
        harness.render(2)[0].clone()
    };
    let taps = Taps { traces: vec![(1, "a".to_owned())], ..Taps::default() };
    assert!(first_ticks(&taps) == first_ticks(&Taps::default()));
}
