//! Reads and writes the files of patches, and notices when another program saves the playing one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_jobs::{Amendment, FileJob, FileOutcome, Place, SaveOptions, Source};
use super::profile_watcher::{Fingerprint, fingerprint};
use crate::fault::{Fault, Result};
use crate::patch::{Folders, Origin, Patch, TomlFile, save};

pub struct PatchFile {
    folders: Folders,
    watched: Arc<Origin>,
    /// None until the file has been compared with `watched`.
    loaded: Option<Fingerprint>,
    last_seen: Option<Fingerprint>,
}

impl PatchFile {
    pub fn new(folders: &Folders, watched: Arc<Origin>) -> Self {
        Self { folders: folders.clone(), watched, loaded: None, last_seen: None }
    }

    pub fn work(&mut self, job: FileJob) -> Result<FileOutcome> {
        Ok(match job {
            FileJob::Load(Source::Shipped(name)) => FileOutcome::Loaded(Patch::shipped(&name)?),
            FileJob::Load(Source::Place(place)) => {
                FileOutcome::Loaded(load(&self.path(place)?, &self.folders)?)
            }
            FileJob::Save(patch, options) => FileOutcome::Saved(self.save(&patch, options)?),
            FileJob::Amend(patch, amendment) => {
                FileOutcome::Amended(self.amend(&patch, &amendment)?)
            }
        })
    }

    /// Reloads this file, and no other, whenever it is saved.
    pub fn watch(&mut self, origin: Arc<Origin>) {
        (self.watched, self.loaded) = (origin, None);
    }

    /// Has the next look read the watched file, whether or not it seems to have changed.
    pub fn reread(&mut self) {
        self.loaded = None;
    }

    /// What the watched file holds, if it has been saved with a good patch since the last look.
    pub fn look(&mut self) -> Option<Patch> {
        let path = self.watched.file.as_deref()?;
        let file = path.metadata().ok().filter(|file| file.is_file() && file.len() > 0);
        let seen = file.as_ref().map(fingerprint);
        // A file that is missing, empty or still changing is in the middle of being saved.
        if std::mem::replace(&mut self.last_seen, seen) != seen || seen.is_none() {
            return None;
        }
        let before = std::mem::replace(&mut self.loaded, seen);
        if before == seen || still_holds(path, &self.watched) {
            return None;
        }
        let patch = Patch::load(path)
            .inspect_err(|fault| log::error!("{fault}\n  The last good patch is still playing"))
            .ok()?;
        self.watched = Arc::clone(&patch.origin);
        Some(patch)
    }

    fn path(&self, place: Place) -> Result<PathBuf> {
        match place {
            Place::Path(file) => Ok(file),
            Place::Name(name) => self.folders.patch_file(&name),
        }
    }

    fn save(
        &mut self,
        patch: &Patch,
        SaveOptions { place, force }: SaveOptions,
    ) -> Result<Arc<Origin>> {
        let file = place.map(|place| self.path(place)).transpose()?;
        let file = file.or_else(|| patch.origin.file.clone()).ok_or_else(|| {
            Fault::new("this patch has no file", "name one, as in `owego ctl save piece.toml`")
        })?;
        if !force && file.exists() && !still_holds(&file, &patch.origin) {
            let cause = format!("{} holds something other than what was loaded", file.display());
            return Err(Fault::new(cause, "save under another name, or add --force to replace it"));
        }
        let text = patch.text();
        replace_file(&file, &text, &self.folders)?;
        let origin = patch.saved_as(Some(file), text);
        self.watch(Arc::clone(&origin));
        Ok(origin)
    }

    fn amend(&mut self, patch: &Patch, amendment: &Amendment) -> Result<Patch> {
        let text = amendment.text(patch)?;
        let mut amended = patch.reworded(&text)?;
        // Changes to the rack are in that text too, and wait to be saved.
        if let Some(file) = patch.origin.file.as_ref().filter(|_| !patch.origin.is_reworded()) {
            if file.exists() && !still_holds(file, &patch.origin) {
                let cause =
                    format!("{} has been changed, and is not what is playing", file.display());
                return Err(Fault::new(cause, "mend the file so that it loads, then try again"));
            }
            replace_file(file, &text, &self.folders)?;
            amended.origin = amended.saved_as(Some(file.clone()), text);
            self.watch(Arc::clone(&amended.origin));
        }
        Ok(amended)
    }
}

/// A pipe would hold up every later job.
fn load(name: &Path, folders: &Folders) -> Result<Patch> {
    let file = folders.patch_library().locate(name, Path::new(""));
    if file.metadata().is_ok_and(|file| !file.is_file()) {
        return Err(Fault::new(format!("{} is not a file", file.display()), "name a patch file"));
    }
    folders.load_patch(&file)
}

/// Replacing a file would go straight past its own protection.
fn replace_file(file: &Path, text: &str, folders: &Folders) -> Result<()> {
    if file.metadata().is_ok_and(|old| !old.is_file() || old.permissions().readonly()) {
        let cause = format!("{} is read-only, or no ordinary file", file.display());
        return Err(Fault::new(cause, "save under another name"));
    }
    folders.make_room_for(file)?;
    save(file, text)
}

fn still_holds(file: &Path, origin: &Origin) -> bool {
    file.is_file() && TomlFile::load(file).is_ok_and(|toml| toml.text() == origin.saved)
}
