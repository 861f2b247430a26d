//! A pipe whose reader plays samples by a clock of its own. Like a card it has a queue of frames,
//! which the studio watches and keeps in step by slipping whole ones.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam::channel::{self, Sender};

use crate::devices::{Playout, Spec, now};
use crate::fault::{Fault, Result};
use crate::threads;

/// Frames that wait behind the one being played, so that the pipe never runs dry.
const NEEDED: usize = 1;

/// With more waiting than this the reader has stalled, and so does the output.
const MOST: usize = 12;

pub struct Dac {
    /// Both are gone once it has finished or failed.
    frames: Option<Sender<Vec<u8>>>,
    writer: Option<JoinHandle<io::Result<()>>>,
    /// When the reader began its last frame, in nanoseconds, or 0 before the first.
    last_frame: Arc<AtomicU64>,
}

impl Dac {
    pub fn start(spec: &Spec, mut pipe: File) -> Result<Self> {
        if pipe.metadata().is_ok_and(|about| about.is_file()) {
            let cause = format!("{spec} is a file, which has no clock to be `live` by");
            return Err(Fault::new(cause, "remove `live`, or name a pipe"));
        }
        let (frames, queue) = channel::bounded::<Vec<u8>>(MOST);
        let last_frame = Arc::<AtomicU64>::default();
        let began = Arc::clone(&last_frame);
        let writer = threads::spawn("samples out", move || {
            queue.iter().try_for_each(|frame| {
                began.store(now().as_nanos() as u64, Relaxed);
                pipe.write_all(&frame)
            })
        })?;
        Ok(Self { frames: Some(frames), writer: Some(writer), last_frame })
    }

    pub fn playout(&self) -> Playout {
        let queued = self.frames.as_ref().map_or(0, Sender::len);
        let nanoseconds = self.last_frame.load(Relaxed);
        let last_frame = (nanoseconds > 0).then(|| Duration::from_nanos(nanoseconds));
        Playout { last_frame, queued, needed: NEEDED, ..Playout::default() }
    }

    pub fn play(&mut self, frame: Vec<u8>) -> io::Result<()> {
        let is_queued = self.frames.as_ref().is_some_and(|frames| frames.send(frame).is_ok());
        if is_queued { Ok(()) } else { self.finish() }
    }

    /// Waits for what is queued to be played, and says what stopped it if something did.
    pub fn finish(&mut self) -> io::Result<()> {
        self.frames = None;
        let ended = self.writer.take().map_or(Ok(Ok(())), threads::join);
        ended.unwrap_or_else(|_| Err(io::Error::other("its thread failed")))
    }
}
