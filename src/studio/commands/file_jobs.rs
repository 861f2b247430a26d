//! What the editor asks to have done with files, and what it is told in return.

use std::path::PathBuf;
use std::sync::Arc;

use crate::patch::{GrayPng, Origin, Patch};
use crate::signal::Standard;

pub enum FileJob {
    Load(Source),
    Save(Patch, SaveOptions),
    /// Finds whether the patch's file could be written.
    Check(Arc<Origin>),
    /// Writes the text that a patch was read from, so its knobs stay as they were saved.
    WriteText(Arc<Origin>),
    /// Writes one gray store, or red, green and blue. A blank one is None.
    Export(Vec<Option<GrayPng>>, PictureFile),
    /// Reads a picture for this many stores.
    Import(usize, PictureFile),
}

pub enum FileOutcome {
    Loaded(Patch),
    Saved(Arc<Origin>),
    Imported(Vec<Option<GrayPng>>),
    Done,
}

#[derive(Clone)]
pub enum Source {
    Place(Place),
    Shipped(String),
    /// A copy of unsaved work.
    Unsaved(String),
}

#[derive(Clone)]
pub enum Place {
    Path(PathBuf),
    /// A name in the patch folder.
    Name(String),
}

#[derive(Clone)]
pub struct SaveOptions {
    /// None is the patch's own file.
    pub place: Option<Place>,
    /// Whether it may replace a file that holds something else.
    pub force: bool,
}

#[derive(Clone)]
pub struct PictureFile {
    pub path: PathBuf,
    pub standard: &'static Standard,
    /// Whether an export may replace the file.
    pub force: bool,
}
