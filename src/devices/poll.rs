//! Waiting for a device or a pipe, with a time limit.

use std::os::fd::AsFd;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// Whether one of `events`, an error or a hang-up came in time. A signal ends the wait early.
pub fn wait_for(file: impl AsFd, events: PollFlags, timeout: Duration) -> bool {
    let timeout = Timespec::try_from(timeout).ok();
    poll(&mut [PollFd::new(&file, events)], timeout.as_ref()).is_ok_and(|ready| ready > 0)
}
