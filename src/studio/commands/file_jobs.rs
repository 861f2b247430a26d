//! What the editor asks to have done with a patch's file, and what it is told in return.

use std::path::PathBuf;
use std::sync::Arc;

use crate::fault::Result;
use crate::patch::{Mapping, Origin, Patch};

pub enum FileJob {
    Load(Source),
    Save(Patch, SaveOptions),
    /// Writes one thing into the patch's file, and leaves its knobs as they were saved.
    Amend(Patch, Amendment),
}

pub enum FileOutcome {
    Loaded(Patch),
    Saved(Arc<Origin>),
    /// The patch as its text now has it, with none of what has been played.
    Amended(Patch),
}

pub enum Source {
    Place(Place),
    Shipped(String),
}

pub enum Place {
    Path(PathBuf),
    /// A name in the patch folder.
    Name(String),
}

pub struct SaveOptions {
    /// None is the patch's own file.
    pub place: Option<Place>,
    /// Whether it may replace a file that holds something else.
    pub force: bool,
}

#[derive(Clone)]
pub enum Amendment {
    Mapping(String, Mapping),
    Scene(String),
    NoScene(String),
}

impl Amendment {
    /// The text that `patch` was read from, with only this change.
    pub fn text(&self, patch: &Patch) -> Result<String> {
        match self {
            Self::Scene(name) => patch.text_with_scene(name),
            Self::NoScene(name) => patch.text_without_scene(name),
            Self::Mapping(target, mapping) => {
                Ok(patch.text_with_mapping(patch.address(target)?, *mapping))
            }
        }
    }
}
