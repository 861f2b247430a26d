//! When to stop waiting for another process: once it has stalled, or once nobody wants the result.

use std::cell::RefCell;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rustix::process::Pid;

use crate::devices::child::is_busy;
use crate::threads::StopFlag;

/// How long each wait lasts, before the waiter looks at whether to go on.
pub const LOOK: Duration = Duration::from_millis(100);

/// How long a process may do nothing at all.
pub const LONGEST_IDLE: Duration = Duration::from_secs(5);

/// How long a child may work and have nothing to show for it, as on a cold disk or a busy machine.
const LONGEST_BUSY_LIVE: Duration = Duration::from_secs(30);
const LONGEST_BUSY_OFFLINE: Duration = Duration::from_secs(300);

/// There is one for the process, as there is one Ctrl-C.
static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();
static GAVE_UP: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// That of an input's thread, which is stopped when the input is unplugged.
    static THREAD_STOP: RefCell<StopFlag> = RefCell::default();
}

/// Once `stop` is set, a read that has to wait fails instead.
pub fn stop_waiting_on(stop: &Arc<AtomicBool>) {
    _ = STOP.set(Arc::clone(stop));
}

/// The same, for the calling thread alone.
pub fn stop_this_thread_waiting_on(stop: &StopFlag) {
    THREAD_STOP.set(stop.clone());
}

/// Fails if Owego or this thread is stopping. Call it between the waits for a pipe.
pub fn check_stop() -> io::Result<()> {
    let is_stopping = STOP.get().is_some_and(|stop| stop.load(Relaxed));
    GAVE_UP.fetch_or(is_stopping, Relaxed);
    if is_stopping || THREAD_STOP.with_borrow(StopFlag::is_set) {
        return Err(io::Error::other("Owego was stopped while it waited"));
    }
    Ok(())
}

/// Whether a read has failed only because of such a stop, which is no fault of its file.
pub fn has_stopped_waiting() -> bool {
    GAVE_UP.load(Relaxed) || THREAD_STOP.with_borrow(StopFlag::is_set)
}

/// Times the silence of another process. It counts waits and does not read a clock, so the time
/// for which Owego itself is suspended does not count.
#[derive(Clone, Copy)]
pub struct StallTimer {
    subject: Subject,
    waited: Duration,
    idle: Duration,
}

#[derive(Clone, Copy)]
enum Subject {
    Unlimited,
    /// Nothing can be seen of it but its end of a pipe.
    Unknown,
    Child {
        id: Pid,
        longest_busy: Duration,
    },
}

impl StallTimer {
    /// For a pipe that may rightly be quiet for any time.
    pub const UNLIMITED: Self = Self::of(Subject::Unlimited);
    pub const OF_UNKNOWN_PROCESS: Self = Self::of(Subject::Unknown);

    pub fn of_child(id: Pid, is_live: bool) -> Self {
        let longest_busy = if is_live { LONGEST_BUSY_LIVE } else { LONGEST_BUSY_OFFLINE };
        Self::of(Subject::Child { id, longest_busy })
    }

    const fn of(subject: Subject) -> Self {
        Self { subject, waited: Duration::ZERO, idle: Duration::ZERO }
    }

    /// The process has made progress.
    pub fn reset(&mut self) {
        *self = Self::of(self.subject);
    }

    /// Counts one [`LOOK`] with no progress, and fails with `TimedOut` once it has stalled.
    pub fn count_wait(&mut self) -> io::Result<()> {
        let (is_idle, longest) = match self.subject {
            Subject::Unlimited => return Ok(()),
            Subject::Unknown => (true, LONGEST_IDLE),
            Subject::Child { id, longest_busy } => (!is_busy(id), longest_busy),
        };
        self.waited += LOOK;
        self.idle += LOOK * u32::from(is_idle);
        if self.idle < LONGEST_IDLE && self.waited < longest {
            return Ok(());
        }
        Err(io::Error::new(io::ErrorKind::TimedOut, "the program at the other end has stalled"))
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::devices::child::Child;
    use crate::threads::wait_until;

    /// How many waits a shell script is allowed, once it has settled down to being busy or not.
    fn waits_allowed(script: &str, busy: bool) -> usize {
        let child = Child::spawn(Command::new("sh").args(["-c", script])).unwrap();
        assert!(wait_until(Duration::from_secs(60), || is_busy(child.id()) == busy));
        let mut timer = StallTimer::of_child(child.id(), true);
        (1..).find(|_| timer.count_wait().is_err()).unwrap()
    }

    #[test]
    fn a_child_has_five_seconds_if_it_is_suspended_and_thirty_if_it_works() {
        assert_eq!(waits_allowed("kill -s STOP $$", false), 50);
        assert_eq!(waits_allowed("while :; do :; done", true), 300);
    }
}
