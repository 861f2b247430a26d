//! Chooses and checks the names of files to be written, so that none is destroyed by mistake.

use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::fault::{Fault, Result};

/// What stays the same however a file is named.
#[derive(PartialEq)]
enum Identity {
    Inode(u64, u64),
    Unborn(PathBuf),
}

/// A device such as `/dev/null` has none, since it may be shared.
fn identity(path: &Path) -> Option<Identity> {
    match path.metadata() {
        Ok(file) if file.is_file() || file.file_type().is_fifo() => {
            Some(Identity::Inode(file.dev(), file.ino()))
        }
        Ok(_) => None,
        Err(_) => {
            let path = std::path::absolute(path).ok()?;
            Some(Identity::Unborn(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
        }
    }
}

/// Refuses to write a file that is also read, or written by another name.
pub fn check_clashes(read: &[&Path], written: &[&Path]) -> Result<()> {
    let mut taken: Vec<Identity> =
        read.iter().filter(|path| path.is_file()).filter_map(|path| identity(path)).collect();
    for (path, identity) in written.iter().filter_map(|path| Some((path, identity(path)?))) {
        if taken.contains(&identity) {
            let cause =
                format!("{} is named twice, and writing it would destroy it", path.display());
            return Err(Fault::new(cause, "give each output a file of its own"));
        }
        taken.push(identity);
    }
    Ok(())
}

/// `take.mkv`, then `take-2.mkv` and so on.
pub fn names(path: &Path) -> impl Iterator<Item = PathBuf> {
    let numbered = |number: u64| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        path.extension().into_iter().for_each(|extension| name.extend([".".as_ref(), extension]));
        path.with_file_name(name)
    };
    std::iter::once(path.to_owned()).chain((2..).map(numbered))
}

/// Announces the first of a file's [`names`] that holds no earlier recording and is not `reserved`.
pub fn spare(path: &Path, reserved: &[PathBuf]) -> PathBuf {
    let reserved: Vec<Identity> = reserved.iter().filter_map(|path| identity(path)).collect();
    let is_used = |name: &PathBuf| {
        name.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
            || name != path && identity(name).is_some_and(|name| reserved.contains(&name))
    };
    let name = names(path).find(|name| !is_used(name)).unwrap_or_default();
    if name == path {
        log::info!("recording to {}", name.display());
    } else {
        log::warn!("{} exists already, so recording to {}", path.display(), name.display());
    }
    name
}
