//! The console as an editor: changes to the rack, the steps that they make, and who is shown them.

use std::sync::Arc;

use serde_json::Value;

use super::dispatcher::Dispatcher;
use super::loader::Amendment;
use super::undo::{Step, Way};
use crate::control::{Command, Reply};
use crate::fault::Result;
use crate::patch::{Mapping, Patch};
use crate::studio::Playing;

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

impl Dispatcher {
    /// Makes a step of whatever `change` does to the patch.
    pub fn step(
        &mut self,
        label: String,
        gesture: Option<u64>,
        is_another_piece: bool,
        change: impl FnOnce(&mut Self),
    ) {
        let before = self.patches.latest().clone();
        change(self);
        let after = self.patches.latest();
        if !after.is_same_as(&before) {
            let step = Step { label, before, after: after.clone(), is_another_piece };
            self.history.note(step, gesture);
        }
    }

    /// `change` gives the new patch, and what to answer once that plays.
    pub fn rework<T: Into<Value>>(
        &mut self,
        reply: Reply,
        change: impl FnOnce(&Patch) -> Result<(Patch, T)>,
    ) {
        match change(self.patches.latest()) {
            Ok((patch, answer)) => self.patches.replace(patch, false, reply, answer.into()),
            Err(fault) => self.patches.answer(reply, Err(fault)),
        }
    }

    pub fn map(&mut self, target: String, mapping: Mapping, reply: Reply) {
        match self.patches.latest().remapped(&target, mapping) {
            Some(patch) => self.step("learn".to_owned(), None, false, |dispatcher| {
                dispatcher.patches.replace(patch, false, reply, mapping.source.to_string().into());
            }),
            None => self.amend(Amendment::Mapping(target, mapping), reply),
        }
    }

    pub fn go(&mut self, way: Way, reply: Reply) {
        match self.history.go(way, self.patches.latest()) {
            Ok((patch, is_another)) => self.patches.replace(patch, is_another, reply, Value::Null),
            Err(fault) => self.patches.answer(reply, Err(fault)),
        }
    }

    pub fn showing(&self) -> Playing {
        let [undo, redo] = [Way::Undo, Way::Redo].map(|way| self.history.next(way).map(Into::into));
        Playing { patch: self.patches.playing().clone(), undo, redo }
    }

    /// Tells those who follow the patch, if there are any and it has changed.
    pub fn show_patch(&self) {
        let followers = &self.previews.playing;
        let is_shown = |shown: &Playing| {
            shown.patch.is_same_as(self.patches.playing())
                && shown.undo.as_deref() == self.history.next(Way::Undo)
                && shown.redo.as_deref() == self.history.next(Way::Redo)
        };
        if followers.receiver_count() > 0 && !is_shown(&followers.borrow()) {
            followers.send_replace(Arc::new(self.showing()));
        }
    }
}
