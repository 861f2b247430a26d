//! The clock that live fields and sound are stamped by.

use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// The monotonic clock, by which the kernel stamps captured buffers. `Instant` hides its value.
pub fn now() -> Duration {
    let time = clock_gettime(ClockId::Monotonic);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
