//! Undo and redo. A step keeps the patch from both sides of a change, so that taking it back can
//! leave alone what a performer has moved since.

use std::collections::VecDeque;

use super::set_list::Bookmark;
use crate::control::Command;
use crate::fault::{Fault, Result};
use crate::patch::{Footprint, Patch};

pub const MOST_STEPS: usize = 100;

/// A very long patch gets fewer steps, and so does one with many large pictures. The last step is
/// kept whatever its size.
pub const MOST_BYTES: usize = 32 << 20;
pub const MOST_PICTURE_BYTES: usize = 128 << 20;

#[derive(Default)]
pub struct History {
    undo: VecDeque<Step>,
    redo: VecDeque<Step>,
    /// That of the last step, if the next may still join it.
    gesture: Option<u64>,
}

#[derive(Clone)]
pub struct Step {
    pub label: String,
    pub kind: StepKind,
    pub before: Patch,
    pub after: Patch,
}

#[derive(Clone, PartialEq)]
pub enum StepKind {
    Edit,
    /// It went into the patch's file at once, and so does taking it back.
    Amendment,
    Reload,
    /// With the place in the set list that the earlier piece had.
    AnotherPiece(Bookmark),
}

#[derive(Clone, Copy)]
pub enum Way {
    Undo,
    Redo,
}

/// What the history calls a command that changes controls or the rack.
pub fn label(command: &Command) -> Option<String> {
    Some(match command {
        Command::Turn { target, .. } => format!("turn {target}"),
        Command::Set { assignments, .. } => {
            format!("set {}", assignments.first()?.split('=').next()?)
        }
        Command::Unset { target, .. } => format!("unset {target}"),
        Command::Add { kind, .. } => format!("add {kind}"),
        Command::Remove { module } => format!("remove {module}"),
        Command::Rename { module, .. } => format!("rename {module}"),
        Command::Duplicate { module, .. } => format!("duplicate {module}"),
        Command::MainControl { .. } | Command::RemoveMainControl { .. } => {
            "change the main controls".to_owned()
        }
        Command::Title { .. } => "change the title".to_owned(),
        Command::Scene { name, .. } => format!("recall {name}"),
        Command::Import { target, .. } => format!("import {target}"),
        _ => return None,
    })
}

impl History {
    /// A step that changes nothing is left out. Call [`History::trim`] afterwards.
    pub fn note(&mut self, step: Step, gesture: Option<u64>) {
        if step.after.is_same_as(&step.before) {
            return;
        }
        let is_same_gesture = gesture.is_some() && gesture == self.gesture;
        self.gesture = gesture.filter(|_| step.kind == StepKind::Edit);
        self.redo.clear();
        match self.undo.back_mut().filter(|_| is_same_gesture && step.kind == StepKind::Edit) {
            Some(last) => {
                // What was played in the middle of a drag is no part of it.
                if !step.before.is_same_as(&last.after) {
                    last.before = step.before.undone(&last.before, &last.after);
                }
                last.after = step.after;
            }
            None => self.undo.push_back(step),
        }
    }

    /// Forgets the earliest steps, until the rest are within the limits.
    pub fn trim(&mut self, playing: &Patch) {
        let mut footprint = Footprint::beyond(playing);
        let newest_first = self.redo.iter().chain(self.undo.iter().rev());
        let fitting = newest_first.take(MOST_STEPS).take_while(|step| {
            footprint.add(&step.after);
            footprint.add(&step.before);
            footprint.rest <= MOST_BYTES && footprint.pictures <= MOST_PICTURE_BYTES
        });
        let kept = fitting.count().saturating_sub(self.redo.len()).max(1);
        self.undo.drain(..self.undo.len().saturating_sub(kept));
    }

    /// The step that going this way would take back.
    pub fn next(&self, way: Way) -> Result<&Step> {
        let (steps, verb) = match way {
            Way::Undo => (&self.undo, "undo"),
            Way::Redo => (&self.redo, "redo"),
        };
        let nothing = || Fault::new(format!("there is nothing to {verb}"), "carry on from here");
        steps.back().ok_or_else(nothing)
    }

    /// That step has been taken back, which led from `before` to `after`.
    pub fn went(&mut self, way: Way, before: Patch, after: Patch, bookmark: &mut Bookmark) {
        let (from, to) = match way {
            Way::Undo => (&mut self.undo, &mut self.redo),
            Way::Redo => (&mut self.redo, &mut self.undo),
        };
        let mut step = Step { before, after, ..from.pop_back().expect("`next` gave a step") };
        if let StepKind::AnotherPiece(other) = &mut step.kind {
            std::mem::swap(other, bookmark);
        }
        to.push_back(step);
        self.gesture = None;
    }

    /// If the file was last read when only a part of `text` had been written, the patch from before.
    pub fn before_partial_read(&self, text: &str) -> Option<&Patch> {
        let steps = self.undo.iter().rev().filter(|it| !it.before.has_origin_of(&it.after));
        let mut reads = steps.take_while(|it| {
            it.kind == StepKind::Reload && text.starts_with(&*it.after.origin.saved)
        });
        let cut = reads.find(|it| it.after.origin.saved.len() < it.before.origin.saved.len())?;
        Some(&cut.before)
    }

    #[cfg(test)]
    pub fn steps(&self) -> usize {
        self.undo.len()
    }
}
