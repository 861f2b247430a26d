//! The time that outputs, recordings and takes have for finishing, once the last field is made.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::devices;
use crate::fault::Fault;
use crate::threads::wait_until;

/// Fields that still wait after this are dropped, so that a slow encoder has time to close its file.
const FOR_BACKLOG: Duration = Duration::from_secs(4);

/// After this every child process is ended, which frees the threads that wait for one.
const FOR_CHILDREN: Duration = Duration::from_millis(7800);

/// A thread that has not ended by then is stuck on a disk or a card, and is left behind.
const FOR_THREADS: Duration = Duration::from_millis(8400);

/// All of them share one, so that they finish side by side and their limits do not add up.
#[derive(Clone, Default)]
pub struct WindDown(Arc<OnceLock<Instant>>);

impl WindDown {
    /// Call it once the last field has been sent. It returns the time of the first call.
    pub fn begin(&self) -> Instant {
        *self.0.get_or_init(Instant::now)
    }

    /// Once this is true, a thread sees every field that was sent.
    pub fn has_begun(&self) -> bool {
        self.0.get().is_some()
    }

    pub fn is_too_late_for_backlog(&self) -> bool {
        self.elapsed() > FOR_BACKLOG
    }

    /// Waits for a thread to end, and says whether it did in time.
    pub fn wait_for(&self, mut has_ended: impl FnMut() -> bool) -> bool {
        self.begin();
        wait_until(FOR_CHILDREN.saturating_sub(self.elapsed()), &mut has_ended) || {
            devices::end_children();
            wait_until(FOR_THREADS.saturating_sub(self.elapsed()), has_ended)
        }
    }

    fn elapsed(&self) -> Duration {
        self.0.get().map_or(Duration::ZERO, Instant::elapsed)
    }
}

/// The fault of a file or a card whose thread was left behind.
pub fn left_unfinished(name: impl std::fmt::Display) -> Fault {
    let cause = format!("{name} was left unfinished, since it has stalled");
    Fault::new(cause, "check its disk, its card or the program that reads it")
}
