//! A sound card's input or output: its options, and the thread that runs it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use alsa::Direction;
use rustix::io::Errno;

use super::pcm::{Pcm, errno};
use super::{Feed, find};
use crate::devices::realtime::{self, Priority};
use crate::devices::{Spec, now};
use crate::fault::{Fault, Result};
use crate::signal::{Sound, Stereo};
use crate::sync::Seconds;
use crate::threads::{StopFlag, Stoppable};

/// What `alsa:CARD?…` asks for. The card need not be there.
#[derive(Clone)]
pub struct SoundCard {
    pub spec: Spec,
    pub channels: usize,
    /// Added to the delay that matches the picture.
    pub delay: Seconds,
    /// Samples that the card is asked to take or give at a time. It may insist on another number.
    period: usize,
}

/// A running card. Dropping it stops the card.
pub struct SoundStream {
    shared: Arc<Shared>,
    last_heard: Duration,
    thread: Stoppable,
}

#[derive(Default)]
struct Shared {
    has_moved_sound: AtomicBool,
    overruns: AtomicU64,
}

impl SoundCard {
    pub fn input(spec: Spec) -> Result<Self> {
        spec.allow(&["channels", "delay", "period"])?;
        Self::read(spec)
    }

    pub fn output(spec: Spec) -> Result<Self> {
        spec.allow(&["delay", "period"])?;
        Self::read(spec)
    }

    fn read(spec: Spec) -> Result<Self> {
        Ok(Self {
            channels: spec.whole("channels", 1..=Sound::CHANNELS as isize)?.unwrap_or(2) as usize,
            delay: spec.whole("delay", -1000..=1000)?.unwrap_or(0) as f64 / 1e3,
            period: spec.whole("period", 32..=4096)?.unwrap_or(256) as usize,
            spec,
        })
    }

    pub fn capture(&self, feed: Arc<Feed>) -> Result<SoundStream> {
        self.start(Direction::Capture, move |pcm| {
            let Some(block) = pcm.read()? else { return Ok(false) };
            feed.expect_bursts(block.burst);
            feed.send(block.time, block.samples);
            Ok(true)
        })
    }

    /// `fill` is told how long it will be until the first of its samples is heard.
    pub fn play(
        &self,
        mut fill: impl FnMut(&mut [Stereo], Seconds) + Send + 'static,
    ) -> Result<SoundStream> {
        self.start(Direction::Playback, move |pcm| {
            pcm.write(|samples, wait| fill(samples.as_chunks_mut().0, wait))
        })
    }

    /// `transfer` is called again and again, and says whether it moved any sound.
    fn start(
        &self,
        direction: Direction,
        transfer: impl FnMut(&mut Pcm) -> alsa::Result<bool> + Send + 'static,
    ) -> Result<SoundStream> {
        let pcm = find::open(&self.spec.place, direction)
            .and_then(|handle| Pcm::start(handle, direction, self.channels, self.period))
            .map_err(|error| self.fault(&error))?;
        if pcm.period != self.period {
            log::info!("the sound card {} moves {} samples at a time", self.spec, pcm.period);
        }
        let shared = Arc::<Shared>::default();
        let theirs = Arc::clone(&shared);
        let thread =
            Stoppable::start("sound card", move |stop| _ = theirs.run(&stop, pcm, transfer))?;
        Ok(SoundStream { shared, last_heard: now(), thread })
    }

    fn fault(&self, error: &alsa::Error) -> Fault {
        /// The kernel's own code for "not supported", which some drivers let out.
        const ENOTSUPP: Errno = Errno::from_raw_os_error(524);
        let (cause, remedy) = match errno(error) {
            Some(Errno::NODEV | Errno::NOENT | ENOTSUPP) => {
                ("is not there".to_owned(), "plug it in; `owego devices` lists the sound cards")
            }
            Some(Errno::BUSY | Errno::AGAIN) => {
                ("is in use".to_owned(), "close what is using it, or share it as alsa:default")
            }
            Some(Errno::PERM | Errno::ACCESS) => {
                ("may not be opened".to_owned(), "join the audio group, and log in again")
            }
            _ => (format!("will not start: {error}"), "try another `period`, or another card"),
        };
        Fault::new(format!("the sound card {} {cause}", self.spec), remedy)
    }
}

impl Shared {
    /// The card's thread. It ends if the card fails.
    fn run(
        &self,
        stop: &StopFlag,
        mut pcm: Pcm,
        mut transfer: impl FnMut(&mut Pcm) -> alsa::Result<bool>,
    ) -> alsa::Result<()> {
        find::silence_errors();
        // The field thread has already said so if this is refused.
        _ = realtime::raise(Priority::Card);
        while !stop.is_set() {
            match transfer(&mut pcm) {
                Ok(moved) => _ = self.has_moved_sound.fetch_or(moved, Relaxed),
                Err(error) => {
                    pcm.recover(error)?;
                    self.overruns.fetch_add(1, Relaxed);
                }
            }
            // A device with no clock, such as `null`, is always ready. At this priority, serving it
            // without a pause would starve the picture.
            thread::sleep(Duration::from_millis(1).min(pcm.period_time() / 4));
        }
        Ok(())
    }
}

impl SoundStream {
    /// A card that has moved no sound for this long has hung.
    const TIMEOUT: Duration = Duration::from_secs(2);

    pub fn is_alive(&mut self) -> bool {
        if self.shared.has_moved_sound.swap(false, Relaxed) {
            self.last_heard = now();
        }
        !self.thread.is_finished() && now() - self.last_heard < Self::TIMEOUT
    }

    /// How often, since last asked, the card's own buffer ran over or dry.
    pub fn take_overruns(&self) -> u64 {
        self.shared.overruns.swap(0, Relaxed)
    }
}
