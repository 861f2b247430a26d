//! The editor by itself. The tests decide when the compiler and the disk get round to each job.

use std::collections::VecDeque;
use std::path::PathBuf;

use serde_json::Value;
use tokio::sync::oneshot;

use super::drafts::{Action, Reason};
use super::editor::{Asker, Editor, MOST_WAITING, Queued};
use super::file_jobs::{Amendment, FileJob, FileOutcome, Place, SaveOptions, Source};
use super::undo::Way;
use crate::control::Reply;
use crate::engine::Taps;
use crate::fault::{Fault, Result};
use crate::patch::Patch;
use crate::signal::Standard;

const PATCH: &str = "[amp]\ntype = 'vca'\ngain = 0.5\n[out]\nin = 'amp'\n";

type Answer = oneshot::Receiver<Result<Value>>;

struct Harness {
    editor: Editor,
    /// What the patch's file holds.
    file: String,
    watched: Option<PathBuf>,
    turns: usize,
    compiles: usize,
    is_compiling: bool,
    file_jobs: VecDeque<FileJob>,
}

fn in_file(text: &str) -> Patch {
    Patch::as_written(Some("p.toml".into()), text).unwrap()
}

fn value(patch: &Patch, target: &str) -> f32 {
    patch.setting(patch.address(target).unwrap()).value
}

fn scenes(patch: &Patch) -> Vec<&str> {
    patch.scenes.iter().map(|scene| scene.name.as_str()).collect()
}

fn is_ok(answer: &mut Answer) -> Option<bool> {
    answer.try_recv().ok().map(|outcome| outcome.is_ok())
}

impl Harness {
    fn new() -> Self {
        let (turns, compiles, is_compiling, file_jobs) = Default::default();
        let (editor, file) = (Editor::new(in_file(PATCH)), PATCH.to_owned());
        Self {
            editor,
            file,
            watched: Some("p.toml".into()),
            turns,
            compiles,
            is_compiling,
            file_jobs,
        }
    }

    fn playing(&self) -> &Patch {
        self.editor.drafts.playing()
    }

    fn act(&mut self) {
        for action in self.editor.drafts.take_actions() {
            match action {
                Action::Turn(turns) => self.turns += turns.len(),
                Action::Compile(..) => {
                    assert!(!std::mem::replace(&mut self.is_compiling, true));
                    self.compiles += 1;
                }
                Action::File(job) => self.file_jobs.push_back(job),
                Action::Watch(origin) => self.watched.clone_from(&origin.file),
                Action::Answer(reply, outcome) => _ = reply.send(outcome),
            }
        }
    }

    fn ask(&mut self, request: impl FnOnce(&mut Editor, Asker)) -> Answer {
        let (reply, answer) = Reply::awaited();
        request(&mut self.editor, Asker { reply, label: Some("edit".to_owned()), gesture: None });
        self.act();
        answer
    }

    fn set(&mut self, assignment: &str) -> Answer {
        self.ask(|it, asker| it.edit(&|it| it.assigned(&[assignment]), 0.0, Standard::NTSC, asker))
    }

    /// As a MIDI control does, which makes no step to undo.
    fn play(&mut self, target: &str, to: f32) {
        let asker = Asker { reply: Reply::default(), label: None, gesture: None };
        self.editor.edit(&|it| it.turned(target, to), 0.0, Standard::NTSC, asker);
        self.act();
    }

    fn add(&mut self, name: &str) -> Answer {
        self.ask(|it, asker| it.rework(|it| it.with_module("vca", Some(name)), asker))
    }

    fn enqueue(&mut self, request: Queued) -> Answer {
        self.ask(|it, asker| _ = it.enqueue(request, asker.reply))
    }

    fn store_scene(&mut self, name: &str) -> Answer {
        self.enqueue(Queued::Amend(Amendment::Scene(name.to_owned())))
    }

    fn save(&mut self) -> Answer {
        self.enqueue(Queued::Save(SaveOptions { place: None, force: false }))
    }

    fn finish_compile(&mut self) -> Reason {
        assert!(std::mem::take(&mut self.is_compiling));
        let reason = self.editor.drafts.compiled(None);
        self.act();
        assert!(!self.is_compiling, "the old schedule has not come back");
        self.editor.drafts.swapped();
        self.act();
        reason
    }

    fn fail_compile(&mut self) {
        assert!(std::mem::take(&mut self.is_compiling));
        self.editor.drafts.compiled(Some(&Fault::new("too large", "use less")));
        self.act();
    }

    /// Has another piece read, from `q.toml`.
    fn load(&mut self) {
        self.enqueue(Queued::Load(Source::Shipped(String::new())));
        self.finish_file_job();
    }

    /// Like the loader, it writes only over the text that the patch knows the file to hold.
    fn finish_file_job(&mut self) {
        assert_eq!(self.file_jobs.len(), 1);
        let mut write = |patch: &Patch, text: String| {
            assert_eq!(patch.origin.saved, self.file);
            self.file.clone_from(&text);
            patch.saved_as(patch.origin.file.clone(), text)
        };
        let outcome = match self.file_jobs.pop_front().unwrap() {
            FileJob::Load(_) => {
                FileOutcome::Loaded(Patch::as_written(Some("q.toml".into()), PATCH).unwrap())
            }
            FileJob::Save(patch, SaveOptions { place: Some(Place::Path(file)), .. }) => {
                FileOutcome::Saved(patch.saved_as(Some(file), patch.text()))
            }
            FileJob::Save(patch, _) => FileOutcome::Saved(write(&patch, patch.text())),
            FileJob::Amend(patch, amendment) => {
                let text = amendment.text(&patch).unwrap();
                let mut amended = patch.reworded(&text).unwrap();
                if !patch.origin.is_reworded() {
                    amended.origin = write(&amended, text);
                }
                FileOutcome::Amended(amended)
            }
        };
        self.editor.file_done(Ok(outcome));
        self.act();
    }

    fn settle(&mut self) {
        while self.is_compiling || !self.file_jobs.is_empty() {
            if self.is_compiling { _ = self.finish_compile() } else { self.finish_file_job() }
        }
    }
}

#[test]
fn a_turn_is_answered_at_once_and_a_cable_once_it_plays() {
    let mut harness = Harness::new();
    assert_eq!(is_ok(&mut harness.set("amp.gain=0.7")), Some(true));
    assert_eq!((harness.turns, harness.compiles), (1, 0));
    let mut answer = harness.set("amp.in=in.b");
    assert_eq!(
        (is_ok(&mut answer), harness.playing().inputs().contains(&"b".into())),
        (None, false)
    );
    assert_eq!(harness.finish_compile(), Reason::Edit);
    assert_eq!(
        (is_ok(&mut answer), harness.playing().inputs().contains(&"b".into())),
        (Some(true), true)
    );
}

#[test]
fn edits_made_during_a_compile_share_the_next_and_turns_reach_every_version() {
    let mut harness = Harness::new();
    ["a", "b", "c"].into_iter().for_each(|name| drop(harness.add(name)));
    harness.play("amp.gain", 0.9);
    for has_c in [false, true] {
        assert_eq!(value(harness.playing(), "amp.gain"), 0.9);
        harness.finish_compile();
        assert_eq!(harness.playing().module("c").is_some(), has_c);
    }
    assert_eq!((value(harness.playing(), "amp.gain"), harness.compiles), (0.9, 2));
}

#[test]
fn a_turn_stays_with_the_piece_on_the_screen() {
    let mut harness = Harness::new();
    harness.add("a");
    harness.load();
    harness.play("amp.gain", 0.9);
    assert_eq!(
        (harness.finish_compile(), value(harness.playing(), "amp.gain")),
        (Reason::Edit, 0.9)
    );
    let reason = harness.finish_compile();
    assert_eq!((reason, value(harness.playing(), "amp.gain")), (Reason::AnotherPiece, 0.5));
}

#[test]
fn a_patch_that_does_not_compile_leaves_the_last_one_playing() {
    let mut harness = Harness::new();
    let mut answer = harness.add("a");
    harness.fail_compile();
    harness.add("b");
    harness.settle();
    assert_eq!(is_ok(&mut answer), Some(false));
    assert_eq!(["a", "b"].map(|it| harness.playing().module(it).is_some()), [false, true]);
}

#[test]
fn a_change_of_taps_is_no_edit_unless_one_joins_it() {
    let mut harness = Harness::new();
    harness.editor.drafts.set_taps(Taps { marks: true, ..Taps::default() });
    harness.act();
    harness.editor.drafts.set_taps(Taps::default());
    harness.add("a");
    assert_eq!([(); 2].map(|()| harness.finish_compile()), [Reason::Taps, Reason::Edit]);
}

#[test]
fn an_edit_does_not_wait_for_a_save_and_the_next_save_knows_the_file() {
    let mut harness = Harness::new();
    harness.play("amp.gain", 0.9);
    harness.save();
    let mut added = harness.add("a");
    harness.finish_compile();
    assert_eq!(is_ok(&mut added), Some(true));
    harness.finish_file_job();
    assert!(harness.playing().is_unsaved() && in_file(&harness.file).module("a").is_none());
    harness.save();
    harness.settle();
    assert!(!harness.playing().is_unsaved() && in_file(&harness.file).module("a").is_some());
}

#[test]
fn scenes_stored_in_a_row_are_all_kept_and_so_is_a_module_added_meanwhile() {
    let mut harness = Harness::new();
    let mut answers = [harness.store_scene("one"), harness.store_scene("two")];
    harness.finish_file_job();
    harness.add("a");
    harness.play("amp.gain", 0.9);
    harness.settle();
    assert_eq!(answers.each_mut().map(is_ok), [Some(true); 2]);
    assert_eq!(scenes(&in_file(&harness.file)), ["one", "two"]);
    let patch = harness.playing();
    assert_eq!(scenes(patch), ["one", "two"]);
    assert_eq!((patch.module("a").is_some(), value(patch, "amp.gain")), (true, 0.9));
    assert_eq!(patch.origin.saved, harness.file);
}

#[test]
fn a_piece_that_does_not_compile_leaves_its_file_to_no_other() {
    let requests: [fn(&mut Harness) -> Answer; 2] = [|it| it.store_scene("one"), Harness::save];
    for (request, is_disk_first) in requests.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut harness = Harness::new();
        harness.load();
        request(&mut harness);
        if is_disk_first {
            harness.finish_file_job();
        }
        while harness.is_compiling {
            harness.fail_compile();
        }
        harness.settle();
        let own = Some(PathBuf::from("p.toml"));
        assert_eq!([&harness.playing().origin.file, &harness.watched], [&own; 2]);
        assert!(scenes(harness.playing()).is_empty());
    }
}

#[test]
fn the_file_that_is_watched_is_the_last_that_the_piece_was_saved_in() {
    let mut harness = Harness::new();
    harness.load();
    let place = Some(Place::Path("r.toml".into()));
    harness.enqueue(Queued::Save(SaveOptions { place, force: false }));
    harness.settle();
    assert_eq!(harness.watched, Some("r.toml".into()));
}

#[test]
fn undo_waits_its_turn_behind_a_file() {
    let mut harness = Harness::new();
    harness.add("a");
    harness.store_scene("one");
    harness.enqueue(Queued::Go(Way::Undo));
    harness.settle();
    assert!(scenes(harness.playing()).is_empty() && harness.playing().module("a").is_some());
}

#[test]
fn undoing_a_rename_keeps_the_module_and_what_was_played_on_it() {
    let mut harness = Harness::new();
    let ids = harness.playing().ids();
    harness.ask(|it, asker| it.rework(|it| it.renamed("amp", "boost"), asker));
    harness.settle();
    harness.play("boost.gain", 0.9);
    harness.enqueue(Queued::Go(Way::Undo));
    harness.settle();
    assert_eq!((harness.playing().ids(), value(harness.playing(), "amp.gain")), (ids, 0.9));
}

#[test]
fn a_reload_is_the_same_piece_with_its_knobs_where_they_were_played() {
    let mut harness = Harness::new();
    let ids = harness.playing().ids();
    harness.play("amp.gain", 0.9);
    harness.editor.file_changed(in_file(&format!("{PATCH}gain = 2")));
    harness.act();
    assert_eq!(harness.finish_compile(), Reason::Reload);
    let patch = harness.playing();
    assert_eq!((patch.ids(), value(patch, "amp.gain"), value(patch, "out.gain")), (ids, 0.9, 2.0));
}

#[test]
fn a_module_that_is_renamed_in_the_file_keeps_what_was_played_on_it() {
    let mut harness = Harness::new();
    harness.play("amp.gain", 0.9);
    harness.editor.file_changed(in_file(&PATCH.replace("amp", "boost")));
    assert_eq!(value(harness.editor.drafts.latest(), "boost.gain"), 0.9);
}

#[test]
fn a_disk_that_has_stopped_gets_only_so_many_requests_and_holds_up_no_knob() {
    let mut harness = Harness::new();
    let mut answers: Vec<Answer> = (0..MOST_WAITING + 2).map(|_| harness.save()).collect();
    let outcomes: Vec<_> = answers.iter_mut().map(is_ok).collect();
    assert_eq!(outcomes[MOST_WAITING..], [None, Some(false)]);
    assert_eq!(is_ok(&mut harness.set("amp.gain=0.7")), Some(true));
}
