//! The patch that is playing, and the versions of it that are on their way.
//!
//! Most edits are only turns, and go to the field thread at once. The rest go into a draft, which
//! is compiled elsewhere. Meanwhile turns go on, and are made in the drafts as well.

use std::sync::Arc;

use serde_json::{Value, json};

use super::dispatcher::Outbox;
use super::loader::{Done, Job, Orders};
use crate::control::{Reply, ThrottledLog};
use crate::engine::{Gauge, Schedule, Taps, Turn, can_turn};
use crate::fault::{Fault, Result};
use crate::modules::kit::ControlKind;
use crate::patch::{Address, Edits, Patch};
use crate::signal::Standard;

/// With this many jobs waiting, the workshop takes no more files.
const BUSY: usize = 64;

/// One edit, as it would apply to any version of the patch.
type Edit<'a> = &'a dyn Fn(&Patch) -> Result<Edits>;

pub struct Patches {
    standard: &'static Standard,
    playing: Patch,
    compiling: Option<Draft>,
    next: Option<Draft>,
    outbox: Outbox,
    jobs: Orders,
    complaints: ThrottledLog,
    taps: Taps,
    /// Held back until those who follow the patch have been shown what was done.
    answers: Vec<(Reply, Result<Value>)>,
}

struct Draft {
    patch: Patch,
    is_another_piece: bool,
    is_reload: bool,
    /// If not, it is the patch before it with other taps.
    is_edit: bool,
    /// Who waits for it to play, and what each will be told.
    waiting: Vec<(Reply, Value)>,
}

pub struct Swap {
    pub is_edit: bool,
    pub is_another_piece: bool,
    pub gauges: Arc<Vec<Gauge>>,
}

impl Patches {
    pub fn new(playing: Patch, standard: &'static Standard, outbox: Outbox, jobs: Orders) -> Self {
        let (compiling, next, complaints, taps, answers) = Default::default();
        Self { standard, playing, compiling, next, outbox, jobs, complaints, taps, answers }
    }

    pub fn playing(&self) -> &Patch {
        &self.playing
    }

    pub fn answer(&mut self, reply: Reply, outcome: Result<Value>) {
        if reply.is_awaited() {
            self.answers.push((reply, outcome));
        } else if let Err(fault) = outcome {
            self.complaints.log(&fault);
        }
    }

    pub fn has_answers(&self) -> bool {
        !self.answers.is_empty()
    }

    pub fn send_answers(&mut self) {
        for (reply, outcome) in self.answers.drain(..) {
            reply.send(outcome).inspect(|fault| self.complaints.log(fault));
        }
    }

    /// Plays `patch` next, and gives `answer` once it does.
    pub fn replace(&mut self, patch: Patch, is_another_piece: bool, reply: Reply, answer: Value) {
        let draft = self.draft(reply, answer);
        draft.patch = patch;
        draft.is_another_piece |= is_another_piece;
        self.tidy();
    }

    /// A module that ran only for being watched would be in another state when a take was replayed.
    pub fn tap(&mut self, mut taps: Taps) {
        taps.may_wake &= !self.outbox.has_take();
        if std::mem::replace(&mut self.taps, taps) != self.taps {
            self.next_draft();
        }
    }

    /// Says whether the workshop took the job.
    pub fn order(&mut self, job: Job, reply: Reply) -> bool {
        if self.jobs.len() < BUSY {
            return self.jobs.send((job, reply)).is_ok();
        }
        self.answer(reply, Err(Fault::new("too many files are waiting for the disk", "try again")));
        false
    }

    pub fn edit(&mut self, edit: Edit, glide: f32, reply: Reply) {
        if self.turn(edit, glide) {
            return self.answer(reply, Ok(Value::Null));
        }
        // What can glide sets off now. In a cut, it waits so as to arrive with the rest.
        if glide > 0.0 {
            let standard = self.standard;
            let turnable = |patch: &Patch| {
                let edits = edit(patch)?.into_iter();
                Ok(edits.filter(|(at, new)| can_turn(patch, *at, new, standard)).collect())
            };
            self.turn(&turnable, glide);
        }
        match edit(self.latest()) {
            Ok(edits) => self.draft(reply, Value::Null).patch.commit(edits),
            Err(fault) => self.answer(reply, Err(fault)),
        }
        self.tidy();
    }

    /// Makes the edit, if it is only turns.
    fn turn(&mut self, edit: Edit, glide: f32) -> bool {
        let standard = self.standard;
        let as_turns = |patch: &Patch| {
            let edits = edit(patch).ok()?;
            edits.iter().all(|(at, new)| can_turn(patch, *at, new, standard)).then_some(edits)
        };
        let Some(edits) = as_turns(&self.playing) else { return false };
        // A move belongs to the piece on the screen, and not to another that is coming.
        if !self.drafts().any(|draft| draft.is_another_piece) {
            if let Some(Draft { patch, .. }) = &mut self.compiling {
                let Some(edits) = as_turns(patch) else {
                    // The picture need not wait, though the draft must be compiled again.
                    self.play(edits, glide);
                    return edit(self.latest()).is_err();
                };
                patch.commit(edits);
            }
            if let Some(Draft { patch, .. }) = &mut self.next {
                patch.commit(edit(patch).unwrap_or_default());
            }
        }
        self.play(edits, glide);
        true
    }

    fn play(&mut self, edits: Edits, glide: f32) {
        let addresses: Vec<Address> = edits.iter().map(|&(at, _)| at).collect();
        self.playing.commit(edits);
        let patch = &self.playing;
        let has_value = |&at: &Address| match patch.control(at).kind {
            ControlKind::Knob { .. } | ControlKind::Switch { .. } => true,
            ControlKind::Jack { .. } => patch.setting(at).cable.is_none(),
            ControlKind::Text { .. } => false,
        };
        let turns = addresses.into_iter().filter(has_value).map(|at| Turn::new(patch, at, glide));
        self.outbox.turn(turns.collect());
    }

    /// Takes what the workshop has finished, and says if a new schedule has gone out.
    pub fn receive(&mut self, done: Done) -> Option<Swap> {
        let mut swap = None;
        match done {
            Done::Compiled(schedule) => swap = self.swap(schedule),
            Done::Failed(fault, reply) => self.answer(reply, Err(fault)),
            Done::Prepared(transfer, reply) => self.outbox.transfer(transfer, reply),
            Done::Finished(reply, answer) => self.answer(reply, Ok(answer)),
            Done::Loaded(patch, reply) => self.replace(patch, true, reply, Value::Null),
            Done::Revised(mut patch, reply, answer) => {
                if patch.origin.file == self.latest().origin.file {
                    if patch.replaces_rack_of(self.latest()) {
                        log::warn!(
                            "the file has changed, so unsaved modules go; undo brings them back"
                        );
                        patch.carry_knobs(self.latest());
                    } else {
                        patch.carry_over(self.latest());
                    }
                    let draft = self.draft(reply, answer);
                    (draft.patch, draft.is_reload) = (patch, true);
                } else {
                    self.answer(reply, Ok(answer));
                }
            }
            Done::Saved { before, after, reply } => {
                let drafts = [&mut self.compiling, &mut self.next].into_iter().flatten();
                for patch in drafts.map(|draft| &mut draft.patch).chain([&mut self.playing]) {
                    if Arc::ptr_eq(&patch.origin, &before) {
                        patch.origin = Arc::clone(&after);
                    }
                }
                self.answer(reply, Ok(json!(after.file.as_ref().map(|it| it.to_string_lossy()))));
            }
        }
        self.tidy();
        swap
    }

    fn swap(&mut self, schedule: Result<Box<Schedule>>) -> Option<Swap> {
        let Draft { patch, is_another_piece, is_reload, is_edit, waiting } =
            self.compiling.take()?;
        let outcome = schedule.map(|mut schedule| {
            schedule.catch_up(&patch);
            let gauges = schedule.gauges();
            if is_edit {
                self.outbox.swap(schedule, &patch);
            } else {
                self.outbox.retap(schedule);
            }
            if is_another_piece {
                _ = self.jobs.send((Job::Watch(Arc::clone(&patch.origin)), Reply::default()));
                patch.origin.name().inspect(|name| log::info!("playing {name}"));
            } else if is_reload {
                log::info!("reloaded the patch");
            }
            self.playing = patch;
            Swap { is_edit, is_another_piece, gauges }
        });
        if let Err(fault) = &outcome {
            log::error!("{fault}\n  The last good patch is still playing");
        }
        for (reply, answer) in waiting {
            self.answer(reply, outcome.as_ref().map(|_| answer).map_err(Fault::clone));
        }
        outcome.ok()
    }

    /// Only one new schedule exists at a time, since each may be very large.
    pub fn tidy(&mut self) {
        self.outbox.tidy(|job, reply| _ = self.jobs.send((job, reply)));
        if self.compiling.is_none() && !self.outbox.is_swapping() {
            self.compiling = self.next.take();
            if let Some(draft) = &self.compiling {
                let job = Job::Compile(draft.patch.clone(), self.taps.clone());
                _ = self.jobs.send((job, Reply::default()));
            }
        }
    }

    fn drafts(&self) -> impl Iterator<Item = &Draft> {
        self.next.iter().chain(&self.compiling)
    }

    /// The patch with every edit so far, whether or not it is playing yet.
    pub fn latest(&self) -> &Patch {
        self.drafts().next().map_or(&self.playing, |draft| &draft.patch)
    }

    fn draft(&mut self, reply: Reply, answer: Value) -> &mut Draft {
        let draft = self.next_draft();
        draft.is_edit = true;
        draft.waiting.extend(reply.is_awaited().then_some((reply, answer)));
        draft
    }

    fn next_draft(&mut self) -> &mut Draft {
        let draft = self.next.take().unwrap_or_else(|| Draft {
            patch: self.latest().clone(),
            is_another_piece: false,
            is_reload: false,
            is_edit: false,
            waiting: Vec::new(),
        });
        self.next.insert(draft)
    }
}
