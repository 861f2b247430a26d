//! What the studio asks of the kernel so that fields are not late.

use std::io;

use rustix::mm::{MlockAllFlags, mlockall};
use rustix::process::{Resource, getrlimit};

/// Cards come first: their threads only copy, and the field thread waits for them. Decoding a
/// picture takes milliseconds, which must never come out of a field that is being drawn.
#[derive(Clone, Copy)]
pub enum Priority {
    Decoder = 19,
    Field = 20,
    Card = 21,
}

/// Gives the calling thread real-time priority, which its children do not inherit.
#[expect(unsafe_code, reason = "neither std nor rustix has `sched_setscheduler`")]
pub fn raise(priority: Priority) -> io::Result<()> {
    let parameters = libc::sched_param { sched_priority: priority as i32 };
    // SAFETY: the pointer is to a live `sched_param`, and 0 means this thread.
    let status = unsafe {
        libc::sched_setscheduler(0, libc::SCHED_FIFO | libc::SCHED_RESET_ON_FORK, &parameters)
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
