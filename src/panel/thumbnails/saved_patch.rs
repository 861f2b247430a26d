//! The patch that a thumbnail is of: finding it by name, and telling when it has changed.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use crate::fault::{Fault, Result};
use crate::patch::{Folders, Patch, album_file};

/// No longer file can be opened.
const MOST_TEXT_BYTES: u64 = 4 << 20;

/// All of a patch's pictures are read, whether it shows them or not.
const MOST_ALBUM_BYTES: u64 = 32 << 20;

pub enum SavedPatch {
    Own(PathBuf),
    Shipped(String),
}

impl SavedPatch {
    pub fn find(folders: &Folders, name: &str, shipped: bool) -> Result<Self> {
        let file = folders.patch_file(name)?;
        if !shipped && file.is_file() {
            return Ok(Self::Own(file));
        }
        Patch::shipped(name).map(|_| Self::Shipped(name.trim().to_lowercase()))
    }

    /// Stands for its text and its pictures. Those may be large, so they are known by their file.
    pub fn key(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        match self {
            Self::Shipped(name) => name.hash(&mut hasher),
            Self::Own(path) => {
                let mut text = Vec::new();
                // If it cannot be read, `load` says why.
                _ = File::open(path)
                    .and_then(|it| it.take(MOST_TEXT_BYTES + 1).read_to_end(&mut text));
                let album = album_file::beside(path).metadata().ok();
                let album = album.map(|it| (it.ino(), it.len(), it.ctime(), it.ctime_nsec()));
                (text, album).hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    pub fn load(&self) -> Result<Patch> {
        let path = match self {
            Self::Shipped(name) => return Patch::shipped(name),
            Self::Own(path) => path,
        };
        if album_file::beside(path).metadata().is_ok_and(|it| it.len() > MOST_ALBUM_BYTES) {
            let limit = MOST_ALBUM_BYTES >> 20;
            let cause = format!("its pictures take over {limit} MiB, too much for a thumbnail");
            return Err(Fault::new(cause, "open the patch to see it"));
        }
        Patch::load(path)
    }
}
