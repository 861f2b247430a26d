//! Undo and redo. A step keeps the patch from both sides of a change, so that taking it back can
//! leave alone what a performer has moved since.

use std::collections::VecDeque;

use crate::control::Command;
use crate::fault::{Fault, Result};
use crate::patch::Patch;

const MOST_STEPS: usize = 100;

/// Very large patches get fewer steps: at most this many controls are kept, which is about 60 MB.
const MOST_CONTROLS: usize = 500_000;

#[derive(Default)]
pub struct History {
    undo: VecDeque<Step>,
    redo: VecDeque<Step>,
    /// That of the last step, if the next may still join it.
    gesture: Option<u64>,
}

pub struct Step {
    pub label: String,
    pub before: Patch,
    pub after: Patch,
}

#[derive(Clone, Copy)]
pub enum Way {
    Undo,
    Redo,
}

/// What the history calls a command that changes the patch at once.
pub fn label(command: &Command) -> Option<String> {
    Some(match command {
        Command::Turn { target, .. } => format!("turn {target}"),
        Command::Set { assignments } => format!("set {}", assignments.first()?.split('=').next()?),
        Command::Unset { target, .. } => format!("unset {target}"),
        Command::Add { kind, .. } => format!("add {kind}"),
        Command::Remove { module } => format!("remove {module}"),
        Command::Rename { module, .. } => format!("rename {module}"),
        Command::Duplicate { module, .. } => format!("duplicate {module}"),
        Command::Title { .. } => "change the title".to_owned(),
        Command::Scene { name, .. } => format!("recall {name}"),
        _ => return None,
    })
}

impl History {
    pub fn note(&mut self, step: Step, gesture: Option<u64>) {
        let is_same_gesture = gesture.is_some() && gesture == self.gesture;
        self.gesture = gesture;
        self.redo.clear();
        match self.undo.back_mut().filter(|_| is_same_gesture) {
            Some(last) => {
                // What was played in the middle of a drag is no part of it.
                if !step.before.is_same_as(&last.after) {
                    last.before = step.before.undone(&last.before, &last.after);
                }
                last.after = step.after;
            }
            None => self.undo.push_back(step),
        }
        let controls =
            |patch: &Patch| patch.modules.iter().map(|it| it.settings.len()).sum::<usize>();
        let kept = |steps: &VecDeque<Step>| -> usize {
            steps.iter().map(|step| controls(&step.before) + controls(&step.after)).sum()
        };
        while self.undo.len() > MOST_STEPS
            || self.undo.len() > 1 && kept(&self.undo) > MOST_CONTROLS
        {
            self.undo.pop_front();
        }
    }

    /// Gives the patch to play in place of `now`.
    pub fn go(&mut self, way: Way, now: &Patch) -> Result<Patch> {
        let (from, to, verb) = match way {
            Way::Undo => (&mut self.undo, &mut self.redo, "undo"),
            Way::Redo => (&mut self.redo, &mut self.undo, "redo"),
        };
        let nothing = || Fault::new(format!("there is nothing to {verb}"), "carry on from here");
        let Step { label, before, after } = from.pop_back().ok_or_else(nothing)?;
        let patch =
            if before.piece() != after.piece() { before } else { now.undone(&before, &after) };
        to.push_back(Step { label, before: now.clone(), after: patch.clone() });
        self.gesture = None;
        Ok(patch)
    }

    pub fn next(&self, way: Way) -> Option<&str> {
        let steps = match way {
            Way::Undo => &self.undo,
            Way::Redo => &self.redo,
        };
        steps.back().map(|step| step.label.as_str())
    }
}
