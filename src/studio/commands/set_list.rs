//! Where a performance has got to in its set list.

use std::path::PathBuf;

use crate::fault::{Fault, Result};
use crate::patch::Patch;

pub struct SetListCursor {
    pub files: Vec<PathBuf>,
    /// The last to be asked for, counted from 1, or 0.
    pub place: usize,
}

impl SetListCursor {
    /// Starts at the patch that is playing, if that is in the list.
    pub fn new(files: Vec<PathBuf>, playing: &Patch) -> Self {
        let real = |file: &PathBuf| file.canonicalize().unwrap_or_else(|_| file.clone());
        let playing = playing.origin.file.as_ref().map(real);
        let place = files.iter().position(|file| Some(real(file)) == playing);
        Self { place: place.map_or(0, |index| index + 1), files }
    }

    pub fn file(&self, place: usize) -> Result<PathBuf> {
        let file = place.checked_sub(1).and_then(|index| self.files.get(index));
        file.cloned().ok_or_else(|| match self.files.len() {
            0 => Fault::new("there is no set list", "give the rig a [set_list] with patches"),
            length => Fault::new(
                format!("the set list has no patch {place}"),
                format!("cue one from 1 to {length}"),
            ),
        })
    }
}
