//! Notices a controller profile that is written in the user's folder while the studio plays.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use crate::patch::Folders;
use crate::rig::OwnProfiles;

/// Changes whenever the file does.
pub type Fingerprint = (u64, u64, i64, i64);

pub fn fingerprint(file: &Metadata) -> Fingerprint {
    (file.ino(), file.len(), file.ctime(), file.ctime_nsec())
}

type Listing = Vec<(PathBuf, Option<Fingerprint>)>;

pub struct ProfileWatcher {
    folders: Folders,
    loaded: Listing,
    last_seen: Listing,
}

impl ProfileWatcher {
    pub fn new(folders: &Folders) -> Self {
        let loaded = listing(folders);
        Self { folders: folders.clone(), last_seen: loaded.clone(), loaded }
    }

    /// Reads the folder once it has changed and then stayed the same from one look to the next, so
    /// that no file is caught half saved.
    pub fn look(&mut self) -> Option<OwnProfiles> {
        let seen = listing(&self.folders);
        let is_changing = std::mem::replace(&mut self.last_seen, seen) != self.last_seen;
        if is_changing || self.loaded == self.last_seen {
            return None;
        }
        self.loaded.clone_from(&self.last_seen);
        Some(OwnProfiles::read(&self.folders))
    }
}

fn listing(folders: &Folders) -> Listing {
    let entry = |file: PathBuf| {
        let fingerprint = file.metadata().ok().as_ref().map(fingerprint);
        (file, fingerprint)
    };
    folders.profile_library().own_files().map(entry).collect()
}
