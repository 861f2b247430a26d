//! A file that is being written, of which only what is whole is left behind.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// When it is dropped, it is cut back to what has been kept, or removed if nothing has.
pub struct OutputFile {
    pub file: File,
    /// None for a pipe or a device. It has no links in it.
    real_path: Option<PathBuf>,
    kept: u64,
}

impl OutputFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let file = File::create(path)?;
        Ok(Self { file, real_path: path.canonicalize().ok().filter(|it| it.is_file()), kept: 0 })
    }

    /// What has gone into a stream cannot be taken back.
    pub fn stream(file: File) -> Self {
        Self { file, real_path: None, kept: 0 }
    }

    /// Says that all that has been written so far is whole.
    pub fn keep_written(&mut self) {
        if self.real_path.is_some() {
            self.kept = self.file.stream_position().unwrap_or(u64::MAX);
        }
    }

    /// Says that it is worth having, however it ends.
    pub fn keep_all(&mut self) {
        self.real_path = None;
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        let Some(path) = &self.real_path else { return };
        if self.kept == 0 {
            remove(&self.file, path);
        } else if self.file.metadata().is_ok_and(|about| about.len() > self.kept) {
            _ = self.file.set_len(self.kept);
        }
    }
}

/// Whether the name still leads to this open file.
pub fn is_at(file: &File, path: &Path) -> bool {
    let inode = |about: io::Result<fs::Metadata>| about.ok().map(|it| (it.dev(), it.ino()));
    inode(file.metadata()).is_some_and(|open| Some(open) == inode(path.metadata()))
}

/// Removes a file, unless another has taken its name.
pub fn remove(file: &File, path: &Path) {
    if is_at(file, path) {
        _ = fs::remove_file(path);
    }
}
