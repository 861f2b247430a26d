//! Starting, stopping and joining threads.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::fault::{Fault, Result};

/// Starts a thread that ends by itself, or runs for as long as the program does.
pub fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    thread::Builder::new().name(name.to_owned()).spawn(work).map_err(|error| {
        Fault::new(
            format!("cannot start the thread `{name}`: {error}"),
            "close other programs, raise `ulimit -u`, or ask for fewer with --threads",
        )
    })
}

pub fn join<T>(thread: JoinHandle<T>) -> Result<T> {
    thread.join().map_err(|_| Fault::new("a thread failed", "report this, with the message above"))
}

thread_local! {
    static IS_CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Runs another project's reader of files, and gives None if a damaged one makes it panic. Any other
/// panic ends the program.
pub fn contain_panic<T>(read: impl FnOnce() -> T) -> Option<T> {
    let before = IS_CONTAINING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_CONTAINING.set(before);
    outcome.ok()
}

pub fn is_containing_panic() -> bool {
    IS_CONTAINING.get()
}

/// What it guards is still of use after a thread has failed, and that thread has said why.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits for something that wakes nobody, such as a thread's end, and says whether it came in time.
pub fn wait_until(longest: Duration, mut has_come: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !has_come() {
        if start.elapsed() >= longest {
            return false;
        }
        thread::sleep(Duration::from_millis(1));
    }
    true
}

/// How a [`Stoppable`] thread learns that it is to end.
#[derive(Clone, Default)]
pub struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    /// Once this is true, the thread sees all that its owner did before asking it to stop.
    pub fn is_set(&self) -> bool {
        self.0.load(Acquire)
    }
}

/// Tells when a [`Stoppable`] thread has ended, and has dropped all that it owned.
#[derive(Clone)]
pub struct ThreadEnd(Weak<()>);

impl ThreadEnd {
    /// Says whether it came in time.
    pub fn wait(&self, longest: Duration) -> bool {
        wait_until(longest, || self.0.strong_count() == 0)
    }
}

/// A thread that runs until it is asked to stop. Dropping it asks, and waits for the thread to end.
pub struct Stoppable<T = ()> {
    stop: StopFlag,
    /// None once it has been joined.
    thread: Option<JoinHandle<T>>,
    end: ThreadEnd,
    is_joined_on_drop: bool,
}

impl<T: Send + 'static> Stoppable<T> {
    pub fn start(name: &str, work: impl FnOnce(StopFlag) -> T + Send + 'static) -> Result<Self> {
        let stop = StopFlag::default();
        let (theirs, running) = (stop.clone(), Arc::new(()));
        let end = ThreadEnd(Arc::downgrade(&running));
        let thread = Some(spawn(name, move || {
            let _running = running;
            work(theirs)
        })?);
        Ok(Self { stop, thread, end, is_joined_on_drop: true })
    }
}

impl<T> Stoppable<T> {
    /// For a thread that may be stuck on a pipe: dropping it asks it to stop, and does not wait.
    pub fn detached(mut self) -> Self {
        self.is_joined_on_drop = false;
        self
    }

    /// Ends the thread's present or next `park`.
    pub fn wake(&self) {
        self.thread.iter().for_each(|thread| thread.thread().unpark());
    }

    /// For waking the thread by other means than [`Stoppable::wake`], such as a signal.
    pub fn handle(&self) -> &JoinHandle<T> {
        self.thread.as_ref().expect("only `join` and `drop` take the thread")
    }

    pub fn request_stop(&self) {
        self.stop.0.store(true, Release);
        self.wake();
    }

    pub fn is_finished(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Asks it to stop, and waits for what it returns.
    pub fn finish(self) -> Result<T> {
        self.request_stop();
        self.join()
    }

    /// Waits for it to end by itself.
    pub fn join(mut self) -> Result<T> {
        join(self.thread.take().expect("only `join` and `drop` take the thread"))
    }

    /// For waiting until it has ended, once something else owns it or nothing does.
    pub fn end(&self) -> ThreadEnd {
        self.end.clone()
    }
}

impl<T> Drop for Stoppable<T> {
    fn drop(&mut self) {
        self.request_stop();
        if let Some(thread) = self.thread.take().filter(|_| self.is_joined_on_drop) {
            // A thread that panicked has already said why.
            _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    fn park_until(stop: &StopFlag) {
        while !stop.is_set() {
            thread::park();
        }
    }

    #[test]
    fn a_parked_thread_has_ended_once_its_owner_is_dropped() {
        let (report, ended) = mpsc::channel();
        drop(Stoppable::start("test", move |stop| {
            park_until(&stop);
            report.send(()).unwrap();
        }));
        assert_eq!(ended.try_recv(), Ok(()));
    }

    #[test]
    fn a_detached_thread_is_asked_to_stop_and_not_waited_for() {
        let ((unblock, blocked), (report, ended)) = (mpsc::channel(), mpsc::channel());
        let thread = Stoppable::start("test", move |stop| {
            blocked.recv().unwrap();
            report.send(stop.is_set()).unwrap();
        });
        drop(thread.unwrap().detached());
        unblock.send(()).unwrap();
        assert_eq!(ended.recv(), Ok(true));
    }
}
