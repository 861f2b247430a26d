//! Stopping: the signals that ask for it, and the time limit on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use super::logger;
use crate::devices;
use crate::fault::{Fault, Result};
use crate::threads::spawn;

/// Each part of the studio has an earlier limit of its own. With [`before_exit`], this one comes to
/// less than ten seconds.
const LONGEST_STOP: Duration = Duration::from_secs(9);

const LOOK: Duration = Duration::from_millis(50);

/// What becomes of an encoder that is still at work when the time is up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BusyEncoder {
    /// A live file plays even if it was never closed.
    End,
    /// A rendered one may not.
    Wait,
}

/// The first SIGINT or SIGTERM sets `stop`, and a second does not wait. However `stop` is set, the
/// process then ends within the time limit.
///
/// SIGXFSZ is caught and no more, so that a file over its size limit is an error on that output and
/// not the end of the show.
pub fn catch_signals(stop: &Arc<AtomicBool>, busy_encoder: BusyEncoder) -> Result<()> {
    devices::stop_waiting_on(stop);
    let register = || {
        let has_come = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&has_come))?;
            signal_hook::flag::register(signal, Arc::clone(&has_come))?;
            signal_hook::flag::register(signal, Arc::clone(stop))?;
        }
        signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop)
    };
    register().map_err(|error| Fault::io("catch signals", &error))?;
    let stop = Arc::clone(stop);
    spawn("stop limit", move || enforce_limit(&stop, busy_encoder)).map(drop)
}

/// Leaves no child process behind, and no message unwritten that the log will take.
pub fn before_exit() {
    devices::end_children();
    logger::flush();
}

fn enforce_limit(stop: &AtomicBool, busy_encoder: BusyEncoder) {
    while !stop.load(Relaxed) {
        thread::sleep(LOOK);
    }
    let mut give_up = Instant::now() + LONGEST_STOP;
    while Instant::now() < give_up {
        thread::sleep(LOOK);
        if busy_encoder == BusyEncoder::Wait && devices::is_any_child_busy() {
            give_up += LOOK;
        }
    }
    let cause = "Owego did not stop in time, so a file may be unfinished";
    log::error!("{}", Fault::new(cause, "check the disks, cards and pipes that it was using"));
    match busy_encoder {
        BusyEncoder::End => before_exit(),
        // A render may be stuck on one output, while the encoders of the others wait for more. They
        // close their files once this process has gone.
        BusyEncoder::Wait => logger::flush(),
    }
    // The handlers that an ordinary exit runs could wait for the same thing.
    signal_hook::low_level::exit(2);
}
