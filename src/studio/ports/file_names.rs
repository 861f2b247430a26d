//! Chooses and checks the names of files to be written, so that none is destroyed by mistake.

use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::devices::{self, Claim, Reuse, Sequence};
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
    let is_there = |path: &&&Path| path.is_file() || Sequence::at(path).is_some();
    let mut taken: Vec<Identity> =
        read.iter().filter(is_there).filter_map(|it| identity(it)).collect();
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

/// The name that [`claim_spare`] would give if there were no other studio. It makes no file.
pub fn likely_spare(path: &Path) -> PathBuf {
    let is_used = |name: &PathBuf| match Sequence::at(name) {
        Some(sequence) => sequence.has_pictures(),
        None => name.metadata().is_ok_and(|it| it.is_file() && it.len() > 0),
    };
    names(path).find(|name| !is_used(name)).unwrap_or_default()
}

/// Claims and announces the first of a file's [`names`] that holds no earlier recording, is no other
/// studio's and is not `reserved`. A pipe or a device keeps its name, and needs no claim.
pub fn claim_spare(path: &Path, reserved: &[PathBuf]) -> Result<(PathBuf, Option<Claim>)> {
    let reserved: Vec<Identity> = reserved.iter().filter_map(|path| identity(path)).collect();
    let is_reserved = |name: &PathBuf| identity(name).is_some_and(|name| reserved.contains(&name));
    let (name, claim) = if path.exists() && !path.is_file() {
        (path.to_owned(), None)
    } else {
        let free = names(path).filter(|name| name == path || !is_reserved(name));
        claim_first(free, Reuse::Empty).map(|(name, claim)| (name, Some(claim)))?
    };
    if name == path {
        log::info!("recording to {}", name.display());
    } else {
        log::warn!("{} exists already, so recording to {}", path.display(), name.display());
    }
    Ok((name, claim))
}

/// Claims the first of a file's [`names`] that nothing has.
pub fn claim_new(path: &Path) -> Result<(PathBuf, Claim)> {
    claim_first(names(path), Reuse::Never)
}

/// Claims a file that is to be replaced. A pipe or a device needs no claim.
pub fn claim_exactly(path: &Path) -> Result<Option<Claim>> {
    let is_taken = || {
        let cause = format!("another studio is writing {}", path.display());
        Fault::new(cause, "name another file, or wait for that one to finish")
    };
    (!devices::is_stream(path)).then(|| claim(path, Reuse::Any)?.ok_or_else(is_taken)).transpose()
}

fn claim_first(mut names: impl Iterator<Item = PathBuf>, reuse: Reuse) -> Result<(PathBuf, Claim)> {
    let try_name = |name: PathBuf| Some(claim(&name, reuse).transpose()?.map(|it| (name, it)));
    names.find_map(try_name).expect("the names never run out")
}

fn claim(path: &Path, reuse: Reuse) -> Result<Option<Claim>> {
    Claim::new(path, reuse)
        .map_err(|error| Fault::io(format_args!("write {}", path.display()), &error))
}
