//! A stream as a [`Sink`]. It gathers fields into frames for the sender's thread.

use std::mem;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};

use super::link::Link;
use super::sender::{FORMAT, FrameSender, Parcel};
use crate::devices::files::frame::Frame;
use crate::devices::{Presence, Sink};
use crate::fault::Result;
use crate::signal::{Field, PixelFormat, Standard, Stereo};
use crate::threads::Stoppable;

/// One is being written to ffmpeg while another waits.
const SPARE_PARCELS: usize = 2;

/// An encoder that is merely slow is waited for, so that the studio drops frames and counts them.
/// One that takes longer than this has stalled.
const LONGEST_WAIT: Duration = Duration::from_millis(250);

pub struct StreamSink {
    /// The one that is being filled.
    parcel: Parcel,
    is_connected: Arc<AtomicBool>,
    _thread: Stoppable,
    full: Sender<Parcel>,
    empty: Receiver<Parcel>,
}

impl StreamSink {
    pub fn open(link: Link, standard: &'static Standard) -> Result<Self> {
        let parcel = || Parcel {
            frame: Frame::black(standard, standard.scan, FORMAT),
            sound: Vec::new(),
            skipped: 0,
        };
        let ((full, their_full), (their_empty, empty)) =
            (channel::unbounded(), channel::unbounded());
        (0..SPARE_PARCELS).for_each(|_| _ = their_empty.send(parcel()));
        let is_connected = Arc::<AtomicBool>::default();
        let sender = FrameSender {
            link,
            standard,
            full: their_full,
            empty: their_empty,
            is_connected: Arc::clone(&is_connected),
        };
        let _thread = Stoppable::start("srt out", move |stop| sender.run(&stop))?;
        Ok(Self { parcel: parcel(), is_connected, _thread, full, empty })
    }
}

impl Sink for StreamSink {
    fn format(&self) -> PixelFormat {
        FORMAT
    }

    fn presence(&self) -> Presence {
        if self.is_connected.load(Relaxed) { Presence::There } else { Presence::Away }
    }

    fn write_sound(&mut self, sound: &[Stereo]) -> Result<()> {
        self.parcel.sound.extend(sound);
        Ok(())
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        if !self.parcel.frame.put(field) {
            return Ok(());
        }
        if self.presence() == Presence::Away {
            self.parcel.skipped = 0;
        } else if let Ok(spare) = self.empty.recv_timeout(LONGEST_WAIT) {
            _ = self.full.send(mem::replace(&mut self.parcel, Parcel { skipped: 0, ..spare }));
        } else {
            self.parcel.skipped += 1;
        }
        self.parcel.sound.clear();
        Ok(())
    }

    fn skip(&mut self, frames: u64) -> Result<()> {
        self.parcel.skipped += frames;
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
