//! The patches that can be opened by name, for those who may not give a path.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::library::PATCHES;
use super::{Folders, Origin, Patch, TomlFile};
use crate::fault::{Fault, Result};

/// In bytes. With `.toml` and the mark of a file being saved, it fits any file system.
const LONGEST_NAME: usize = 200;

/// The shipped patches that follow the ETC manual's worked procedures. The rest are pieces.
const LESSONS: &str = "
    animation binary-split box colorizer-channels colorizer-cross-fade combined-voltages
    complementary-colors concave-convex crawl cross-fade external-key fade-to-black fast-clip
    four-channel four-channel-bars frequency-modulation gate-glide grab internal-key levels
    line-up matrix noisy-key oscillator-bars paik-abe polarity-sweep polarity-switch quantize
    random-steps regular-steps rgb-modulation rise-and-fall roll seg selective-storage sequence
    sequence-bars sequence-fields stepped-voltages switcher titles wipe";

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Shelf {
    Own,
    Pieces,
    Lessons,
}

#[derive(Serialize)]
pub struct Listed {
    pub name: String,
    pub title: String,
    /// The comment that the file begins with.
    about: String,
    shipped: bool,
    shelf: Shelf,
    /// The cameras and decks that it needs.
    inputs: Vec<String>,
}

impl Folders {
    /// The user's come first. One that is broken is listed too, and says why when it is opened.
    pub fn list_patches(&self) -> Vec<Listed> {
        let own = self.patch_library().own_files().filter_map(|file| Listed::of_file(&file));
        let shipped = shipped_names().map(|name| Listed::new(name, shipped(name).ok(), true));
        own.chain(shipped).collect()
    }

    /// Where the user's patch of this name is, or would be saved.
    pub fn patch_file(&self, name: &str) -> Result<PathBuf> {
        let name = name.trim();
        let name = name.strip_suffix(".toml").unwrap_or(name);
        let is_plain = !name.contains(|c: char| c.is_control() || "/\\".contains(c));
        if !is_plain || name.starts_with('.') || !(1..=LONGEST_NAME).contains(&name.len()) {
            let remedy = "use a short name with no slash in it, and no dot at its start";
            return Err(Fault::new(format!("{name:?} cannot be the name of a patch"), remedy));
        }
        Ok(self.patch_library().file(name))
    }
}

impl Patch {
    /// A shipped patch as it came, even if the user has one of the same name. It has no file.
    pub fn shipped(name: &str) -> Result<Self> {
        let name = name.trim().to_lowercase();
        let mut patch = Self::read(&shipped(&name)?)?;
        patch.origin = Arc::new(Origin { shipped: Some(name), ..(*patch.origin).clone() });
        Ok(patch)
    }
}

fn shipped_names() -> impl Iterator<Item = &'static str> {
    PATCHES.files().filter_map(|file| file.path().file_stem()?.to_str())
}

fn shipped(name: &str) -> Result<TomlFile> {
    let text = PATCHES.get_file(format!("{name}.toml")).and_then(|file| file.contents_utf8());
    let text = text.ok_or_else(|| {
        Fault::unknown(format!("no patch called `{name}` comes with Owego"), name, shipped_names())
    })?;
    TomlFile::parse(name, text.to_owned())
}

impl Listed {
    pub fn of_file(file: &Path) -> Option<Self> {
        Some(Self::new(file.file_stem()?.to_str()?, TomlFile::load(file).ok(), false))
    }

    fn new(name: &str, toml: Option<TomlFile>, shipped: bool) -> Self {
        let lines = toml.iter().flat_map(|toml| toml.text().lines()).map(str::trim);
        let comment = lines.skip_while(|line| !line.starts_with(['#', '[']));
        let about: Vec<&str> = comment.map_while(|it| Some(it.strip_prefix('#')?.trim())).collect();
        let title = |toml: &TomlFile| {
            toml.read(|entries| {
                let title = entries.iter().find(|entry| entry.key == "title");
                Ok(title.map_or(Ok(""), |entry| entry.text())?.to_owned())
            })
        };
        let title = toml.as_ref().and_then(|toml| title(toml).ok()).unwrap_or_default();
        let patch = toml.as_ref().and_then(|toml| Patch::read_text(toml).ok());
        let inputs = patch.map(|patch| patch.inputs()).unwrap_or_default();
        let shelf = match shipped {
            false => Shelf::Own,
            true if LESSONS.split_whitespace().any(|lesson| lesson == name) => Shelf::Lessons,
            true => Shelf::Pieces,
        };
        Self { name: name.to_owned(), title, about: about.join(" "), shipped, shelf, inputs }
    }
}
