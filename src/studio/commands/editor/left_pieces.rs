//! The pieces that have been played and left, so that going back to one finds it as it was.

use std::collections::VecDeque;
use std::path::PathBuf;

use crate::patch::{Footprint, Patch};
use crate::studio::commands::undo::{MOST_BYTES, MOST_PICTURE_BYTES};

const MOST_PIECES: usize = 200;

/// The latest first.
#[derive(Default)]
pub struct LeftPieces(VecDeque<(Source, Patch)>);

/// A shipped patch's name, or else a file.
#[derive(PartialEq)]
struct Source(Option<String>, Option<PathBuf>);

impl Source {
    /// None for a patch that cannot be opened again.
    fn of(patch: &Patch) -> Option<Self> {
        let origin = &patch.origin;
        match &origin.shipped {
            Some(name) => Some(Self(Some(name.clone()), None)),
            None => Some(Self(None, Some(std::path::absolute(origin.file.as_ref()?).ok()?))),
        }
    }
}

impl LeftPieces {
    pub fn note(&mut self, left: &Patch) {
        let source = Source::of(left);
        self.0.retain(|(it, patch)| Some(it) != source.as_ref() && patch.piece() != left.piece());
        source.into_iter().for_each(|source| self.0.push_front((source, left.clone())));
        let mut footprint = Footprint::default();
        let fitting = self.0.iter().take(MOST_PIECES).take_while(|(_, patch)| {
            footprint.add(patch);
            footprint.rest <= MOST_BYTES && footprint.pictures <= MOST_PICTURE_BYTES
        });
        self.0.truncate(fitting.count().max(1));
    }

    /// The same piece with the same file, as it was last left.
    pub fn later_version_of(&self, patch: &Patch) -> Option<&Patch> {
        let mut left = self.0.iter().map(|(_, left)| left);
        left.find(|it| it.piece() == patch.piece() && it.origin.saved == patch.origin.saved)
    }

    /// The last version of a piece that has just been read. The one that plays has none, so
    /// opening it again gives what is in its file.
    pub fn find(&self, read: &Patch, playing: &Patch) -> Option<&Patch> {
        let source = Source::of(read).filter(|it| Some(it) != Source::of(playing).as_ref())?;
        let left = self.0.iter().find(|(it, _)| *it == source).map(|(_, patch)| patch);
        // It may be playing still, under a name that it has since been saved as.
        left.filter(|left| left.piece() != playing.piece())
    }
}
