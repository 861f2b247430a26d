//! Room that is held on the state folder's disk, so that work can be kept after a recording fills it.

use std::fs::File;
use std::path::Path;

use rustix::fs::{FallocateFlags, fallocate, fstatvfs};

use crate::fault::Result;

/// Enough for the record of the longest patch, or for a usual one with its drawings.
const MOST_BYTES: u64 = 16 << 20;

/// The file has no name, so the room is free again however the program ends.
#[derive(Default)]
pub struct Reserve(Option<(File, u64)>);

impl Reserve {
    /// Takes at most a quarter of what is free. It does nothing if there is a reserve already.
    pub fn make(&mut self, folder: &Path) {
        if self.0.is_none()
            && let Ok(file) = tempfile::tempfile_in(folder)
        {
            let bytes = MOST_BYTES.min(free_bytes(&file) / 4);
            self.0 =
                fallocate(&file, FallocateFlags::empty(), 0, bytes).ok().map(|()| (file, bytes));
        }
    }

    /// If `write` fails, it is tried again with the reserve given up. Whatever is left is taken back.
    pub fn lend<T>(&self, mut write: impl FnMut() -> Result<T>) -> Result<T> {
        write().or_else(|fault| {
            let Some((file, bytes)) = &self.0 else { return Err(fault) };
            // Some file systems free blocks only as they sync.
            _ = file.set_len(0).and_then(|()| file.sync_all());
            let outcome = write();
            _ = fallocate(file, FallocateFlags::empty(), 0, free_bytes(file).min(*bytes));
            outcome
        })
    }
}

fn free_bytes(file: &File) -> u64 {
    fstatvfs(file).map_or(0, |disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}
