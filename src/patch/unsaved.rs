//! Copies of work that was left unsaved. Each is an ordinary patch file in the state folder, and
//! stays there until it is discarded, or restored and saved.

use std::cmp::Reverse;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::Serialize;

use super::{Album, Folders, Listed, Replacement, album_file, toml_file};
use crate::fault::{Fault, Result};

const PREFIX: &str = "unsaved-";

/// In characters, which leaves room for a number and an extension on any file system.
const LONGEST_STEM: usize = 50;

#[derive(Serialize)]
pub struct UnsavedCopy {
    name: String,
    title: String,
    /// In seconds since 1970.
    time: f64,
}

impl Folders {
    /// Makes a copy whose name is like `like`, and replaces no earlier one.
    pub fn keep_unsaved(&self, like: &str, text: &str, album: &Album) -> Result<PathBuf> {
        let stem: String = like.chars().filter(|it| !it.is_control()).take(LONGEST_STEM).collect();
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
        Ok(file)
    }

    /// The newest comes first.
    pub fn list_unsaved(&self) -> Vec<UnsavedCopy> {
        let copy = |file: PathBuf| {
            let time = file.metadata().ok()?.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
            let (name, title) = (name_of(&file)?.to_owned(), Listed::of_file(&file)?.title);
            Some((time, UnsavedCopy { name, title, time: time.as_secs_f64() }))
        };
        let mut copies: Vec<_> = self.unsaved_files().filter_map(copy).collect();
        copies.sort_by_key(|&(time, _)| Reverse(time));
        copies.into_iter().map(|(_, copy)| copy).collect()
    }

    /// Only a name from the list finds a file, so that no other can be read or deleted by it.
    pub fn find_unsaved(&self, name: &str) -> Result<PathBuf> {
        self.unsaved_files().find(|file| name_of(file) == Some(name)).ok_or_else(|| {
            let cause = format!("there is no unsaved work called {name:?}");
            Fault::new(cause, "choose one of those that `owego ctl restore` lists")
        })
    }

    pub fn discard_unsaved(&self, copy: &Path) -> Result<()> {
        fs::remove_file(copy)
            .map_err(|error| Fault::io(format_args!("delete {}", copy.display()), &error))?;
        album_file::save(&album_file::beside(copy), &Album::new())
    }

    fn unsaved_files(&self) -> impl Iterator<Item = PathBuf> {
        let paths = self.state.read_dir().into_iter().flatten().flatten().map(|it| it.path());
        paths.filter(|path| name_of(path).is_some() && path.is_file())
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
