//! The thread that makes schedules and frees them. It touches no file, so no disk holds up an edit.

use std::sync::Arc;

use crossbeam::channel::{self, Receiver, Sender};

use crate::engine::{Inventory, Schedule, Taps, Wiring};
use crate::fault::Result;
use crate::patch::Patch;
use crate::threads::spawn;

enum Job {
    Compile { patch: Patch, taps: Taps, wiring: Arc<Wiring>, previous: Arc<Inventory> },
    Free(Box<Schedule>),
}

/// The thread ends when this is dropped.
pub struct Compiler {
    jobs: Sender<Job>,
    pub compiled: Receiver<Result<Box<Schedule>>>,
}

impl Compiler {
    pub fn start() -> Result<Self> {
        let ((jobs, their_jobs), (results, compiled)) =
            (channel::unbounded(), channel::unbounded());
        spawn("compiler", move || {
            for job in their_jobs {
                match job {
                    Job::Compile { patch, taps, wiring, previous } => {
                        let compile =
                            |taps| Schedule::compile_after(&previous, &patch, &wiring, taps);
                        // What is watched must not be the reason that a patch is too large to play.
                        let no_taps = Taps::default();
                        _ = results.send(compile(&taps).or_else(|_| compile(&no_taps)));
                    }
                    Job::Free(schedule) => drop(schedule),
                }
            }
        })?;
        Ok(Self { jobs, compiled })
    }

    /// `previous` is the inventory of the schedule that the new one will replace.
    pub fn compile(
        &self,
        patch: Patch,
        taps: Taps,
        wiring: &Arc<Wiring>,
        previous: &Arc<Inventory>,
    ) {
        let (wiring, previous) = (Arc::clone(wiring), Arc::clone(previous));
        _ = self.jobs.send(Job::Compile { patch, taps, wiring, previous });
    }

    pub fn free(&self, schedule: Box<Schedule>) {
        _ = self.jobs.send(Job::Free(schedule));
    }
}
