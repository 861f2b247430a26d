//! What waits for what, and what each request leaves.

use super::harness::{Answer, Harness, is_ok, shown, value};
use crate::engine::Taps;
use crate::patch::Patch;
use crate::studio::commands::editor::Swap;
use crate::studio::commands::file_jobs::{Place, SaveOptions};
use crate::studio::commands::requests::{Change, MOST_WAITING};

pub const PATCH: &str = "[amp]\ntype = 'vca'\ngain = 0.5\n[big]\ntype = 'vca'\n[out]\nin = 'amp'\n";

pub fn scenes(patch: &Patch) -> Vec<&str> {
    patch.scenes.iter().map(|scene| scene.name.as_str()).collect()
}

#[test]
fn a_turn_is_answered_at_once_and_a_cable_once_it_plays() {
    let mut harness = Harness::new(PATCH);
    assert_eq!(is_ok(&mut harness.set("amp.gain=0.7")), Some(true));
    assert_eq!((harness.turns, harness.compiles), (1, 0));
    let mut answer = harness.set("amp.in=in.b");
    let has_b = |harness: &Harness| harness.playing().inputs().contains(&"b".into());
    assert_eq!((is_ok(&mut answer), has_b(&harness)), (None, false));
    assert_eq!(harness.finish_compile(), Some(Swap::Edit));
    assert_eq!((is_ok(&mut answer), has_b(&harness)), (Some(true), true));
}

#[test]
fn a_turn_overtakes_a_rename_and_reaches_the_renamed_module() {
    let mut harness = Harness::new(PATCH);
    let mut renamed = harness.rename("amp", "boost");
    assert_eq!([&mut harness.set("amp.gain=0.9"), &mut renamed].map(is_ok), [Some(true), None]);
    harness.settle();
    assert_eq!((value(harness.playing(), "boost.gain"), harness.compiles), (0.9, 1));
}

#[test]
fn the_moves_of_a_drag_share_a_compile_and_turns_reach_every_version() {
    let mut harness = Harness::new(PATCH);
    harness.gesture = Some(1);
    ["a", "b", "c"].into_iter().for_each(|input| drop(harness.set(&format!("amp.in=in.{input}"))));
    harness.play(&["amp.gain=0.9"]);
    for has_c in [false, true] {
        harness.finish_compile();
        harness.finish_swap();
        assert_eq!(value(harness.playing(), "amp.gain"), 0.9);
        assert_eq!(harness.playing().inputs().contains(&"c".into()), has_c);
    }
    assert_eq!((harness.compiles, harness.editor.history.steps()), (2, 1));
}

#[test]
fn messages_from_one_controller_take_effect_in_their_order() {
    for is_queued in [false, true] {
        let mut harness = Harness::new(PATCH);
        is_queued.then(|| harness.add("a"));
        harness.play(&["amp.in=in.b", "amp.gain=0.9"]);
        harness.play(&["amp.gain=0.5"]);
        harness.settle();
        assert_eq!(value(harness.playing(), "amp.gain"), 0.5);
    }
}

#[test]
fn a_turn_stays_with_the_piece_on_the_screen() {
    let mut harness = Harness::new(PATCH);
    harness.load(PATCH);
    harness.finish_file_job();
    harness.play(&["amp.gain=0.9"]);
    assert_eq!(harness.finish_compile(), Some(Swap::AnotherPiece(None)));
    assert_eq!(value(harness.playing(), "amp.gain"), 0.5);
    harness.undo();
    harness.settle();
    assert_eq!(value(harness.playing(), "amp.gain"), 0.9);
}

#[test]
fn an_edit_that_does_not_compile_leaves_no_step_no_moved_knob_and_no_mark_on_the_next() {
    let mut harness = Harness::new(PATCH);
    let mut answers =
        [harness.edit(2.0, |it| it.assigned(&["amp.gain=2", "out.in=big"])), harness.add("b")];
    assert_eq!(value(harness.playing(), "amp.gain"), 2.0);
    harness.settle();
    assert_eq!(answers.each_mut().map(is_ok), [Some(false), Some(true)]);
    let patch = harness.playing();
    assert_eq!((value(patch, "amp.gain"), shown(patch)), (0.5, "amp".into()));
    assert_eq!(harness.editor.history.steps(), 1);
}

#[test]
fn of_edits_that_are_compiled_together_only_the_bad_one_is_refused() {
    let mut harness = Harness::new(PATCH);
    harness.add("a");
    harness.play(&["amp.in=in.b"]);
    harness.play(&["out.in=big"]);
    harness.settle();
    assert!(harness.playing().inputs().contains(&"b".into()) && shown(harness.playing()) == "amp");
}

#[test]
fn a_change_of_taps_is_no_edit_unless_one_joins_it() {
    let mut harness = Harness::new(PATCH);
    harness.editor.set_taps(Taps { marks: true, ..Taps::default() });
    harness.act();
    harness.editor.set_taps(Taps::default());
    harness.add("a");
    for swap in [Swap::Taps, Swap::Edit] {
        assert_eq!(harness.finish_compile(), Some(swap));
        harness.finish_swap();
    }
    assert!(harness.compiling.is_none());
}

#[test]
fn an_edit_does_not_wait_for_a_save_and_the_next_save_knows_the_file() {
    let mut harness = Harness::new(PATCH);
    harness.play(&["amp.gain=0.9"]);
    harness.save();
    let mut added = harness.add("a");
    harness.finish_compile();
    assert_eq!(is_ok(&mut added), Some(true));
    harness.finish_file_job();
    assert!(harness.playing().is_unsaved() && harness.in_file().module("a").is_none());
    harness.save();
    harness.settle();
    assert!(!harness.playing().is_unsaved() && harness.in_file().module("a").is_some());
}

#[test]
fn a_scene_that_the_disk_will_not_take_stays_in_the_patch_as_unsaved_work() {
    let mut harness = Harness::new(PATCH);
    let mut answer = harness.store_scene("one");
    harness.finish_file_job();
    harness.finish_compile();
    std::fs::remove_dir_all(harness.path("")).unwrap();
    harness.settle();
    assert!(answer.try_recv().unwrap().unwrap_err().cause.contains("is not in the file"));
    assert!(scenes(harness.playing()) == ["one"] && harness.playing().has_unsaved_work());
}

#[test]
fn a_piece_that_does_not_compile_leaves_its_file_to_no_other() {
    let requests: [fn(&mut Harness) -> Answer; 2] = [|it| it.store_scene("one"), Harness::save];
    for request in requests {
        let (mut harness, large) = (Harness::new(PATCH), PATCH.replace("'amp'", "'big'"));
        harness.load(&large);
        request(&mut harness);
        harness.settle();
        assert_eq!(harness.playing().origin.file, Some(harness.path("p.toml")));
        assert_eq!(std::fs::read_to_string(harness.path("q.toml")).unwrap(), large);
        harness.write("p.toml", "out.in = 0.5");
        assert!(harness.look());
    }
}

#[test]
fn the_file_that_is_watched_is_the_last_that_the_piece_was_saved_in() {
    let mut harness = Harness::new(PATCH);
    harness.load(PATCH);
    let place = Some(Place::Path(harness.path("r.toml")));
    harness.enqueue(Change::Save(SaveOptions { place, force: false }));
    harness.settle();
    let is_watched = |name| {
        harness.write(name, "out.in = 0.5");
        harness.look()
    };
    assert_eq!(["p.toml", "q.toml", "r.toml"].map(is_watched), [false, false, true]);
}

#[test]
fn a_reload_is_the_same_piece_with_its_knobs_where_they_were_played() {
    let mut harness = Harness::new(PATCH);
    let ids = harness.playing().ids();
    harness.play(&["amp.gain=0.9"]);
    harness.write("p.toml", &format!("{PATCH}gain = 2"));
    harness.look();
    assert_eq!(harness.finish_compile(), Some(Swap::Reload));
    let patch = harness.playing();
    assert_eq!((patch.ids(), value(patch, "amp.gain"), value(patch, "out.gain")), (ids, 0.9, 2.0));
}

#[test]
fn a_module_that_is_renamed_in_the_file_keeps_what_was_played_on_it() {
    let mut harness = Harness::new(PATCH);
    harness.play(&["amp.gain=0.9"]);
    harness.write("p.toml", &PATCH.replace("amp", "boost"));
    harness.look();
    harness.settle();
    assert_eq!(value(harness.playing(), "boost.gain"), 0.9);
}

#[test]
fn a_file_is_not_read_while_it_is_being_written() {
    use std::io::Write;
    let mut harness = Harness::new(PATCH);
    let mut file = std::fs::File::create(harness.path("p.toml")).unwrap();
    file.write_all(b"out.in = 0.5\n").unwrap();
    assert!(!harness.look());
    drop(file);
    assert!(harness.look());
}

#[test]
fn a_file_that_is_read_half_written_loses_nothing_that_was_played() {
    let whole = format!("{PATCH}gain = 0.8\n");
    let mut harness = Harness::new(&whole);
    let ids = harness.playing().ids();
    harness.play(&["amp.gain=0.9", "big.gain=0.2", "out.gain=0.3"]);
    for end in [whole.find("[big]").unwrap(), whole.find("[out]").unwrap(), whole.len()] {
        harness.write("p.toml", &whole[..end]);
        assert!(harness.look());
        harness.settle();
        harness.play(&["amp.gain=0.7"]);
    }
    let gains = ["amp.gain", "big.gain", "out.gain"].map(|it| value(harness.playing(), it));
    assert_eq!((gains, harness.playing().ids()), ([0.7, 0.2, 0.3], ids));
}

#[test]
fn a_disk_that_has_stopped_gets_only_so_many_requests_and_holds_up_no_knob() {
    let mut harness = Harness::new(PATCH);
    let mut answers: Vec<Answer> = (0..MOST_WAITING + 2).map(|_| harness.save()).collect();
    let outcomes: Vec<_> = answers.iter_mut().map(is_ok).collect();
    assert_eq!(outcomes[MOST_WAITING..], [None, Some(false)]);
    assert_eq!(is_ok(&mut harness.set("amp.gain=0.7")), Some(true));
}
