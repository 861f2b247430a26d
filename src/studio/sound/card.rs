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

/// A card's running thread, as its owner sees it. Dropping it stops the thread.
pub struct CardHandle {
    pub card: SoundCard,
    pub feed: Arc<Feed>,
    pub meters: Arc<EndMeters>,
    thread: Stoppable,
}

struct CardThread {
    card: SoundCard,
    feed: Arc<Feed>,
    meters: Arc<EndMeters>,
}

impl CardHandle {
    pub fn listen(card: &SoundCard) -> Result<Self> {
        let handle = Self::start(card, "sound in", |thread, stop| {
            thread.run(&stop, || thread.card.capture(Arc::clone(&thread.feed)));
        })?;
        handle.meters.name(&card.spec);
        Ok(handle)
    }

    /// Unless `at_once`, it leaves the card alone until a patch has something to play.
    pub fn play(card: &SoundCard, studio: Arc<SoundMeters>, at_once: bool) -> Result<Self> {
        Self::start(card, "sound out", move |thread, stop| {
            while !(at_once || studio.is_patched.load() || stop.is_set()) {
                thread::sleep(RETRY / 5);
            }
            thread.run(&stop, || thread.card.play(thread.player(Arc::clone(&studio))));
        })
    }

    /// Waits a moment for the card to be free, since the next may be the same under another name.
    pub fn close(self) {
        self.thread.request_stop();
        self.thread.end().wait(4 * RETRY);
    }

    fn start(
        card: &SoundCard,
        name: &str,
        run: impl FnOnce(CardThread, StopFlag) + Send + 'static,
    ) -> Result<Self> {
        let (feed, meters) = (Arc::new(Feed::new(card.channels)), Arc::default());
        let theirs =
            CardThread { card: card.clone(), feed: Arc::clone(&feed), meters: Arc::clone(&meters) };
        let thread = Stoppable::start(name, move |stop| run(theirs, stop))?.detached();
        Ok(Self { card: card.clone(), feed, meters, thread })
    }
}

impl CardThread {
    /// What the card calls for each period.
    fn player(&self, studio: Arc<SoundMeters>) -> impl FnMut(&mut [Stereo], Seconds) + use<> {
        let (feed, meters, extra) =
            (Arc::clone(&self.feed), Arc::clone(&self.meters), self.card.delay);
        let mut sync = SoundSync::new(2, MOST_PICTURE_DELAY + extra.max(0.0));
        move |samples, wait| {
            feed.deliver(&mut sync);
            let delay = studio.picture_delay.load() + extra - wait;
            let now = devices::now().as_secs_f64();
            meters.advance(&mut sync, now, samples.len(), delay);
            for (index, sample) in samples.iter_mut().enumerate() {
                *sample = [0, 1].map(|side| sync.sample(side, index).clamp(-1.0, 1.0));
            }
        }
    }

    fn run(&self, stop: &StopFlag, open: impl Fn() -> Result<SoundStream>) {
        let (meters, mut last_failure, mut was_open) = (&self.meters, None, false);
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
                    thread::park_timeout(4 * RETRY);
                }
            }
        }
    }
}

fn watch(mut stream: SoundStream, meters: &EndMeters, stop: &StopFlag) {
    meters.state.store(PortState::Running);
    while stream.is_alive() && !stop.is_set() {
        thread::park_timeout(RETRY);
        meters.gaps.add(stream.take_overruns());
    }
}
