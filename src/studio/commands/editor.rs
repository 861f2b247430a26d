//! Editing, as a state machine with no thread, clock or file of its own.
//!
//! Each method takes one event. What should come of it waits in [`Drafts::take_actions`].

use std::collections::VecDeque;

use serde_json::{Value, json};

use super::drafts::{Action, Drafts, Edit, Reason};
use super::file_jobs::{Amendment, FileJob, FileOutcome, SaveOptions, Source};
use super::undo::{History, Step, Way};
use crate::control::Reply;
use crate::fault::{Fault, Result};
use crate::patch::{Mapping, Patch};
use crate::signal::Standard;

/// With this many waiting for the disk, further ones are refused.
pub const MOST_WAITING: usize = 64;

pub struct Editor {
    pub drafts: Drafts,
    pub history: History,
    /// They go one at a time, so that each starts from what the one before it left.
    queue: VecDeque<(Queued, Reply)>,
    away: Option<(Away, Reply)>,
}

/// Who asked for a change, and what the history is to call it. With no label it is only playing,
/// as MIDI and OSC are, and makes no step to undo.
pub struct Asker {
    pub reply: Reply,
    pub label: Option<String>,
    pub gesture: Option<u64>,
}

/// A request that needs a file, or that must not overtake one that does.
pub enum Queued {
    Load(Source),
    Save(SaveOptions),
    Amend(Amendment),
    New,
    Go(Way),
}

/// The job that the loader has, with the version of the patch that it was given.
enum Away {
    Load,
    Save(Patch),
    Amend(Patch, Amendment),
}

pub fn too_many_waiting() -> Fault {
    Fault::new("too many files are waiting for the disk", "try again")
}

impl Editor {
    pub fn new(playing: Patch) -> Self {
        let (history, queue, away) = Default::default();
        Self { drafts: Drafts::new(playing), history, queue, away }
    }

    /// Changes controls.
    pub fn edit(&mut self, edit: Edit, glide: f32, standard: &'static Standard, asker: Asker) {
        let Asker { reply, label, gesture } = asker;
        self.step(label, gesture, |drafts| drafts.edit(edit, glide, standard, reply));
    }

    /// Changes the rack. `change` gives the new patch, and what to answer once that plays.
    pub fn rework<T: Into<Value>>(
        &mut self,
        change: impl FnOnce(&Patch) -> Result<(Patch, T)>,
        Asker { reply, label, gesture }: Asker,
    ) {
        self.step(label, gesture, |drafts| match change(drafts.latest()) {
            Ok((patch, answer)) => drafts.replace(patch, Reason::Edit, reply, answer.into()),
            Err(fault) => drafts.answer(reply, Err(fault)),
        });
    }

    /// Gives a control the mapping that has been learnt for it.
    pub fn map(&mut self, target: String, mapping: Mapping, reply: Reply) {
        let (remapped, amendment) =
            (self.drafts.latest().remapped(&target, mapping), Amendment::Mapping(target, mapping));
        match remapped {
            Some(patch) => self.amend(patch, &amendment, Reason::Edit, reply),
            None => _ = self.enqueue(Queued::Amend(amendment), reply),
        }
    }

    /// Says whether there was room for it.
    pub fn enqueue(&mut self, request: Queued, reply: Reply) -> bool {
        if self.queue.len() >= MOST_WAITING {
            self.drafts.answer(reply, Err(too_many_waiting()));
            return false;
        }
        self.queue.push_back((request, reply));
        self.advance_queue();
        true
    }

    /// The loader has finished the job that it had.
    pub fn file_done(&mut self, outcome: Result<FileOutcome>) {
        let (away, reply) = self.away.take().expect("the loader answers once for each job");
        let has_written = matches!(outcome, Ok(FileOutcome::Saved(_) | FileOutcome::Amended(_)));
        match (outcome, away) {
            (Err(fault), _) => self.drafts.answer(reply, Err(fault)),
            (Ok(FileOutcome::Loaded(patch)), Away::Load) => self.change_piece(patch, reply),
            (Ok(FileOutcome::Saved(origin)), Away::Save(saved)) => {
                self.drafts.note_saved(&saved, &origin);
                let file = origin.file.as_ref().map(|file| file.to_string_lossy());
                self.drafts.answer(reply, Ok(json!(file)));
            }
            // The piece that it was for has failed to compile meanwhile.
            (Ok(FileOutcome::Amended(_)), Away::Amend(given, _))
                if given.piece() != self.drafts.latest().piece() =>
            {
                let cause = "the patch that this was for could not be played";
                self.drafts
                    .answer(reply, Err(Fault::new(cause, "mend that patch, or open another")));
            }
            (Ok(FileOutcome::Amended(amended)), Away::Amend(given, amendment)) => {
                match self.brought_up_to_date(amended, &given, &amendment) {
                    Ok(patch) => self.amend(patch, &amendment, Reason::Reload, reply),
                    Err(fault) => self.drafts.answer(reply, Err(fault)),
                }
            }
            (Ok(_), _) => unreachable!("each job has an outcome of its own kind"),
        }
        // The loader watches what it last wrote, which is wrong if the piece has changed meanwhile.
        if has_written {
            self.drafts.watch_latest();
        }
        self.advance_queue();
    }

    /// Another program has saved the watched file, which now reads as `patch`.
    pub fn file_changed(&mut self, mut patch: Patch) {
        let latest = self.drafts.latest();
        if patch.origin.file != latest.origin.file {
            return;
        }
        if patch.replaces_rack_of(latest) {
            log::warn!("the file has changed, so unsaved modules go; undo brings them back");
        }
        patch.take_ids_after_editing(latest);
        patch.carry_over(latest);
        self.replace("reload", patch, Reason::Reload, Reply::default(), Value::Null);
    }

    fn advance_queue(&mut self) {
        while self.away.is_none()
            && let Some((request, reply)) = self.queue.pop_front()
        {
            let latest = || self.drafts.latest().clone();
            let (job, away) = match request {
                Queued::Load(source) => (FileJob::Load(source), Away::Load),
                Queued::Save(options) => (FileJob::Save(latest(), options), Away::Save(latest())),
                Queued::Amend(it) => {
                    (FileJob::Amend(latest(), it.clone()), Away::Amend(latest(), it))
                }
                Queued::New => {
                    self.change_piece(Patch::empty(), reply);
                    continue;
                }
                Queued::Go(way) => {
                    match self.history.go(way, self.drafts.latest()) {
                        Ok(patch) => self.drafts.replace(patch, Reason::Edit, reply, Value::Null),
                        Err(fault) => self.drafts.answer(reply, Err(fault)),
                    }
                    continue;
                }
            };
            self.drafts.ask(Action::File(job));
            self.away = Some((away, reply));
        }
    }

    /// The latest patch with an amendment that the loader has made to the version it was `given`.
    fn brought_up_to_date(
        &mut self,
        amended: Patch,
        given: &Patch,
        amendment: &Amendment,
    ) -> Result<Patch> {
        let latest = self.drafts.latest();
        if latest.has_origin_of(given) {
            let mut patch = amended;
            patch.carry_over(latest);
            return Ok(patch);
        }
        // The rack has changed meanwhile, so the amendment is made again in the text that it has now.
        let latest = latest.clone().filed_with(&amended.origin);
        let redone = amendment.text(&latest).and_then(|text| latest.reworded(&text));
        match redone {
            Ok(mut patch) => {
                patch.carry_over(&latest);
                Ok(patch)
            }
            Err(fault) => {
                self.drafts.note_saved(&amended, &amended.origin);
                Err(fault)
            }
        }
    }

    fn amend(&mut self, patch: Patch, amendment: &Amendment, reason: Reason, reply: Reply) {
        let (label, answer) = match amendment {
            Amendment::Mapping(_, mapping) => ("learn", mapping.source.to_string().into()),
            Amendment::Scene(_) | Amendment::NoScene(_) => ("change of scenes", Value::Null),
        };
        self.replace(label, patch, reason, reply, answer);
    }

    fn change_piece(&mut self, patch: Patch, reply: Reply) {
        self.replace("change of patch", patch, Reason::Edit, reply, Value::Null);
    }

    fn replace(&mut self, label: &str, patch: Patch, reason: Reason, reply: Reply, answer: Value) {
        self.step(Some(label.to_owned()), None, |it| it.replace(patch, reason, reply, answer));
    }

    /// Makes a step of the history of whatever `change` does to the patch, if there is a label.
    fn step(
        &mut self,
        label: Option<String>,
        gesture: Option<u64>,
        change: impl FnOnce(&mut Drafts),
    ) {
        let Some(label) = label else { return change(&mut self.drafts) };
        let before = self.drafts.latest().clone();
        change(&mut self.drafts);
        let after = self.drafts.latest();
        if !after.is_same_as(&before) {
            self.history.note(Step { label, before, after: after.clone() }, gesture);
        }
    }
}
