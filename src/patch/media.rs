//! The files that the page may name: those in the media folder, and the recordings.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Folders;
use crate::fault::{Fault, Result};

/// A folder whose files are known to the page by their bare names.
#[derive(Clone, Copy)]
pub struct MediaFolder<'a> {
    pub path: &'a Path,
}

#[derive(Serialize)]
pub struct MediaEntry {
    pub name: String,
}

impl Folders {
    pub fn media_folder(&self) -> MediaFolder<'_> {
        MediaFolder { path: &self.media }
    }

    pub fn recordings_folder(&self) -> MediaFolder<'_> {
        MediaFolder { path: &self.recordings }
    }
}

impl MediaFolder<'_> {
    pub fn list(self) -> Vec<MediaEntry> {
        let entries = self.path.read_dir().into_iter().flatten().flatten();
        entries
            .filter_map(|it| Some(MediaEntry { name: it.file_name().into_string().ok()? }))
            .collect()
    }

    /// The path of the file or folder that has this name.
    pub fn find(self, name: &str) -> Result<PathBuf> {
        let found = self.list().into_iter().find(|it| it.name == name);
        found
            .map(|_| self.path.join(name))
            .ok_or_else(|| Fault::new("no such file", "choose another"))
    }
}
