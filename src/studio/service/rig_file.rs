//! The rig's file, as the studio last read or saved it.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::fault::Result;
use crate::patch::{Folders, TomlFile};
use crate::rig::{DefaultRig, Rig, SetList};
use crate::studio::ports::file_names;
use crate::threads::lock;

/// Begins a rig that the studio has made, and may therefore replace.
const FIRST_LINE: &str = "# Saved by Owego. Comments and other keys may be added, and are kept.\n";

pub struct RigFile {
    known: Mutex<Option<Known>>,
    /// A rig that came through a pipe cannot be read twice.
    pub(super) is_from_pipe: bool,
}

#[derive(Clone)]
pub(super) struct Known {
    /// The path or name that reads it.
    pub name: PathBuf,
    pub toml: TomlFile,
    /// The studio's rig at that time. The file may have more, which was typed while it played.
    rig: Rig,
}

pub(super) fn open(name: &Path) -> Result<TomlFile> {
    Folders::default().rig_library().open(name)
}

impl RigFile {
    pub fn new(name: Option<&Path>) -> Result<Self> {
        let is_from_pipe = name.is_some_and(|name| name.exists() && !name.is_file());
        let read = |name: &Path| {
            let toml = open(name)?;
            Ok(Known { name: name.to_owned(), rig: Rig::read(&toml)?, toml })
        };
        let known = name.filter(|_| !is_from_pipe).map(read).transpose()?;
        Ok(Self { known: Mutex::new(known), is_from_pipe })
    }

    pub(super) fn known(&self) -> Option<Known> {
        lock(&self.known).clone()
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.known().and_then(|known| known.toml.file)
    }

    /// With no file, that is an empty rig.
    pub fn saved_rig(&self) -> Rig {
        self.known().map(|known| known.rig).unwrap_or_default()
    }

    /// Also makes it the rig that a plain `owego run` starts with. Gives its path.
    /// The set list is given only if it has been changed.
    pub fn save(
        &self,
        rig: &Rig,
        patch: Option<&str>,
        set_list: Option<&SetList>,
    ) -> Result<PathBuf> {
        let default = DefaultRig::new(&rig.folders);
        let (toml, before) = match self.known() {
            Some(Known { name, rig, .. })
                if name.exists() || Folders::default().rig_library().has(&name) =>
            {
                (open(&name)?, rig)
            }
            // Its file has been deleted, and is made again.
            Some(Known { toml, rig, .. }) => (toml, rig),
            None => {
                let toml = first_file(&rig.folders, &default)?;
                let before = Rig::read(&toml)?;
                (toml, before)
            }
        };
        let has_set_list = !set_list.unwrap_or(&Rig::read(&toml)?.set_list).patches.is_empty();
        let names = set_list.map(|list| Rig::spell_patches(&toml, list)).transpose()?;
        let saved = Rig::rewrite(toml, |draft| {
            rig.write_changes(&before, draft);
            set_list
                .zip(names)
                .into_iter()
                .for_each(|(it, names)| Rig::write_set_list(draft, it, &names));
            patch.filter(|_| !has_set_list).into_iter().for_each(|it| Rig::write_patch(draft, it));
            Ok(())
        })?;
        let file = saved.file.clone().unwrap_or_default();
        *lock(&self.known) = Some(Known { name: file.clone(), toml: saved, rig: rig.clone() });
        _ = default.set(&file).inspect_err(|fault| log::warn!("{fault}"));
        Ok(file)
    }
}

/// For a studio that has no rig file. It replaces only a rig that was saved in the same way.
fn first_file(folders: &Folders, default: &DefaultRig) -> Result<TomlFile> {
    let usual = folders.rig_library().file("default");
    let is_ours =
        |name: &Path| TomlFile::load(name).is_ok_and(|it| it.text().starts_with(FIRST_LINE));
    let is_free = |it: &PathBuf| it.symlink_metadata().is_err() || default.is(it) && is_ours(it);
    let file = file_names::names(&usual).find(is_free).expect("the names never run out");
    if file.exists() {
        return TomlFile::load(&file);
    }
    let mut toml = TomlFile::parse(&file.to_string_lossy(), format!("{FIRST_LINE}format = 1\n"))?;
    toml.file = Some(file);
    Ok(toml)
}
