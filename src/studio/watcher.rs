//! Reloads the patch when its file is saved, and compiles it away from every other thread.

use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use crossbeam::channel::Sender;

use crate::engine::{Schedule, Wiring};
use crate::fault::Result;
use crate::patch::Patch;

/// Looking works whichever way an editor saves, and on network disks, where notification does not.
const INTERVAL: Duration = Duration::from_millis(50);

pub struct Reload {
    pub patch: Patch,
    pub schedule: Box<Schedule>,
}

pub struct Watcher {
    path: PathBuf,
    /// The patch as its file had it.
    written: Patch,
    /// Those of the `--set` flags that the file has not since overruled.
    assignments: Vec<String>,
    wiring: Wiring,
}

/// Changes whenever the file does.
type Fingerprint = Option<(u64, u64, i64, i64)>;

impl Watcher {
    pub fn new(path: PathBuf, written: Patch, assignments: Vec<String>, wiring: Wiring) -> Self {
        Self { path, written, assignments, wiring }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let file = self.path.metadata().ok().filter(std::fs::Metadata::is_file)?;
        Some((file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
    }

    pub fn run(mut self, mut loaded: Fingerprint, reloads: &Sender<Reload>, done: &AtomicBool) {
        let mut last_seen = loaded;
        while !done.load(Relaxed) {
            thread::sleep(INTERVAL);
            let seen = self.fingerprint();
            // A file that is missing, empty or still changing is in the middle of being saved.
            let settled = std::mem::replace(&mut last_seen, seen) == seen
                && seen.is_some_and(|file| file.1 > 0);
            if !settled || std::mem::replace(&mut loaded, seen) == seen {
                continue;
            }
            match self.reload() {
                // The studio has stopped if nobody receives.
                Ok(reload) => _ = reloads.send(reload),
                Err(fault) => log::error!("{fault}\n  The last good patch is still playing"),
            }
        }
    }

    fn reload(&mut self) -> Result<Reload> {
        let written = Patch::load(&self.path)?;
        let mut patch = written.clone();
        let mut assignments = self.assignments.clone();
        assignments.retain(|assignment| {
            let target = assignment.split('=').next().unwrap_or_default();
            let value = |patch: &Patch| Some(patch.setting(patch.address(target).ok()?).value);
            value(&written) == value(&self.written) && patch.set(assignment).is_ok()
        });
        let schedule = Schedule::compile(&patch, &self.wiring)?;
        (self.written, self.assignments) = (written, assignments);
        Ok(Reload { patch, schedule })
    }
}
