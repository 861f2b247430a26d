//! Does for an editor what the dispatcher and its helpers would, one job at a time when told to.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::Value;
use tempfile::TempDir;
use tokio::sync::oneshot;

use crate::control::Reply;
use crate::fault::{Fault, Result};
use crate::patch::{Edits, Folders, Patch, SceneEdit};
use crate::signal::Standard;
use crate::studio::commands::compiler::CompileJob;
use crate::studio::commands::editor::{Action, Editor, Swap};
use crate::studio::commands::file_jobs::{FileJob, Place, SaveOptions, Source};
use crate::studio::commands::patch_file::PatchFile;
use crate::studio::commands::recipes::recipe;
use crate::studio::commands::requests::{Amendment, Asker, Change, Entrance};
use crate::studio::commands::set_list::SetListCursor;
use crate::studio::commands::undo::Way;

pub type Answer = oneshot::Receiver<Result<Value>>;

pub struct Harness {
    pub editor: Editor,
    pub turns: usize,
    pub compiles: usize,
    /// What the next requests are sent with.
    pub gesture: Option<u64>,
    pub compiling: Option<CompileJob>,
    pub is_swapping: bool,
    pub file_job: Option<FileJob>,
    files: PatchFile,
    folder: TempDir,
}

/// The compiler refuses a patch that shows a module whose name begins with this.
pub const TOO_LARGE: &str = "big";

pub fn value(patch: &Patch, target: &str) -> f32 {
    patch.setting(patch.address(target).unwrap()).value
}

/// The module that `[out]` shows, or `in`.
pub fn shown(patch: &Patch) -> String {
    let cable = patch.reading(patch.address("out.in").unwrap());
    cable.as_str().unwrap_or_default().split('.').next().unwrap().to_owned()
}

pub fn is_ok(answer: &mut Answer) -> Option<bool> {
    answer.try_recv().ok().map(|outcome| outcome.is_ok())
}

impl Harness {
    /// Plays `p.toml`, which holds `text`.
    pub fn new(text: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.toml"), text).unwrap();
        let patch = Patch::load(&folder.path().join("p.toml")).unwrap();
        let files = PatchFile::new(&Folders::default(), Arc::clone(&patch.origin));
        let (turns, compiles, gesture, compiling, is_swapping, file_job) = Default::default();
        let editor = Editor::new(patch, SetListCursor::new(&[], None));
        Self { editor, turns, compiles, gesture, compiling, is_swapping, file_job, files, folder }
    }

    pub fn playing(&self) -> &Patch {
        self.editor.playing()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn text(&self) -> String {
        std::fs::read_to_string(self.path("p.toml")).unwrap()
    }

    pub fn in_file(&self) -> Patch {
        Patch::load(&self.path("p.toml")).unwrap()
    }

    /// As another program would.
    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    /// Has the loader look at the watched file, and says whether it had changed.
    pub fn look(&mut self) -> bool {
        let changed = self.files.look().or_else(|| self.files.look());
        let has_changed = changed.map(|patch| self.editor.file_changed(patch)).is_some();
        self.act();
        has_changed
    }

    pub fn act(&mut self) {
        for action in self.editor.take_actions(Standard::NTSC) {
            match action {
                Action::Turn(turns) => self.turns += turns.len(),
                Action::Compile(job) => {
                    assert!(self.compiling.replace(job).is_none() && !self.is_swapping);
                    self.compiles += 1;
                }
                Action::File(job) => assert!(self.file_job.replace(job).is_none()),
                Action::Copy(_) => panic!("these patches hold no pictures"),
                Action::Watch(origin) => self.files.watch(origin),
                Action::Keep(_) | Action::SceneEdited(..) => {}
                Action::Answer(reply, outcome) => _ = reply.send(outcome),
            }
        }
    }

    fn ask(&mut self, request: impl FnOnce(&mut Editor, Asker)) -> Answer {
        let ((reply, answer), gesture) = (Reply::awaited(), self.gesture);
        request(
            &mut self.editor,
            Asker { reply, label: Some("edit".to_owned()), gesture, bundle: None },
        );
        self.act();
        answer
    }

    pub fn edit(
        &mut self,
        glide: f32,
        edit: impl Fn(&Patch) -> Result<Edits> + Send + Sync + 'static,
    ) -> Answer {
        self.ask(|it, asker| it.edit(Arc::new(edit), glide.into(), Standard::NTSC, asker))
    }

    pub fn set(&mut self, assignment: &str) -> Answer {
        let assignment = assignment.to_owned();
        self.edit(0.0, move |it| it.assigned(&[&assignment]))
    }

    /// As MIDI and OSC do, which makes no step to undo.
    pub fn play(&mut self, assignments: &'static [&'static str]) {
        let edit = Arc::new(move |it: &Patch| it.assigned(assignments));
        self.editor.edit(edit, 0.0.into(), Standard::NTSC, Asker::default());
        self.act();
    }

    pub fn enqueue(&mut self, change: Change) -> Answer {
        self.ask(|it, asker| it.enqueue(change, asker))
    }

    pub fn add(&mut self, name: &str) -> Answer {
        let name = name.to_owned();
        self.enqueue(Change::Rack(recipe(move |it| it.with_module("vca", Some(&name)))))
    }

    pub fn rename(&mut self, old: &str, new: &str) -> Answer {
        let (old, new) = (old.to_owned(), new.to_owned());
        self.enqueue(Change::Rack(recipe(move |it| it.renamed(&old, &new))))
    }

    pub fn store_scene(&mut self, name: &str) -> Answer {
        self.enqueue(Change::Amend(Amendment::Scene(name.to_owned(), SceneEdit::Store)))
    }

    pub fn save(&mut self) -> Answer {
        self.enqueue(Change::Save(SaveOptions { place: None, force: false }))
    }

    pub fn undo(&mut self) -> Answer {
        self.enqueue(Change::Go(Way::Undo))
    }

    /// Asks for another piece, in `q.toml`.
    pub fn load(&mut self, text: &str) -> Answer {
        self.write("q.toml", text);
        self.enqueue(Change::Load(
            Source::Place(Place::Path(self.path("q.toml"))),
            Entrance::default(),
        ))
    }

    pub fn finish_compile(&mut self) -> Option<Swap> {
        let CompileJob { recipe, base, .. } = self.compiling.take().unwrap();
        let made = recipe(&base).and_then(|made| match shown(&made.0).starts_with(TOO_LARGE) {
            true => Err(Fault::new("too large", "use less")),
            false => Ok(made),
        });
        let swap = self.editor.compiled(made, Standard::NTSC);
        self.is_swapping = swap.is_some();
        self.act();
        swap
    }

    pub fn finish_swap(&mut self) {
        assert!(std::mem::take(&mut self.is_swapping));
        self.editor.swapped();
        self.act();
    }

    pub fn finish_file_job(&mut self) {
        self.editor.file_done(self.files.work(self.file_job.take().unwrap()));
        self.act();
    }

    /// Finishes one job, and says whether there was any.
    pub fn advance(&mut self, is_disk_first: bool) -> bool {
        let is_busy = self.compiling.is_some() || self.is_swapping;
        if self.file_job.is_some() && (is_disk_first || !is_busy) {
            self.finish_file_job();
        } else if self.is_swapping {
            self.finish_swap();
        } else if is_busy {
            self.finish_compile();
        } else {
            return false;
        }
        true
    }

    pub fn settle(&mut self) {
        while self.advance(false) {}
        assert!(self.editor.is_idle());
    }
}
