//! Decides when the patch's copies of the modules' pictures are brought up to date: now and then,
//! after a stroke of the pen, and before any request that reads or replaces them.

use std::sync::Arc;

use super::state::{Action, Editor, Progress};
use crate::engine::Travel;
use crate::fault::{Fault, Result};
use crate::patch::{Patch, Unit};
use crate::signal::Standard;
use crate::studio::commands::copier::{Copies, CopyJob};
use crate::studio::commands::requests::{Asker, Change, Edit, Queued};
use crate::studio::commands::undo::{Step, StepKind};

impl Editor {
    /// Moves a pen. A stroke becomes one step of the history when the pen is lifted.
    pub fn pen(
        &mut self,
        (module, place, down): (String, [f32; 2], bool),
        standard: &'static Standard,
        asker: Asker,
    ) {
        let name = module.clone();
        let edit: Edit = Arc::new(move |patch: &Patch| patch.penned(&name, place, down));
        let edits = edit(&self.playing).unwrap_or_default();
        self.edit(edit, Travel::default(), standard, asker);

        let Some(unit) = edits.first().map(|(at, _)| &self.playing.modules[at.module]) else {
            return;
        };
        let id = unit.id;
        if down {
            self.strokes.insert(id);
        } else if self.strokes.remove(&id) {
            let asker = Asker { label: Some(format!("draw on {module}")), ..Asker::default() };
            // The next stroke waits for the copy, or Undo would take back both.
            let controls = edits.iter().map(|(at, _)| (id, at.control)).collect();
            self.push(Queued { controls, ..Queued::new(Change::Drawn(id), asker) });
        }
    }

    /// Copies whatever has been drawn by MIDI, OSC or a voltage, unless that is being done already.
    pub fn refresh_pictures(&mut self) {
        // A pen may have been lifted by other means than the command that put it down.
        let is_down =
            |unit: &Unit| unit.kind.control("down").is_some_and(|it| unit.settings[it].value > 0.0);
        self.strokes.retain(|&id| self.playing.unit(id).is_some_and(is_down));
        let job = self.copy_job(made_by_hand);
        if !job.modules.is_empty() && !std::mem::replace(&mut self.is_copying, true) {
            self.actions.push(Action::Copy(job));
        }
    }

    /// What the copier must do before this request can begin, if anything.
    pub(super) fn pictures_needed_by(&self, request: &Queued) -> Option<CopyJob> {
        if request.has_pictures {
            return None;
        }
        let job = match &request.change {
            Change::Save(_) => self.copy_job(|_| Some(true)),
            // In another standard every module starts afresh, from the patch's copies.
            Change::Play(..) | Change::Reload(_) | Change::CopyPictures | Change::Rewire(_) => {
                self.copy_job(made_by_hand)
            }
            Change::Drawn(module) => {
                CopyJob { settles: true, ..self.copy_job(|it| (it.id == *module).then_some(false)) }
            }
            Change::Export(target, _) | Change::Redraw(target, _) => {
                let module = self.playing.find_picture(target).ok()?.0.id;
                self.copy_job(|it| (it.id == module).then_some(true))
            }
            Change::Go(way) => match self.history.next(*way).ok()? {
                Step { kind: StepKind::AnotherPiece(_), .. } => self.copy_job(made_by_hand),
                Step { before, after, .. } => self.copy_job(|unit| {
                    (!after.picture_changes_to(before, unit).is_empty()).then_some(true)
                }),
            },
            _ => return None,
        };
        (!job.modules.is_empty()).then_some(CopyJob { is_awaited: true, ..job })
    }

    /// The copier has finished a job.
    pub fn copied(&mut self, Copies { mut modules, is_awaited }: Copies) {
        if !is_awaited {
            // A draft or a stroke must find the pictures as they were. The next refresh will do.
            let is_free = matches!(self.progress, Progress::Idle | Progress::Swapping);
            modules.retain(|&(id, _)| {
                is_free && !self.strokes.contains(&id) && !self.queue.is_waiting_for_drawing(id)
            });
        }
        let before = self.playing.clone();
        for (id, pictures) in &modules {
            if before.unit(*id).is_some_and(|it| it.pictures.edition == pictures.edition) {
                self.playing.set_pictures(*id, pictures.clone());
            }
        }
        if !is_awaited {
            self.is_copying = false;
            return;
        }
        let ids = before.modules.iter().map(|unit| unit.id);
        self.never_run = ids.filter(|id| !modules.iter().any(|(ran, _)| ran == id)).collect();
        if let Progress::Copying(Some((label, gesture))) =
            std::mem::replace(&mut self.progress, Progress::Idle)
        {
            let step = Step { label, kind: StepKind::Edit, before, after: self.playing.clone() };
            self.note([(step, gesture)]);
        }
    }

    /// As [`Patch::find_picture`], once the pictures have been asked for.
    pub(super) fn stored_picture(&self, target: &str) -> Result<(&Unit, &'static [usize])> {
        let (unit, stores) = self.playing.find_picture(target)?;
        if self.never_run.contains(&unit.id) && unit.pictures.are_blank() {
            return Err(Fault::new(
                format!("`{}` has no stores yet, because no output shows it", unit.name),
                "patch it to [out], or to a preview that has an output",
            ));
        }
        Ok((unit, stores))
    }

    /// `wanted` says whether a module is copied even while it is live, or None to leave it out.
    fn copy_job(&self, wanted: impl Fn(&Unit) -> Option<bool>) -> CopyJob {
        let with_stores = self.playing.modules.iter().filter(|unit| unit.kind.stores.count > 0);
        let modules = with_stores.filter_map(|unit| Some((Arc::clone(unit), wanted(unit)?)));
        CopyJob { modules: modules.collect(), ..CopyJob::default() }
    }
}

/// What the patch draws by itself, and a picture that is only passing through, are not work to keep.
fn made_by_hand(unit: &Unit) -> Option<bool> {
    (!unit.draws_by_itself()).then_some(false)
}
