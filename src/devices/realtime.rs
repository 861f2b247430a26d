//! What the studio asks of the kernel so that fields are not late.

use std::io;
use std::time::Duration;

use rustix::mm::{MlockAllFlags, mlockall};
use rustix::process::{Resource, getpid, getpriority_process, getrlimit, setpriority_process};

use super::clock::now;
use crate::sync::RealTimeBudget;

/// Cards come first: their threads only copy, and the field thread waits for them. Decoding a
/// picture takes milliseconds, which must never come out of a field that is being drawn.
#[derive(Clone, Copy)]
pub enum Priority {
    Decoder = 19,
    Field = 20,
    Card = 21,
}

/// Gives the calling thread real-time priority, which its children do not inherit.
pub fn raise(priority: Priority) -> io::Result<()> {
    set_scheduler(0, libc::SCHED_FIFO, priority as i32)
}

/// A thread that has been granted real-time priority, and so can give it up and have it back.
#[derive(Clone, Copy)]
pub struct RealTimeThread {
    id: libc::pid_t,
    priority: i32,
}

impl RealTimeThread {
    /// The calling thread, if it has real-time priority. Whenever it goes without that, it will be
    /// nicer than the program's other threads by `niceness`.
    #[expect(unsafe_code, reason = "neither std nor rustix has `sched_getparam`")]
    pub fn current(niceness: i32) -> Option<Self> {
        let mut parameters = libc::sched_param { sched_priority: 0 };
        // SAFETY: the pointer is to a live `sched_param`, and 0 means this thread.
        let id = unsafe {
            libc::sched_getparam(0, &mut parameters);
            libc::gettid()
        };
        // An ordinary thread has a priority of 0.
        let priority = Some(parameters.sched_priority).filter(|&priority| priority > 0)?;
        // On Linux each thread has its own niceness, and the program's is that of its first thread.
        let usual = getpriority_process(Some(getpid())).unwrap_or(0);
        _ = setpriority_process(None, usual + niceness);
        Some(Self { id, priority })
    }

    /// Any thread may call it. It does nothing if the system has since taken the right away.
    pub fn set_real_time(self, is_wanted: bool) {
        _ = match is_wanted {
            true => set_scheduler(self.id, libc::SCHED_FIFO, self.priority),
            false => set_scheduler(self.id, libc::SCHED_OTHER, 0),
        };
    }
}

/// Takes real-time priority from the thread that owns it, for as long as that thread never sleeps.
/// It is for a loop that waits for a device, unless it has fallen behind.
pub struct BusyLoopGuard {
    thread: Option<RealTimeThread>,
    budget: RealTimeBudget,
    /// When it last looked, and how often the thread had slept by then.
    looked: (Duration, libc::c_long),
}

impl BusyLoopGuard {
    /// A thread that keeps up with any standard sleeps within this time.
    const INTERVAL: Duration = Duration::from_millis(100);

    pub fn new() -> Self {
        let thread = RealTimeThread::current(RealTimeBudget::niceness(1, 1));
        Self { thread, budget: RealTimeBudget::new(), looked: (now(), sleeps()) }
    }

    /// Call it once in each round of the loop.
    pub fn check(&mut self) {
        let elapsed = now() - self.looked.0;
        let Some(thread) = self.thread.filter(|_| elapsed >= Self::INTERVAL) else { return };
        let (_, slept_before) = std::mem::replace(&mut self.looked, (now(), sleeps()));
        let change = self.budget.advance(elapsed.as_secs_f64(), self.looked.1 == slept_before);
        change.into_iter().for_each(|is_granted| thread.set_real_time(is_granted));
    }
}

impl Drop for BusyLoopGuard {
    fn drop(&mut self) {
        self.thread.into_iter().for_each(|thread| thread.set_real_time(true));
    }
}

/// How often the calling thread has given up the processor in order to wait.
#[expect(unsafe_code, reason = "neither std nor rustix has `getrusage`")]
fn sleeps() -> libc::c_long {
    // SAFETY: all zeros is a valid `rusage`, and the pointer is to that live value.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage.ru_nvcsw
    }
}

/// A `thread` of 0 is the caller.
#[expect(unsafe_code, reason = "neither std nor rustix has `sched_setscheduler`")]
fn set_scheduler(thread: libc::pid_t, policy: i32, priority: i32) -> io::Result<()> {
    let parameters = libc::sched_param { sched_priority: priority };
    // SAFETY: the pointer is to a live `sched_param`.
    let status = unsafe {
        libc::sched_setscheduler(thread, policy | libc::SCHED_RESET_ON_FORK, &parameters)
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Keeps every page in memory once it has been touched.
pub fn lock_memory() -> io::Result<()> {
    let mut flags = MlockAllFlags::CURRENT | MlockAllFlags::ONFAULT;
    // Under a limit, locking future memory would make a larger patch fail to allocate, mid-show.
    flags.set(MlockAllFlags::FUTURE, getrlimit(Resource::Memlock).current.is_none());
    Ok(mlockall(flags)?)
}
