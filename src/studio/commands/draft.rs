//! An edit that is with the compiler, and the turns that have overtaken it.
//!
//! Turns play at once, so the patch has moved on by the time that an edit is ready. Here the two are
//! put in one order, which gives both the patch to play and the steps of the history.

use std::sync::Arc;

use serde_json::Value;

use super::requests::{Change, ControlId, Edit, Queued};
use super::undo::{MOST_STEPS, Step, StepKind, Way};
use crate::engine::Wiring;
use crate::patch::Patch;

pub struct Draft {
    /// What was playing when it began.
    pub base: Patch,
    pub purpose: Purpose,
    /// Several changes of controls may share one draft.
    pub requests: Vec<Queued>,
    /// What its recipe made, and its answer, if that has had to be compiled again with the turns in it.
    pub made: Option<(Patch, Value)>,
    turns: Vec<Overtaking>,
}

/// What a draft means to the history.
#[derive(Clone)]
pub enum Purpose {
    /// Only what is watched has changed.
    Taps,
    /// Only the ports or the standard have changed.
    Rewire(Arc<Wiring>),
    /// A new step, if it has a label.
    Step(Option<String>, StepKind),
    /// Takes back a step of this kind.
    Go(Way, StepKind),
}

impl Purpose {
    pub fn new_wiring(&self) -> Option<Arc<Wiring>> {
        if let Self::Rewire(wiring) = self { Some(Arc::clone(wiring)) } else { None }
    }
}

pub struct Overtaking {
    pub edit: Edit,
    pub controls: Vec<ControlId>,
    pub label: Option<String>,
    pub gesture: Option<u64>,
}

/// A patch after some turns, and the step and gesture of each that makes one.
pub type Replayed = (Patch, Vec<(Step, Option<u64>)>);

/// An edit and the turns that overtook it, as if they had come one after another.
pub struct Ordered {
    pub earlier: Vec<(Step, Option<u64>)>,
    /// The patch on each side of the edit itself.
    pub before: Patch,
    pub after: Patch,
    pub later: Vec<(Step, Option<u64>)>,
    pub result: Patch,
}

impl Draft {
    pub fn new(base: Patch, purpose: Purpose, requests: Vec<Queued>) -> Self {
        Self { base, purpose, requests, made: None, turns: Vec::new() }
    }

    /// The seconds that it dissolves for, if it is another piece and no cut.
    pub fn fade(&self) -> Option<f32> {
        match &self.requests.first()?.change {
            Change::Play(_, entrance) => Some(entrance.fade).filter(|&fade| fade > 0.0),
            _ => None,
        }
    }

    pub fn note_turn(&mut self, turn: Overtaking) {
        // Past what the history could hold, a turn matters only until its controls are turned again.
        if self.turns.len() >= 2 * MOST_STEPS
            && let Some(overruled) = self.turns.iter().position(|it| it.controls == turn.controls)
        {
            self.turns.remove(overruled);
        }
        self.turns.push(turn);
    }

    /// The turns come after the edit, as they arrived. If it has taken away what they were for, they
    /// come before it instead, and so a move stays with the piece that was on the screen.
    pub fn order(&self, made: &Patch) -> Ordered {
        let is_same_piece = made.piece() == self.base.piece();
        if let Some((result, later)) = self.replay(made, true).filter(|_| is_same_piece) {
            let (before, after) = (self.base.clone(), made.clone());
            return Ordered { earlier: Vec::new(), before, after, later, result };
        }
        let ((before, earlier), mut after) = (self.without_edit(), made.clone());
        if is_same_piece {
            after.carry_moves(&self.base, &before);
        }
        Ordered { earlier, before, result: after.clone(), after, later: Vec::new() }
    }

    /// What is left if the edit is refused.
    pub fn without_edit(&self) -> Replayed {
        self.replay(&self.base, false).expect("only a strict replay fails")
    }

    /// If it `is_strict`, there is no result unless every turn applies.
    fn replay(&self, from: &Patch, is_strict: bool) -> Option<Replayed> {
        let (mut patch, mut steps) = (from.clone(), Vec::new());
        for Overtaking { edit, label, gesture, .. } in &self.turns {
            let before = label.clone().map(|label| (label, patch.clone()));
            patch.commit(edit(&patch).ok().or_else(|| (!is_strict).then(Vec::new))?);
            if let Some((label, before)) = before.filter(|(_, before)| !before.is_same_as(&patch)) {
                let step = Step { label, kind: StepKind::Edit, before, after: patch.clone() };
                steps.push((step, *gesture));
            }
        }
        Some((patch, steps))
    }
}
