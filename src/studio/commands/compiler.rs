//! The thread that makes patches and schedules, and frees schedules. It touches no file, so no disk
//! holds up an edit.

use std::sync::Arc;

use crossbeam::channel::{self, Receiver, Sender};
use serde_json::Value;

use super::requests::Recipe;
use crate::engine::{Inventory, Schedule, Taps, Wiring};
use crate::fault::Result;
use crate::patch::Patch;
use crate::threads::spawn;

/// The patch that `recipe` makes of `base` is to be compiled.
pub struct CompileJob {
    pub recipe: Recipe,
    pub base: Patch,
    pub taps: Taps,
    /// In place of the one that plays.
    pub wiring: Option<Arc<Wiring>>,
    /// Whether the schedule that plays is to play on beside it, and so must keep all its memory.
    pub dissolves: bool,
}

pub struct Compiled {
    pub patch: Patch,
    pub answer: Value,
    pub schedule: Box<Schedule>,
    pub wiring: Arc<Wiring>,
}

enum Job {
    Compile(CompileJob, Arc<Wiring>, Arc<Inventory>),
    Free(Box<Schedule>),
}

/// The thread ends when this is dropped.
pub struct Compiler {
    jobs: Sender<Job>,
    pub compiled: Receiver<Result<Compiled>>,
}

impl Compiler {
    pub fn start() -> Result<Self> {
        let ((jobs, their_jobs), (results, compiled)) =
            (channel::unbounded(), channel::unbounded());
        spawn("compiler", move || {
            for job in their_jobs {
                match job {
                    Job::Compile(job, wiring, previous) => {
                        _ = results.send(compile(&job, wiring, &previous));
                    }
                    Job::Free(schedule) => drop(schedule),
                }
            }
        })?;
        Ok(Self { jobs, compiled })
    }

    /// `previous` is the inventory of the schedule that the new one will replace.
    pub fn compile(&self, job: CompileJob, wiring: &Arc<Wiring>, previous: &Arc<Inventory>) {
        let wiring = Arc::clone(job.wiring.as_ref().unwrap_or(wiring));
        _ = self.jobs.send(Job::Compile(job, wiring, Arc::clone(previous)));
    }

    pub fn free(&self, schedule: Box<Schedule>) {
        _ = self.jobs.send(Job::Free(schedule));
    }
}

fn compile(job: &CompileJob, wiring: Arc<Wiring>, previous: &Inventory) -> Result<Compiled> {
    let (patch, answer) = (job.recipe)(&job.base)?;
    let nothing = Inventory::empty(previous.rules);
    let previous = if job.dissolves { &nothing } else { previous };
    let compile = |taps| Schedule::compile_after(previous, &patch, &wiring, taps);
    // What is watched must not be the reason that a patch is too large to play.
    let no_taps = Taps::default();
    let schedule = compile(&job.taps).or_else(|_| compile(&no_taps))?;
    Ok(Compiled { patch, answer, schedule, wiring })
}
