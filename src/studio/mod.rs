//! The studio at work: live as a daemon with its threads, or rendering files at full speed.

mod commands;
#[cfg(test)]
mod fuzz;
mod live;
mod offline;
mod pipeline;
mod ports;
mod record;
mod service;
mod sound;
mod status;
mod take;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use self::live::daemon::Daemon;
pub use self::live::lineup::{Lineup, line_up};
pub use self::live::previews::{Playing, PreviewInfo, Previews};
pub use self::offline::estimate::{Estimate, estimate};
pub use self::offline::render::Renderer;
pub use self::ports::plan::check_rig;
pub use service::{Recovery, Resume, Service};
pub use status::{Meters, Status};
pub use take::Replay;

use self::ports::plan::Ports;
use crate::fault::Result;
use crate::patch::Patch;
use crate::rig::Rig;
use crate::signal::simd::Level;

/// Everything that the command line and the rig file decide.
pub struct Session {
    pub patch: Patch,
    /// `MODULE.KEY=VALUE`, laid over the patch.
    pub assignments: Vec<String>,
    pub rig: Rig,
    /// Where to write a take.
    pub take: Option<PathBuf>,
    /// Where the status is to be written at the end.
    pub report: Option<PathBuf>,
    pub level: Level,
    pub threads: usize,
    /// Stop after this many fields.
    pub fields: Option<u64>,
    /// Set by a signal, or by the studio itself, to stop at the end of the frame.
    pub stop: Arc<AtomicBool>,
}

impl Session {
    /// Its ports, once it is known that no file of the session would be written over another.
    fn ports(&self) -> Result<Ports> {
        let ports = Ports::plan(&self.rig)?;
        ports.check_files(self.side_files())?;
        Ok(ports)
    }

    /// What it writes besides its outputs.
    fn side_files(&self) -> impl Iterator<Item = &Path> {
        self.take.iter().chain(&self.report).map(PathBuf::as_path)
    }

    /// The patch as it is to be played.
    fn played_patch(&self) -> Result<Patch> {
        let mut patch = self.patch.clone();
        for assignment in &self.assignments {
            let edits = patch.assigned(&[assignment]);
            patch.commit(edits.map_err(|fault| fault.at(format_args!("--set {assignment}")))?);
        }
        Ok(patch)
    }
}
