//! A sound card's thread: opens the card, watches it, and finds it again after an unplug. Nothing
//! ever waits for this thread, so no card can stop the picture.

use std::sync::Arc;
use std::thread;

use super::meters::{EndMeters, SoundMeters};
use crate::devices::{self, Feed, SoundCard, SoundStream};
use crate::fault::Result;
use crate::signal::Stereo;
use crate::studio::ports::{PortState, RETRY};
use crate::sync::{Seconds, SoundSync};
use crate::threads::{StopFlag, Stoppable};

/// The longest that a picture spends in an output card.
const MOST_PICTURE_DELAY: Seconds = 0.8;

pub struct CardThread {
    pub card: SoundCard,
    pub feed: Arc<Feed>,
    pub meters: Arc<SoundMeters>,
}

impl CardThread {
    pub fn listen(self) -> Result<Stoppable> {
        self.meters.input.name(&self.card.spec);
        let run = move |stop: StopFlag| {
            self.run(&stop, &self.meters.input, || self.card.capture(Arc::clone(&self.feed)));
        };
        Stoppable::start("sound in", run).map(Stoppable::detached)
    }

    /// Unless `at_once`, it leaves the card alone until a patch has something to play.
    pub fn play(self, at_once: bool) -> Result<Stoppable> {
        let run = move |stop: StopFlag| {
            let meters = &self.meters;
            while !(at_once || meters.is_patched.load() || stop.is_set()) {
                thread::sleep(RETRY / 5);
            }
            self.run(&stop, &meters.output, || self.card.play(self.player()));
        };
        Stoppable::start("sound out", run).map(Stoppable::detached)
    }

    /// What the card calls for each period.
    fn player(&self) -> impl FnMut(&mut [Stereo], Seconds) + use<> {
        let (feed, meters, extra) =
            (Arc::clone(&self.feed), Arc::clone(&self.meters), self.card.delay);
        let mut sync = SoundSync::new(2, MOST_PICTURE_DELAY + extra.max(0.0));
        move |samples, wait| {
            feed.deliver(&mut sync);
            let delay = meters.picture_delay.load() + extra - wait;
            let now = devices::now().as_secs_f64();
            meters.output.advance(&mut sync, now, samples.len(), delay);
            for (index, sample) in samples.iter_mut().enumerate() {
                *sample = [0, 1].map(|side| sync.sample(side, index).clamp(-1.0, 1.0));
            }
        }
    }

    fn run(&self, stop: &StopFlag, meters: &EndMeters, open: impl Fn() -> Result<SoundStream>) {
        let (mut last_failure, mut was_open) = (None, false);
        while !stop.is_set() {
            meters.name(&self.card.spec);
            match open() {
                Ok(stream) => {
                    if last_failure.take().is_some() {
                        log::info!("the sound card {} is ready", self.card.spec);
                    }
                    meters.reconnects.add(std::mem::replace(&mut was_open, true).into());
                    watch(stream, meters, stop);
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
}

fn watch(mut stream: SoundStream, meters: &EndMeters, stop: &StopFlag) {
    meters.state.store(PortState::Running);
    while stream.is_alive() && !stop.is_set() {
        thread::sleep(RETRY);
        meters.gaps.add(stream.take_overruns());
    }
}
