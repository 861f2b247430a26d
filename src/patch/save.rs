//! Replaces a file that a person wrote, whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::fault::{Fault, Result};

/// Keeps the file's permissions, and any link to it.
pub fn save(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let draft = target.with_extension(format!("{}.new", std::process::id()));
    replace(&target, &draft, contents.as_ref()).map_err(|error| {
        _ = fs::remove_file(&draft);
        Fault::io(format_args!("save {}", path.display()), &error)
    })
}

fn replace(target: &Path, draft: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = File::create_new(draft)?;
    if let Ok(old) = fs::metadata(target) {
        file.set_permissions(old.permissions())?;
    }
    file.write_all(contents)?;
    file.sync_all()?;
    fs::rename(draft, target)?;
    // A power cut could still undo the new name. Not every file system can sync a folder.
    let folder = target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref());
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
