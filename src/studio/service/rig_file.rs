//! The rig's file, as the studio last read or saved it.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::fault::Result;
use crate::patch::{Folders, TomlFile};
use crate::rig::{DefaultRig, Rig};
use crate::studio::ports::file_names;
use crate::threads::lock;

const NEW_RIG: &str =
    "# Saved by Owego. Comments and other keys may be added, and are kept.\nformat = 1\n";

pub struct RigFile {
    /// The path or name that reads it, and what it held.
    known: Mutex<Option<(PathBuf, TomlFile)>>,
    /// A rig that came through a pipe cannot be read twice.
    pub(super) is_from_pipe: bool,
}

pub(super) fn open(name: &Path) -> Result<TomlFile> {
    Folders::default().rig_library().open(name)
}

impl RigFile {
    pub fn new(name: Option<&Path>) -> Result<Self> {
        let is_from_pipe = name.is_some_and(|name| name.exists() && !name.is_file());
        let read = |name: &Path| open(name).map(|toml| (name.to_owned(), toml));
        let known = name.filter(|_| !is_from_pipe).map(read).transpose()?;
        Ok(Self { known: Mutex::new(known), is_from_pipe })
    }

    pub(super) fn known(&self) -> Option<(PathBuf, TomlFile)> {
        lock(&self.known).clone()
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.known().and_then(|(_, toml)| toml.file)
    }

    /// With no file, that is an empty rig.
    pub fn saved_rig(&self) -> Rig {
        self.known().and_then(|(_, toml)| Rig::read(&toml).ok()).unwrap_or_default()
    }

    /// Also makes it the rig that a plain `owego run` starts with. Gives its path.
    pub fn save(&self, rig: &Rig, patch: Option<&str>) -> Result<PathBuf> {
        let default = DefaultRig::new(&rig.folders);
        let (toml, before) = match self.known() {
            Some((name, _)) if name.exists() || Folders::default().rig_library().has(&name) => {
                (open(&name)?, self.saved_rig())
            }
            // Its file has been deleted, and is made again.
            Some((_, toml)) => (toml, self.saved_rig()),
            None => {
                let toml = first_file(&rig.folders, &default)?;
                let before = Rig::read(&toml)?;
                (toml, before)
            }
        };
        let has_set_list = !Rig::read(&toml)?.set_list.patches.is_empty();
        let saved = Rig::rewrite(toml, |draft| {
            rig.write_changes(&before, draft);
            patch.filter(|_| !has_set_list).into_iter().for_each(|it| Rig::write_patch(draft, it));
            Ok(())
        })?;
        let file = saved.file.clone().unwrap_or_default();
        // An edit that was made by hand is in the file and not in the studio, so it must not count
        // as something that the studio has changed.
        let mut draft = self.known().map_or_else(|| saved.clone(), |it| it.1).into_document();
        rig.write_changes(&before, &mut draft);
        let mut known = TomlFile::parse(&file.to_string_lossy(), draft.to_string())?;
        known.file = Some(file.clone());
        *lock(&self.known) = Some((file.clone(), known));
        _ = default.set(&file).inspect_err(|fault| log::warn!("{fault}"));
        Ok(file)
    }
}

/// For a studio that has no rig file. It replaces only a rig that was saved in the same way.
fn first_file(folders: &Folders, default: &DefaultRig) -> Result<TomlFile> {
    let usual = folders.rig_library().file("default");
    let is_free = |name: &PathBuf| name.symlink_metadata().is_err() || default.is(name);
    let file = file_names::names(&usual).find(is_free).expect("the names never run out");
    if file.exists() {
        return TomlFile::load(&file);
    }
    let mut toml = TomlFile::parse(&file.to_string_lossy(), NEW_RIG.to_owned())?;
    toml.file = Some(file);
    Ok(toml)
}
