//! Finds a file by its bare name: as a path, then in the user's folder, then among those that ship.
//!
//! A shipped file is built into the program. It stands in for the user's file of the same name until
//! there is one, so that is where it is saved.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::{Folders, Patch, TomlFile, resolve};
use crate::fault::{Fault, Result};

pub(super) static PATCHES: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/patches");
static RIGS: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/rigs");
pub static PROFILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/config/controllers");

/// The user's files of one kind, and the shipped ones.
#[derive(Clone, Copy)]
pub struct Library<'a> {
    kind: &'static str,
    folder: &'a Path,
    shipped: &'static Dir<'static>,
}

impl Folders {
    pub fn patch_library(&self) -> Library<'_> {
        Library { kind: "patch", folder: &self.patches, shipped: &PATCHES }
    }

    pub fn rig_library(&self) -> Library<'_> {
        Library { kind: "rig", folder: &self.rigs, shipped: &RIGS }
    }

    pub fn profile_library(&self) -> Library<'_> {
        Library { kind: "profile", folder: &self.profiles, shipped: &PROFILES }
    }

    /// Takes a path or a bare name.
    pub fn load_patch(&self, name: &Path) -> Result<Patch> {
        Patch::read(&self.patch_library().open(name)?)
    }
}

impl Library<'_> {
    /// The user's and the shipped ones, in order and each once.
    pub fn names(self) -> BTreeSet<String> {
        let shipped = self.shipped.files().map(|file| file.path().to_owned());
        self.own_files().chain(shipped).filter_map(|file| name_of(&file)).collect()
    }

    pub fn has(self, name: &Path) -> bool {
        bare(name).is_some_and(|bare| self.names().contains(&bare.to_lowercase()))
    }

    /// Where the user's file of this name is, or would be saved. Letter case means nothing.
    pub fn file(self, name: &str) -> PathBuf {
        let (exact, name) = (self.folder.join(format!("{name}.toml")), name.to_lowercase());
        if exact.is_file() {
            return exact;
        }
        let own = self.own_files().find(|file| name_of(file).as_ref() == Some(&name));
        own.unwrap_or_else(|| self.folder.join(format!("{name}.toml")))
    }

    /// The path that `name` means to someone in the folder `from`.
    pub fn locate(self, name: &Path, from: &Path) -> PathBuf {
        match (find_in(from, name), bare(name)) {
            (None, Some(bare)) => self.file(bare),
            (found, _) => found.unwrap_or_else(|| from.join(name)),
        }
    }

    /// Takes a path or a bare name.
    pub fn open(self, name: &Path) -> Result<TomlFile> {
        let file = self.locate(name, Path::new(""));
        let is_missing = file.parent() == Some(self.folder) && file.symlink_metadata().is_err();
        let Some(stem) = name_of(&file).filter(|_| is_missing) else {
            return TomlFile::load(&file);
        };
        let shipped = self.shipped.get_file(format!("{stem}.toml"));
        let text = shipped.and_then(|file| file.contents_utf8()).ok_or_else(|| {
            let (kind, folder) = (self.kind, self.folder.display());
            let name = name.strip_prefix(self.folder).unwrap_or(name).display();
            let cause = format!(
                "cannot read {name}: there is no such file, and no {kind} of that name is in \
                 {folder} or comes with Owego"
            );
            Fault::unknown(cause, &stem, self.names())
        })?;
        let mut toml = TomlFile::parse(&stem, text.to_owned())?;
        (toml.file, toml.shipped) = (Some(file), Some(stem));
        Ok(toml)
    }

    /// The user's, in order.
    pub fn own_files(self) -> impl Iterator<Item = PathBuf> {
        let paths = self.folder.read_dir().into_iter().flatten().flatten().map(|it| it.path());
        let files = paths.filter(|path| name_of(path).is_some() && path.is_file());
        files.collect::<BTreeSet<_>>().into_iter()
    }
}

/// The file that `name` is a path to from `folder`, if there is one. A bare name needs no `.toml`.
pub fn find_in(folder: &Path, name: &Path) -> Option<PathBuf> {
    let Some(bare) = bare(name) else { return Some(resolve(folder, name)) };
    let paths = [folder.join(name), folder.join(format!("{bare}.toml"))];
    paths.into_iter().find(|path| path.exists() && !path.is_dir())
}

/// A name with no folder in it, less any `.toml`.
fn bare(name: &Path) -> Option<&str> {
    let text = name.to_str().filter(|text| !text.contains('/') && name.file_name().is_some())?;
    if is_toml(name) { name.file_stem().and_then(OsStr::to_str) } else { Some(text) }
}

fn name_of(file: &Path) -> Option<String> {
    let stem = file.file_stem()?.to_str().filter(|stem| is_toml(file) && !stem.starts_with('.'));
    stem.map(str::to_lowercase)
}

fn is_toml(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}
