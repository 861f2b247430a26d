//! Gives a console that is playing what has been read again from the rig.

use std::path::PathBuf;

use super::dispatcher::Dispatcher;
use super::loader::Job;
use crate::control::Reply;
use crate::patch::Patch;
use crate::rig::{Profiles, SetList};

/// The parts of a rig that can change during a show.
pub struct RigReload {
    pub profiles: Profiles,
    pub set_list: SetList,
}

impl Dispatcher {
    pub fn playing(&self) -> &Patch {
        self.patches.playing()
    }

    /// Also has the patch's file read again. The knobs stay where they are.
    pub fn reload(&mut self, reload: Option<RigReload>) {
        self.patches.order(Job::Reread, Reply::default());
        let Some(RigReload { profiles, set_list }) = reload else { return };
        if self.set_list != set_list.patches {
            self.set_list.clone_from(&set_list.patches);
            self.place = place_in(&self.set_list, self.patches.playing());
        }
        self.midi.refit(profiles, set_list);
        log::info!("reloaded the set list and the controller profiles");
    }
}

/// Counted from 1, or 0 if the patch is not in the set list.
pub fn place_in(set_list: &[PathBuf], patch: &Patch) -> usize {
    let real = |file: &PathBuf| file.canonicalize().unwrap_or_else(|_| file.clone());
    let playing = patch.origin.file.as_ref().map(real);
    set_list.iter().position(|file| Some(real(file)) == playing).map_or(0, |index| index + 1)
}
