//! What Undo takes back, and what it costs.

use super::editor::{PATCH, scenes};
use super::harness::{Harness, value};
use crate::patch::{GrayPng, Patch};
use crate::signal::allocations;
use crate::studio::commands::recipes::recipe;
use crate::studio::commands::requests::Change;
use crate::studio::commands::set_list::{Cue, SetListCursor};
use crate::studio::commands::undo::{History, MOST_PICTURE_BYTES, MOST_STEPS, Step, StepKind, Way};

#[test]
fn undo_waits_its_turn_behind_a_file() {
    let mut harness = Harness::new(PATCH);
    harness.add("a");
    harness.store_scene("one");
    harness.undo();
    harness.settle();
    assert!(scenes(harness.playing()).is_empty() && harness.playing().module("a").is_some());
}

#[test]
fn undoing_a_rename_keeps_the_module_and_what_was_played_on_it() {
    let mut harness = Harness::new(PATCH);
    let ids = harness.playing().ids();
    harness.rename("amp", "boost");
    harness.settle();
    harness.play(&["boost.gain=0.9"]);
    harness.undo();
    harness.settle();
    assert_eq!((harness.playing().ids(), value(harness.playing(), "amp.gain")), (ids, 0.9));
}

#[test]
fn undoing_a_scene_takes_it_out_of_the_file_and_leaves_the_knobs_there_as_they_were_saved() {
    for is_saved in [false, true] {
        let mut harness = Harness::new(PATCH);
        harness.play(&["amp.gain=0.75"]);
        harness.store_scene("one");
        is_saved.then(|| harness.save());
        harness.settle();
        let with_scene = harness.text();
        harness.play(&["amp.gain=0.9"]);
        harness.undo();
        harness.settle();
        assert_eq!(harness.text(), PATCH.replace("0.5", if is_saved { "0.75" } else { "0.5" }));
        harness.enqueue(Change::Go(Way::Redo));
        harness.settle();
        assert_eq!((harness.text(), value(harness.playing(), "amp.gain")), (with_scene, 0.9));
    }
}

#[test]
fn undo_and_redo_bring_back_the_place_in_the_set_list() {
    let mut harness = Harness::new(PATCH);
    harness.write("q.toml", PATCH);
    let files = ["p.toml", "q.toml", "p.toml", "q.toml"].map(|name| harness.path(name));
    harness.editor.set_list = SetListCursor::new(&files, Some(&files[0]));
    let (next, [undo, redo]) =
        (Change::Cue(Cue::Next, 0.0), [Way::Undo, Way::Redo].map(Change::Go));
    let places = [&next, &next, &undo, &undo, &redo, &next, &next].map(|change| {
        harness.enqueue(change.clone());
        harness.settle();
        let place = harness.editor.set_list.place();
        assert_eq!(harness.playing().origin.file.as_ref(), Some(&files[place - 1]));
        place
    });
    assert_eq!(places, [2, 3, 2, 1, 2, 3, 4]);
}

#[test]
fn the_history_of_the_longest_patch_stays_under_64_megabytes() {
    let text = PATCH.to_owned() + &format!("#{}\n", "x".repeat(1 << 10)).repeat(4000);
    let mut harness = Harness::new(&text);
    let held = allocations::during(|| {
        for step in 0..30 {
            harness
                .enqueue(Change::Rack(recipe(move |it| Ok((it.retitled(&step.to_string())?, ())))));
            harness.settle();
        }
    });
    assert!(held.kept < 64_000_000 && harness.editor.history.steps() >= 6, "{}", held.kept);

    // A turn shares all but its own module, so a long text costs it nothing.
    let held = allocations::during(|| {
        (0..200).for_each(|step| drop(harness.set(&format!("amp.gain={}", step as f32 / 200.0))));
    });
    assert_eq!((harness.editor.history.steps(), held.kept < 1_000_000), (MOST_STEPS, true));
}

#[test]
fn pictures_that_are_kept_for_undo_have_a_limit_of_their_own() {
    let (mut history, mut noise) = (History::default(), vec![0; 1920 * 1080]);
    let mut patch = Patch::parse("test", "map.type = 'cartograph'").unwrap();
    fastrand::Rng::with_seed(1).fill(&mut noise);
    let size = GrayPng::encode([1920, 1080], &noise).bytes().len();
    for stroke in 0..MOST_PICTURE_BYTES / size + 3 {
        noise[0] = stroke as u8;
        let (before, unit) = (patch.clone(), patch.modules[0].clone());
        let drawn = unit.pictures.with([(0, Some(GrayPng::encode([1920, 1080], &noise)))]);
        patch.set_pictures(unit.id, drawn);
        let step =
            Step { label: String::new(), kind: StepKind::Edit, before, after: patch.clone() };
        history.note(step, None);
        history.trim(&patch);
    }
    assert_eq!(history.steps(), MOST_PICTURE_BYTES / size);
}
