//! A pipe that has gone quiet must not keep Owego from stopping.

use std::fs::File;
use std::io::{self, IoSliceMut, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rustix::event::PollFlags;

use crate::devices::poll::wait_for;

/// How long a pipe is waited for between looks at [`STOP`].
const STOP_CHECK: Duration = Duration::from_millis(100);

/// There is one for the process, as there is one Ctrl-C.
static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();
static GAVE_UP: AtomicBool = AtomicBool::new(false);

/// Once `stop` is set, a read that has to wait fails instead.
pub fn stop_waiting_on(stop: &Arc<AtomicBool>) {
    _ = STOP.set(Arc::clone(stop));
}

/// Whether a read has failed only because Owego is stopping, which is no fault of its file.
pub fn gave_up() -> bool {
    GAVE_UP.load(Relaxed)
}

/// A file or pipe to read from. A plain read would carry on through a signal.
pub struct StoppableReader {
    file: File,
    is_pipe: bool,
}

impl StoppableReader {
    pub fn new(file: File, is_pipe: bool) -> Self {
        Self { file, is_pipe }
    }

    fn wait(&self) -> io::Result<()> {
        while self.is_pipe && !wait_for(&self.file, PollFlags::IN, STOP_CHECK) {
            if STOP.get().is_some_and(|stop| stop.load(Relaxed)) {
                GAVE_UP.store(true, Relaxed);
                return Err(io::Error::other("Owego was stopped while it waited for more"));
            }
        }
        Ok(())
    }
}

impl Read for StoppableReader {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.wait().and_then(|()| self.file.read(bytes))
    }

    fn read_vectored(&mut self, slices: &mut [IoSliceMut]) -> io::Result<usize> {
        self.wait().and_then(|()| self.file.read_vectored(slices))
    }
}

impl Seek for StoppableReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
