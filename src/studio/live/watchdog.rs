//! Takes real-time priority from the threads that draw, while they are overloaded.
//!
//! It has a thread of its own, above theirs, since one field may keep them all busy for seconds.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use crossbeam::atomic::AtomicCell;

use crate::devices;
use crate::devices::realtime::{self, Priority, RealTimeThread};
use crate::fault::Result;
use crate::sync::{RealTimeBudget, Seconds};
use crate::threads::{StopFlag, Stoppable};

/// How often it looks.
const INTERVAL: Duration = Duration::from_millis(40);

/// Dropping it ends its thread.
pub struct Watchdog {
    pub drawing: Arc<DrawingThreads>,
    _thread: Stoppable,
}

/// The field thread and its workers. Nothing here allocates or waits.
pub struct DrawingThreads {
    /// Each place is set by one thread only.
    threads: Vec<OnceLock<RealTimeThread>>,
    added: AtomicUsize,
    niceness: i32,
    overloaded_from: AtomicCell<Seconds>,
}

impl Watchdog {
    pub fn start(threads: usize) -> Result<Self> {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        let drawing = Arc::new(DrawingThreads {
            threads: vec![OnceLock::new(); threads],
            added: AtomicUsize::new(0),
            niceness: RealTimeBudget::niceness(threads, cores),
            overloaded_from: AtomicCell::new(Seconds::INFINITY),
        });
        let watched = Arc::clone(&drawing);
        let thread = Stoppable::start("watchdog", move |stop| watched.watch(&stop))?;
        Ok(Self { drawing, _thread: thread })
    }
}

impl DrawingThreads {
    /// Has the calling thread watched, if it has real-time priority.
    pub fn add_current(&self) {
        if let Some(thread) = RealTimeThread::current(self.niceness) {
            _ = self.threads[self.added.fetch_add(1, Relaxed)].set(thread);
        }
    }

    /// They count as overloaded from this time on, until another is given.
    pub fn set_overloaded_from(&self, time: Seconds) {
        self.overloaded_from.store(time);
    }

    fn watch(&self, stop: &StopFlag) {
        // The field thread says so if this is refused.
        _ = realtime::raise(Priority::Card);
        let mut budget = RealTimeBudget::new();
        while !stop.is_set() {
            thread::park_timeout(INTERVAL);
            let is_overloaded = devices::now().as_secs_f64() >= self.overloaded_from.load();
            // A look counts for one interval however late it is, since a machine that has stalled
            // as a whole is no sign of a heavy patch.
            if let Some(is_granted) = budget.advance(INTERVAL.as_secs_f64(), is_overloaded) {
                let threads = self.threads.iter().filter_map(OnceLock::get);
                threads.for_each(|thread| thread.set_real_time(is_granted));
            }
        }
    }
}
