//! Reads and writes the files of patches, and notices when another program saves the playing one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_jobs::{FileJob, FileOutcome, Place, SaveOptions, Source};
use super::picture_files;
use super::profile_watcher::{Fingerprint, fingerprint};
use super::write_watch::WriteWatch;
use crate::fault::{Fault, Result};
use crate::patch::{Album, Folders, Origin, Patch, Replacement, TomlFile, album_file};

pub struct PatchFile {
    folders: Folders,
    watched: Arc<Origin>,
    writes: Option<WriteWatch>,
    /// None until the file has been compared with `watched`.
    loaded: Option<Fingerprint>,
    last_seen: Option<Fingerprint>,
}

impl PatchFile {
    pub fn new(folders: &Folders, watched: Arc<Origin>) -> Self {
        let writes = watched.file.as_deref().and_then(WriteWatch::new);
        Self { folders: folders.clone(), watched, writes, loaded: None, last_seen: None }
    }

    pub fn work(&mut self, job: FileJob) -> Result<FileOutcome> {
        Ok(match job {
            FileJob::Load(source) => FileOutcome::Loaded(self.load(source)?),
            FileJob::Save(patch, options) => FileOutcome::Saved(self.save(&patch, options)?),
            FileJob::Check(origin) => amendable_file(&origin).map(|_| FileOutcome::Done)?,
            FileJob::WriteText(origin) => {
                self.prepare(amendable_file(&origin)?, origin.text())?.finish()?;
                self.watch(origin.with_text_saved());
                FileOutcome::Saved(Arc::clone(&self.watched))
            }
            FileJob::Export(stores, file) => {
                picture_files::export(&stores, &file).map(|()| FileOutcome::Done)?
            }
            FileJob::Import(stores, file) => {
                FileOutcome::Imported(picture_files::import(stores, &file)?)
            }
        })
    }

    /// Reloads this file, and no other, whenever it is saved.
    pub fn watch(&mut self, origin: Arc<Origin>) {
        if origin.file != self.watched.file || self.writes.is_none() {
            self.writes = origin.file.as_deref().and_then(WriteWatch::new);
        }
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
        let is_open = self.writes.as_mut().is_some_and(WriteWatch::is_being_written);
        let seen = file.as_ref().filter(|_| !is_open).map(fingerprint);
        // A file that is missing, empty, open or still changing is in the middle of being saved.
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

    fn load(&self, source: Source) -> Result<Patch> {
        let name = match source {
            Source::Shipped(name) => return Patch::shipped(&name),
            Source::Unsaved(name) => {
                let copy = self.folders.find_unsaved(&name)?;
                return Ok(Patch::load(&copy.path)?.restored_from(copy));
            }
            Source::Place(place) => self.path(place)?,
        };
        let file = self.folders.patch_library().locate(&name, Path::new(""));
        // A pipe would hold up every later job.
        if file.metadata().is_ok_and(|file| !file.is_file()) {
            let cause = format!("{} is not a file", file.display());
            return Err(Fault::new(cause, "name a patch file"));
        }
        self.folders.load_patch(&file)
    }

    fn save(&mut self, patch: &Patch, options: SaveOptions) -> Result<Arc<Origin>> {
        let file = options.place.map(|place| self.path(place)).transpose()?;
        let file = file.or_else(|| patch.origin.file.clone()).ok_or_else(|| {
            Fault::new("this patch has no file", "name one, as in `owego ctl save piece.toml`")
        })?;
        let beside = album_file::beside(&file);
        let (on_disk, album) = (album_file::load(&beside).ok(), patch.album());
        if !options.force {
            check_nothing_is_lost(&file, on_disk.as_ref(), patch)?;
        }
        let text = patch.text_to_save()?;

        // Both are written before either takes its name, so that a full disk changes neither.
        let replacement = self.prepare(&file, &text)?;
        if on_disk.as_ref() != Some(&album) {
            check_writable(&beside)?;
            album_file::save(&beside, &album)?;
        }
        replacement.finish()?;
        if let Some(copy) = patch.origin.restored.as_ref().filter(|copy| copy.path != file) {
            _ = copy.discard();
        }
        self.watch(patch.saved_as(Some(file), &text));
        Ok(Arc::clone(&self.watched))
    }

    fn prepare(&self, file: &Path, text: &str) -> Result<Replacement> {
        check_writable(file)?;
        self.folders.make_room_for(file)?;
        Replacement::write(file, |it| it.write_all(text.as_bytes()))
    }
}

/// `pictures` are those beside the file, unless they cannot be read.
fn check_nothing_is_lost(file: &Path, pictures: Option<&Album>, patch: &Patch) -> Result<()> {
    let origin = &patch.origin;
    let is_own = file.exists() || origin.file.as_deref() == Some(file);
    let is_known =
        |it: &Album| it.is_empty() || is_own && *it == *origin.album || *it == patch.album();
    let other = if file.exists() && !still_holds(file, origin) {
        file.to_owned()
    } else if !pictures.is_some_and(is_known) {
        album_file::beside(file)
    } else {
        return Ok(());
    };
    let cause = format!("{} holds something other than what was loaded", other.display());
    Err(Fault::new(cause, "save under another name, or add --force to replace it"))
}

fn amendable_file(origin: &Origin) -> Result<&Path> {
    let file = origin.file.as_deref().expect("only a patch that has a file is amended there");
    if file.exists() && !still_holds(file, origin) {
        let cause = format!("{} has been changed, and is not what is playing", file.display());
        return Err(Fault::new(cause, "mend the file so that it loads, then try again"));
    }
    check_writable(file).map(|()| file)
}

/// Replacing a file would go straight past its own protection.
fn check_writable(file: &Path) -> Result<()> {
    if file.metadata().is_ok_and(|old| !old.is_file() || old.permissions().readonly()) {
        let cause = format!("{} is read-only, or no ordinary file", file.display());
        return Err(Fault::new(cause, "save under another name"));
    }
    Ok(())
}

fn still_holds(file: &Path, origin: &Origin) -> bool {
    file.is_file() && TomlFile::load(file).is_ok_and(|toml| toml.text() == &*origin.saved)
}
