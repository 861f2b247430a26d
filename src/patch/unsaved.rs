//! Copies of work that was left unsaved. Each is an ordinary patch file in the state folder, and
//! stays there until it is discarded, or restored and saved.

use std::cmp::Reverse;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use super::{Album, Folders, Listed, Replacement, album_file, toml_file};
use crate::fault::{Fault, Result};

const PREFIX: &str = "unsaved-";

/// Ends the name of a copy in which only knobs and switches had moved. Every performance leaves
/// one, so only so many are kept for each patch.
pub const KNOBS_ONLY: &str = ".knobs";
const MOST_OF_KNOBS: usize = 5;

/// In characters, which leaves room for a number and an extension on any file system.
const LONGEST_STEM: usize = 50;

#[derive(Serialize)]
pub struct UnsavedCopy {
    name: String,
    title: String,
    /// In seconds since 1970.
    time: f64,
}

/// One copy. A later one may take its name once it has gone, and is never mistaken for it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct CopyFile {
    pub path: PathBuf,
    inode: u64,
    /// Since 1970.
    written: Duration,
}

impl CopyFile {
    fn at(path: PathBuf) -> Option<Self> {
        let about = path.metadata().ok().filter(|about| about.is_file())?;
        let written = about.modified().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default();
        Some(Self { path, inode: about.ino(), written })
    }

    pub fn exists(&self) -> bool {
        Self::at(self.path.clone()).as_ref() == Some(self)
    }

    /// Does nothing if it has gone already.
    pub fn discard(&self) -> Result<()> {
        if !self.exists() {
            return Ok(());
        }
        fs::remove_file(&self.path)
            .map_err(|error| Fault::io(format_args!("delete {}", self.path.display()), &error))?;
        album_file::save(&album_file::beside(&self.path), &Album::new())
    }

    /// Its name, less any number that was added to make that a new one.
    pub fn stem(&self) -> &str {
        let name = name_of(&self.path).unwrap_or_default();
        let numbered = name.rsplit_once('-').filter(|(_, number)| number.parse::<u64>().is_ok());
        numbered.map_or(name, |(stem, _)| stem)
    }
}

impl Folders {
    /// Makes a copy whose name is `like` and then `suffix`, and replaces no earlier one.
    pub fn keep_unsaved(
        &self,
        [like, suffix]: [&str; 2],
        text: &str,
        album: &Album,
    ) -> Result<CopyFile> {
        let letters = like.trim_end_matches(KNOBS_ONLY).chars().filter(|it| !it.is_control());
        let stem = letters.take(LONGEST_STEM).collect::<String>() + suffix;
        let name = |number: u64| match number {
            1 => self.state.join(format!("{PREFIX}{stem}.toml")),
            _ => self.state.join(format!("{PREFIX}{stem}-{number}.toml")),
        };
        self.make_room_for(&name(1))?;
        let pictures = album_file::prepare(&album_file::beside(&name(1)), album)?;
        let patch = Replacement::write(&name(1), |it| it.write_all(within_limit(text).as_bytes()))?;
        let file =
            patch.finish_as_new((1..).map(name).filter(|it| !album_file::beside(it).exists()))?;
        if let Some(pictures) = pictures {
            let named = pictures.finish_as_new([album_file::beside(&file)]);
            named.inspect_err(|_| _ = fs::remove_file(&file))?;
        }
        if suffix == KNOBS_ONLY {
            let older = self.copies().into_iter().filter(|it| it.stem() == stem && it.path != file);
            older.skip(MOST_OF_KNOBS - 1).for_each(|copy| _ = copy.discard());
        }
        let has_gone = || Fault::new("the copy has been deleted", "save the patch");
        CopyFile::at(file).ok_or_else(has_gone)
    }

    /// Whether there is a copy that holds just this.
    pub fn has_unsaved(&self, text: &str, album: &Album) -> bool {
        let text = within_limit(text);
        self.copies().iter().any(|CopyFile { path, .. }| {
            path.metadata().is_ok_and(|about| about.len() == text.len() as u64)
                && fs::read(path).is_ok_and(|held| held == text.as_bytes())
                && album_file::load(&album_file::beside(path)).is_ok_and(|held| held == *album)
        })
    }

    /// The newest comes first.
    pub fn list_unsaved(&self) -> Vec<UnsavedCopy> {
        let listed = |CopyFile { path, written, .. }| {
            let (name, title) = (name_of(&path)?.to_owned(), Listed::of_file(&path)?.title);
            Some(UnsavedCopy { name, title, time: written.as_secs_f64() })
        };
        self.copies().into_iter().filter_map(listed).collect()
    }

    /// Only a name from the list finds a file, so that no other can be read or deleted by it.
    pub fn find_unsaved(&self, name: &str) -> Result<CopyFile> {
        self.copies().into_iter().find(|copy| name_of(&copy.path) == Some(name)).ok_or_else(|| {
            let cause = format!("there is no unsaved work called {name:?}");
            Fault::new(cause, "choose one of those that `owego ctl restore` lists")
        })
    }

    /// The newest comes first.
    fn copies(&self) -> Vec<CopyFile> {
        let paths = self.state.read_dir().into_iter().flatten().flatten().map(|it| it.path());
        let mut copies: Vec<_> =
            paths.filter(|path| name_of(path).is_some()).filter_map(CopyFile::at).collect();
        copies.sort_by_key(|copy| Reverse(copy.written));
        copies
    }
}

fn name_of(file: &Path) -> Option<&str> {
    file.file_name()?.to_str()?.strip_prefix(PREFIX)?.strip_suffix(".toml")
}

/// A copy that would be too long to open goes without its comments, which the user's file still has.
fn within_limit(text: &str) -> String {
    if toml_file::check_size(text).is_ok() {
        return text.to_owned();
    }
    text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with('#')).collect()
}
