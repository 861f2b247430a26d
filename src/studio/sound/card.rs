//! A sound card's thread: opens the card, watches it, and finds it again after an unplug. Nothing
//! ever waits for this thread, so no card can stop the picture.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use super::meters::EndMeters;
use crate::devices::{self, Feed, SoundCard, SoundStream};
use crate::fault::Result;
use crate::signal::Stereo;
use crate::studio::Meters;
use crate::studio::ports::input::RETRY;
use crate::studio::status::PortState;
use crate::sync::{Seconds, SoundSync};
use crate::threads::spawn;

/// The longest that a picture spends in an output card.
const MOST_PICTURE_DELAY: Seconds = 0.8;

pub struct CardThread {
    pub card: SoundCard,
    pub feed: Arc<Feed>,
    pub meters: Arc<Meters>,
    pub done: Arc<AtomicBool>,
}

impl CardThread {
    pub fn listen(self) -> Result<()> {
        self.meters.sound.input.name(&self.card.spec);
        let keep = move || {
            self.keep(&self.meters.sound.input, || self.card.capture(Arc::clone(&self.feed)));
        };
        spawn("sound in", keep).map(drop)
    }

    /// Unless `at_once`, it leaves the card alone until a patch has something to play.
    pub fn play(self, at_once: bool) -> Result<()> {
        let keep = move || {
            let meters = &self.meters.sound;
            while !(at_once || meters.is_patched.load() || self.done.load(Relaxed)) {
                thread::sleep(RETRY / 5);
            }
            self.keep(&meters.output, || self.card.play(self.player()));
        };
        spawn("sound out", keep).map(drop)
    }

    /// What the card calls for each period.
    fn player(&self) -> impl FnMut(&mut [Stereo], Seconds) + use<> {
        let (feed, meters, extra) =
            (Arc::clone(&self.feed), Arc::clone(&self.meters), self.card.delay);
        let mut sync = SoundSync::new(2, MOST_PICTURE_DELAY + extra.max(0.0));
        move |samples, wait| {
            feed.deliver(&mut sync);
            let delay = meters.sound.picture_delay.load() + extra - wait;
            let now = devices::now().as_secs_f64();
            meters.sound.output.advance(&mut sync, now, samples.len(), delay);
            for (index, sample) in samples.iter_mut().enumerate() {
                *sample = [0, 1].map(|side| sync.sample(side, index).clamp(-1.0, 1.0));
            }
        }
    }

    fn keep(&self, meters: &EndMeters, open: impl Fn() -> Result<SoundStream>) {
        let (mut last_failure, mut was_open) = (None, false);
        while !self.done.load(Relaxed) {
            meters.name(&self.card.spec);
            match open() {
                Ok(stream) => {
                    if last_failure.take().is_some() {
                        log::info!("the sound card {} is ready", self.card.spec);
                    }
                    meters.reconnects.add(std::mem::replace(&mut was_open, true).into());
                    self.watch(stream, meters);
                }
                Err(fault) => {
                    meters.state.store(PortState::Absent);
                    if last_failure.replace(fault.clone()).as_ref() != Some(&fault) {
                        log::warn!("{fault}\n  Owego will wait for it");
                    }
                    // Each try reads the whole of ALSA's configuration.
                    thread::sleep(4 * RETRY);
                }
            }
        }
    }

    fn watch(&self, mut stream: SoundStream, meters: &EndMeters) {
        meters.state.store(PortState::Running);
        while stream.is_alive() && !self.done.load(Relaxed) {
            thread::sleep(RETRY);
            meters.gaps.add(stream.take_overruns());
        }
    }
}
