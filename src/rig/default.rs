//! The rig that a plain `owego run` starts with, which is the one that was last saved.
//!
//! `rig.toml` in the configuration folder is a link to it, so the rig itself stays in one place.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use crate::fault::{Fault, Result};
use crate::patch::Folders;

pub struct DefaultRig {
    link: PathBuf,
}

impl DefaultRig {
    pub fn new(folders: &Folders) -> Self {
        Self { link: folders.rigs.with_file_name("rig.toml") }
    }

    /// None if no rig has been saved, or if that one has been deleted.
    pub fn file(&self) -> Option<PathBuf> {
        self.link.canonicalize().ok()
    }

    pub fn is(&self, file: &Path) -> bool {
        self.file().is_some_and(|own| file.canonicalize().is_ok_and(|file| file == own))
    }

    /// A rig that someone has written in the link's place is never replaced.
    pub fn set(&self, file: &Path) -> Result<()> {
        let link = &self.link;
        if self.is(file) {
            return Ok(());
        } else if link.exists() && !link.is_symlink() {
            let cause = format!("a plain `owego run` will still start with {}", link.display());
            return Err(Fault::new(cause, "move that file to the rig folder, and save again"));
        }
        let make = || {
            link.parent().map_or(Ok(()), fs::create_dir_all)?;
            _ = fs::remove_file(link);
            symlink(std::path::absolute(file)?, link)
        };
        make().map_err(|error| Fault::io(format_args!("make {}", link.display()), &error))
    }
}
