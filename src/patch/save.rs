//! Writes a file whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::fault::{Fault, Result};

/// Begins the name of a file until it is whole.
pub const UNFINISHED: &str = ".owego-";

/// Keeps the file's permissions, and any link to it.
pub fn save(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    Replacement::write(path, |file| file.write_all(contents.as_ref()))?.finish()
}

/// A file's next contents, which are on the disk under another name. Dropping it removes them.
pub struct Replacement {
    path: PathBuf,
    target: PathBuf,
    file: NamedTempFile,
}

impl Replacement {
    pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        // The error of `tempfile` would name a file that the user has never heard of.
        let file = write_beside(&target, fill).map_err(|error| match error.raw_os_error() {
            Some(_) => failed(path, &error),
            None => failed(path, &error.kind().into()),
        })?;
        Ok(Self { path: path.to_owned(), target, file })
    }

    pub fn size(&self) -> u64 {
        self.file.as_file().metadata().map_or(0, |file| file.len())
    }

    pub fn finish(self) -> Result<()> {
        self.file.persist(&self.target).map_err(|refusal| failed(&self.path, &refusal.error))?;
        sync_folder(&self.target);
        Ok(())
    }

    /// Replaces nothing: it takes the first of `names` that no file has, even if another program is
    /// doing the same. They must be in the folder that it was written for.
    pub fn finish_as_new(self, names: impl IntoIterator<Item = PathBuf>) -> Result<PathBuf> {
        let mut file = self.file;
        for name in names {
            match file.persist_noclobber(&name) {
                Ok(_) => {
                    sync_folder(&name);
                    return Ok(name);
                }
                Err(it) if it.error.kind() == io::ErrorKind::AlreadyExists => file = it.file,
                Err(refusal) => return Err(failed(&name, &refusal.error)),
            }
        }
        Err(failed(&self.path, &io::ErrorKind::AlreadyExists.into()))
    }
}

fn write_beside(
    target: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(UNFINISHED).permissions(Permissions::from_mode(0o666));
    let file = builder.tempfile_in(folder_of(target))?;
    if let Ok(old) = fs::metadata(target) {
        file.as_file().set_permissions(old.permissions())?;
    }
    let mut writer = BufWriter::new(file.as_file());
    fill(&mut writer)?;
    writer.into_inner()?.sync_all()?;
    Ok(file)
}

/// A power cut could still undo a new name. Not every file system can sync a folder.
fn sync_folder(file: &Path) {
    _ = File::open(folder_of(file)).and_then(|folder| folder.sync_all());
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref())
}

fn failed(path: &Path, error: &io::Error) -> Fault {
    Fault::io(format_args!("save {}", path.display()), error)
}
