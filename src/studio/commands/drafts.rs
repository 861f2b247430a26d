//! The patch that is playing, and the versions of it that are on their way.
//!
//! Most edits are only turns, and go to the field thread at once. The rest go into the next draft,
//! which waits for the compiler. Meanwhile turns go on, and are made in the drafts as well.

use std::sync::Arc;

use serde_json::Value;

use super::file_jobs::FileJob;
use crate::control::Reply;
use crate::engine::{Taps, Turn, can_turn};
use crate::fault::{Fault, Result};
use crate::modules::kit::ControlKind;
use crate::patch::{Address, Edits, Origin, Patch};
use crate::signal::Standard;

/// One edit, as it would apply to any version of the patch.
pub type Edit<'a> = &'a dyn Fn(&Patch) -> Result<Edits>;

/// What the dispatcher is to do, in order.
pub enum Action {
    Turn(Vec<Turn>),
    Compile(Patch, Taps),
    File(FileJob),
    /// Reload this file from now on, whenever another program saves it.
    Watch(Arc<Origin>),
    Answer(Reply, Result<Value>),
}

pub struct Drafts {
    playing: Patch,
    progress: Progress,
    next: Option<Draft>,
    taps: Taps,
    actions: Vec<Action>,
}

/// Only one new schedule exists at a time, since each is planned from the one before.
enum Progress {
    Idle,
    Compiling(Draft),
    /// The field thread has yet to hand back the old schedule.
    Swapping,
}

struct Draft {
    patch: Patch,
    reason: Reason,
    /// Who waits for it to play, and what each will be told.
    waiting: Vec<(Reply, Value)>,
}

/// Why a patch is compiled. A draft that has several reasons takes the last of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// Only what is watched has changed, which is no part of the performance.
    Taps,
    Edit,
    Reload,
    AnotherPiece,
}

impl Drafts {
    pub fn new(playing: Patch) -> Self {
        let (next, taps, actions) = Default::default();
        Self { playing, progress: Progress::Idle, next, taps, actions }
    }

    pub fn playing(&self) -> &Patch {
        &self.playing
    }

    /// The patch with every edit so far, whether or not it is playing yet.
    pub fn latest(&self) -> &Patch {
        match (&self.next, &self.progress) {
            (Some(draft), _) | (None, Progress::Compiling(draft)) => &draft.patch,
            (None, Progress::Idle | Progress::Swapping) => &self.playing,
        }
    }

    pub fn ask(&mut self, action: Action) {
        self.actions.push(action);
    }

    pub fn answer(&mut self, reply: Reply, outcome: Result<Value>) {
        self.ask(Action::Answer(reply, outcome));
    }

    /// Ends with the next draft's compile, if the compiler is free for it.
    pub fn take_actions(&mut self) -> Vec<Action> {
        if let Some(draft) = self.next.take_if(|_| matches!(self.progress, Progress::Idle)) {
            self.ask(Action::Compile(draft.patch.clone(), self.taps.clone()));
            self.progress = Progress::Compiling(draft);
        }
        std::mem::take(&mut self.actions)
    }

    /// Plays `patch` next, and gives `answer` once it does.
    pub fn replace(&mut self, patch: Patch, reason: Reason, reply: Reply, answer: Value) {
        let draft = self.next_draft(reason);
        draft.patch = patch;
        draft.waiting.extend(reply.is_awaited().then_some((reply, answer)));
    }

    pub fn set_taps(&mut self, taps: Taps) {
        if std::mem::replace(&mut self.taps, taps) != self.taps {
            self.next_draft(Reason::Taps);
        }
    }

    pub fn edit(&mut self, edit: Edit, glide: f32, standard: &'static Standard, reply: Reply) {
        if self.turn(edit, glide, standard) {
            return self.answer(reply, Ok(Value::Null));
        }
        // What can glide sets off now. In a cut, it waits so as to arrive with the rest.
        if glide > 0.0 {
            let turnable = |patch: &Patch| {
                let edits = edit(patch)?.into_iter();
                Ok(edits.filter(|(at, new)| can_turn(patch, *at, new, standard)).collect())
            };
            self.turn(&turnable, glide, standard);
        }
        match edit(self.latest()) {
            Ok(edits) => {
                let draft = self.next_draft(Reason::Edit);
                draft.patch.commit(edits);
                draft.waiting.extend(reply.is_awaited().then_some((reply, Value::Null)));
            }
            Err(fault) => self.answer(reply, Err(fault)),
        }
    }

    /// Plays the edit if it is only turns, and says whether that is all that it needs.
    fn turn(&mut self, edit: Edit, glide: f32, standard: &'static Standard) -> bool {
        let as_turns = |patch: &Patch| {
            let edits = edit(patch).ok()?;
            edits.iter().all(|(at, new)| can_turn(patch, *at, new, standard)).then_some(edits)
        };
        let Some(edits) = as_turns(&self.playing) else { return false };
        self.play(edits, glide);

        // A move belongs to the piece on the screen, and not to another that is coming.
        let piece = self.playing.piece();
        if let Progress::Compiling(Draft { patch, .. }) = &mut self.progress
            && patch.piece() == piece
        {
            match as_turns(patch) {
                Some(edits) => patch.commit(edits),
                // There it is more than a turn, so it needs a draft of its own, if it still applies.
                None => return self.latest().piece() != piece || edit(self.latest()).is_err(),
            }
        }
        if let Some(Draft { patch, .. }) = self.next.as_mut().filter(|it| it.patch.piece() == piece)
        {
            patch.commit(edit(patch).unwrap_or_default());
        }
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
        self.actions.push(Action::Turn(turns.collect()));
    }

    /// Tells every version of a piece what its file holds, now that `saved` has been written there.
    pub fn note_saved(&mut self, saved: &Patch, origin: &Arc<Origin>) {
        let compiling = match &mut self.progress {
            Progress::Compiling(draft) => Some(draft),
            Progress::Idle | Progress::Swapping => None,
        };
        let drafts = compiling.into_iter().chain(&mut self.next).map(|draft| &mut draft.patch);
        for patch in drafts.chain([&mut self.playing]).filter(|it| it.piece() == saved.piece()) {
            if patch.has_origin_of(saved) {
                patch.origin = Arc::clone(origin);
            } else {
                *patch = patch.clone().filed_with(origin);
            }
        }
    }

    /// The compiler has finished. Unless it failed, its draft is now what is playing, and the
    /// schedule must go to the field thread before any later turn does.
    pub fn compiled(&mut self, failure: Option<&Fault>) -> Reason {
        let after = if failure.is_some() { Progress::Idle } else { Progress::Swapping };
        let Progress::Compiling(draft) = std::mem::replace(&mut self.progress, after) else {
            unreachable!("the compiler answers once for each draft")
        };
        for (reply, answer) in draft.waiting {
            self.answer(reply, failure.cloned().map_or(Ok(answer), Err));
        }
        let is_same_piece = draft.patch.piece() == self.playing.piece();
        if failure.is_none() {
            self.playing = draft.patch;
        }
        if is_same_piece {
            return draft.reason;
        }
        self.watch_latest();
        Reason::AnotherPiece
    }

    pub fn watch_latest(&mut self) {
        self.ask(Action::Watch(Arc::clone(&self.latest().origin)));
    }

    /// The field thread has handed back the old schedule.
    pub fn swapped(&mut self) {
        self.progress = Progress::Idle;
    }

    fn next_draft(&mut self, reason: Reason) -> &mut Draft {
        let mut draft = self.next.take().unwrap_or_else(|| Draft {
            patch: self.latest().clone(),
            reason,
            waiting: Vec::new(),
        });
        draft.reason = draft.reason.max(reason);
        self.next.insert(draft)
    }
}
