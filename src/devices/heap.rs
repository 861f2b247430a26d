//! Gives the system back the memory that the program has freed.

use std::thread;
use std::time::Duration;

use crate::fault::Result;
use crate::threads::spawn;

const INTERVAL: Duration = Duration::from_secs(1);

/// Reading a long patch briefly takes over fifty times its size. The C library would keep that much
/// for each thread that has ever read one, unless it is asked. Locked memory it keeps all the same.
///
/// Giving it back can hold up other threads' allocations for 20 ms. So it waits for a second in which
/// `was_in_use` says that nobody has played the studio.
pub fn keep_trimming_heap(mut was_in_use: impl FnMut() -> bool + Send + 'static) -> Result<()> {
    let trim_for_ever = move || {
        loop {
            thread::sleep(INTERVAL);
            if !was_in_use() {
                trim();
            }
        }
    };
    spawn("heap", trim_for_ever).map(drop)
}

#[cfg(target_env = "gnu")]
#[expect(unsafe_code, reason = "neither std nor rustix has `malloc_trim`")]
fn trim() {
    // SAFETY: it takes no pointer, and any thread may call it at any time.
    unsafe { libc::malloc_trim(0) };
}

/// Other C libraries have no such call.
#[cfg(not(target_env = "gnu"))]
fn trim() {}
