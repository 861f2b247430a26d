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
    /// The piece that plays is never among them, so opening it again gives what is in its file.
    pub fn note_change(&mut self, left: &Patch, playing: &Patch) {
        let (source, present) = (Source::of(left), Source::of(playing));
        self.0.retain(|(it, _)| Some(it) != source.as_ref() && Some(it) != present.as_ref());
        if let Some(source) = source.filter(|it| Some(it) != present.as_ref()) {
            self.0.push_front((source, left.clone()));
        }
        let mut footprint = Footprint::default();
        let fitting = self.0.iter().take(MOST_PIECES).take_while(|(_, patch)| {
            footprint.add(patch);
            footprint.rest <= MOST_BYTES && footprint.pictures <= MOST_PICTURE_BYTES
        });
        self.0.truncate(fitting.count().max(1));
    }

    /// The last version of a piece that has just been read.
    pub fn find(&self, read: &Patch) -> Option<&Patch> {
        let source = Source::of(read)?;
        self.0.iter().find(|(it, _)| *it == source).map(|(_, patch)| patch)
    }
}
