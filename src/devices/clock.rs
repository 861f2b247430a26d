//! The clock that live fields and sound are stamped by.

use std::time::Duration;

/// The monotonic clock, by which the kernel stamps captured buffers.
#[expect(unsafe_code, reason = "std's `Instant` hides the value that drivers report")]
pub fn now() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`, and this clock always exists on Linux.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
