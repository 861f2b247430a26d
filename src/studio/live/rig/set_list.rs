//! Changes the set list. The dispatcher has the list, and the disk is waited for here.

use std::path::PathBuf;

use super::state::LiveRig;
use crate::control::Piece;
use crate::engine::{Rules, Schedule};
use crate::fault::{Fault, Result, check_place};
use crate::patch::check_seconds;
use crate::rig::SetList;
use crate::studio::commands::RigOrder;
use crate::studio::status::SetListStatus;

const MOST_PIECES: usize = 999;

impl LiveRig {
    pub fn set_list(&self) -> SetListStatus {
        self.status.watchers.now_playing().lights.set_list
    }

    pub fn change_set_list(
        &mut self,
        pieces: Option<Vec<Piece>>,
        wrap: Option<bool>,
        fade: Option<f32>,
    ) -> Result<()> {
        let present = self.set_list();
        let mut list = SetList::clone(&present.list);
        (list.wrap, list.fade) =
            (wrap.unwrap_or(list.wrap), check_seconds(fade.unwrap_or(list.fade))?);
        if let Some(pieces) = pieces {
            if pieces.len() > MOST_PIECES {
                let cause = format!("a set list has at most {MOST_PIECES} patches");
                return Err(Fault::new(cause, "make a shorter one"));
            }
            list.patches =
                pieces.iter().map(|it| self.file_of(it, &present.list)).collect::<Result<_>>()?;
        }
        let unsaved = present.unsaved || list != *present.list;
        let mut changed = SetListStatus::read(list, &self.rig.folders);
        changed.unsaved = unsaved;
        self.dispatcher.order(RigOrder::SetList(changed))
    }

    /// A patch that is new to the list is checked now, and not half way through the show.
    fn file_of(&self, piece: &Piece, present: &SetList) -> Result<PathBuf> {
        let name = match piece {
            Piece::Name(name) => name,
            &Piece::Place(place) => {
                let index = check_place("patch of the set list", place, present.patches.len())?;
                return Ok(present.patches[index].clone());
            }
        };
        let file = self.rig.folders.patch_file(name)?;
        let patch = self.rig.folders.load_patch(&file)?;
        let rules = if self.status.meters.take.is_some() { Rules::Take } else { Rules::Plain };
        Schedule::check(rules, &patch, &self.wiring).map_err(|fault| fault.at(name))?;
        Ok(file)
    }
}
