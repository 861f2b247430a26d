//! Where the user's files are kept. No folder is made until something is written in it.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::toml_file::{Entry, LocatedFault};
use super::typing;
use crate::fault::{Fault, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Folders {
    pub patches: PathBuf,
    pub profiles: PathBuf,
    pub rigs: PathBuf,
    pub recordings: PathBuf,
    /// Clips and stills that the page may play, and add to.
    pub media: PathBuf,
    /// What the studio keeps for itself from one run to the next.
    pub state: PathBuf,
}

/// The XDG folders of whoever runs the program.
impl Default for Folders {
    fn default() -> Self {
        let config = base("XDG_CONFIG_HOME", ".config");
        let data = base("XDG_DATA_HOME", ".local/share");
        Self {
            patches: data.join("patches"),
            profiles: config.join("controllers"),
            rigs: config.join("rigs"),
            recordings: data.join("recordings"),
            media: data.join("media"),
            state: base("XDG_STATE_HOME", ".local/state"),
        }
    }
}

impl Folders {
    /// Makes the folder that `file` is to go in, if it is one of these.
    pub fn make_room_for(&self, file: &Path) -> Result<()> {
        let Self { patches, profiles, rigs, recordings, media, state } = self;
        let all = [patches, profiles, rigs, recordings, media, state];
        let Some(folder) = all.into_iter().find(|&folder| file.parent() == Some(folder)) else {
            return Ok(());
        };
        fs::create_dir_all(folder)
            .map_err(|error| Fault::io(format_args!("make {}", folder.display()), &error))
    }

    /// Whether a file is in the media folder, by whatever path it is named.
    pub fn is_media(&self, file: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok();
        let folders = [file.parent().and_then(|it| real(&absolute(it))), real(file)];
        let is_within = |media: PathBuf| folders.iter().flatten().any(|it| it.starts_with(&media));
        file.starts_with(&self.media) || real(&self.media).is_some_and(is_within)
    }

    /// Takes a rig's `[folders]`. A relative path starts from `rig_folder`.
    pub fn take(&mut self, table: &Entry, rig_folder: &Path) -> Result<(), LocatedFault> {
        for entry in table.entries("patches = \"~/patches\"")? {
            let folder = match entry.key.as_str() {
                "patches" => &mut self.patches,
                "recordings" => &mut self.recordings,
                "media" => &mut self.media,
                _ => return Err(entry.unknown("[folders]", &["patches", "recordings", "media"])),
            };
            let written = entry.text()?.trim();
            // Such a folder would be made without a word, and a recording lost in it.
            if let Some(remedy) = typing::foreign_path(written) {
                let cause = format!("`{}` cannot be `{written}`", entry.key);
                return Err(entry.blame(Fault::new(cause, remedy)));
            }
            *folder = absolute(&resolve(rig_folder, Path::new(written)));
        }
        Ok(())
    }
}

/// The file that a path means to someone in `folder`. No shell has seen a path that is in a rig, or
/// is quoted for its options' sake, so `~` is still to be taken for the home folder.
pub fn resolve(folder: &Path, written: &Path) -> PathBuf {
    written.strip_prefix("~").map_or_else(|_| folder.join(written), |rest| home().join(rest))
}

/// The XDG specification says to ignore a relative path.
fn base(variable: &str, in_home: &str) -> PathBuf {
    let given = env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    given.unwrap_or_else(|| home().join(in_home)).join("owego")
}

fn home() -> PathBuf {
    absolute(&env::home_dir().unwrap_or_default())
}

pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned())
}
