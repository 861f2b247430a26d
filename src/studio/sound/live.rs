//! The field thread's part in sound. Once it is open, it neither allocates nor waits.

use std::sync::Arc;

use super::card::CardThread;
use super::lines::{AudioLines, pick};
use super::meters::SoundMeters;
use super::mixdown::FieldSound;
use super::read_ahead::ReadAhead;
use super::route::{Route, SoundSource, warn_of_missing_channels};
use crate::devices::{self, Feed};
use crate::engine::Slot;
use crate::fault::Result;
use crate::patch::Patch;
use crate::signal::{Raster, Standard};
use crate::studio::ports::{PortState, Ports};
use crate::sync::{Seconds, SoundSync};
use crate::threads::Stoppable;

/// A picture that seems older than this has a stamp from some other clock.
const OLDEST_PICTURE: Seconds = 0.3;

/// What an input is showing in this field.
#[derive(Clone, Copy, Default)]
pub struct PartnerPicture {
    /// When its scan began, if it is new and live.
    pub scanned: Option<Seconds>,
    /// Whether it is a file that stands still.
    pub is_held: bool,
}

pub struct LiveSound {
    intake: Intake,
    /// The input whose picture the sound goes with.
    pub partner: Option<Slot>,
    speakers: Option<Arc<Feed>>,
    pub meters: Arc<SoundMeters>,
    /// They stop when this is dropped.
    _card_threads: Vec<Stoppable>,
}

enum Intake {
    Silence,
    Live(Box<Live>),
    File(ReadAhead),
}

struct Live {
    feed: Arc<Feed>,
    sync: SoundSync,
    /// How old the partner's picture last was, and the delay that the rig adds to that.
    age: Seconds,
    extra: Seconds,
    /// Whether it comes with the picture, and so has no thread of its own to tell its state.
    is_embedded: bool,
}

impl LiveSound {
    /// An input whose sound is wanted is given a feed for it.
    pub fn open(
        route: &Route,
        ports: &mut Ports,
        patch: &Patch,
        standard: &Standard,
    ) -> Result<Self> {
        let (meters, mut threads) = (Arc::<SoundMeters>::default(), Vec::new());
        let card_thread = |card: &devices::SoundCard| CardThread {
            feed: Arc::new(Feed::new(card.channels)),
            card: card.clone(),
            meters: Arc::clone(&meters),
        };
        let delay_of = |slot: Slot| ports.inputs[slot].corrections.delay(standard);
        let file = |source, spec| Intake::file(source, spec, ports, standard, &meters);
        let (intake, partner) = match &route.source {
            None => (Intake::Silence, None),
            Some(SoundSource::Card(card)) => {
                let partner = ports.input_named("a").or(ports.inputs.find(|_| true));
                let partner =
                    partner.filter(|&it| ports.inputs[it].spec.kind.properties().has_clock);
                let thread = card_thread(card);
                let live =
                    Intake::live(&thread.feed, card.delay + partner.map_or(0.0, delay_of), false);
                threads.push(thread.listen()?);
                (live, partner)
            }
            Some(source @ SoundSource::File(spec)) => (file(source, spec)?, None),
            &Some(ref source @ SoundSource::Input { slot, .. }) => {
                let spec = &ports.inputs[slot].spec;
                let intake = match devices::embedded_channels(spec)? {
                    Some(channels) => {
                        meters.input.name(spec);
                        let feed = Arc::new(Feed::new(channels));
                        let live = Intake::live(&feed, delay_of(slot), true);
                        ports.inputs[slot].feed = Some(feed);
                        live
                    }
                    None => file(source, spec)?,
                };
                (intake, Some(slot))
            }
        };
        warn_of_missing_channels(patch, intake.channels());

        if route.speakers.is_none() && !route.named_speakers {
            log::info!(
                "no card plays, in case of feedback; name one with --audio-out alsa:default"
            );
        }
        let thread = route.speakers.as_ref().map(card_thread);
        let speakers = thread.as_ref().map(|thread| Arc::clone(&thread.feed));
        threads.extend(thread.map(|thread| thread.play(route.named_speakers)).transpose()?);
        Ok(Self { intake, partner, speakers, meters, _card_threads: threads })
    }

    /// Moves on to the samples of the field that is beginning.
    pub fn advance(&mut self, raster: &Raster, deadline: Seconds, picture: PartnerPicture) {
        let (count, meters) = (AudioLines::count(raster), &self.meters.input);
        match &mut self.intake {
            Intake::Silence => {}
            Intake::File(read_ahead) => read_ahead.advance(count, picture.is_held, meters),
            Intake::Live(live) => {
                let start = deadline - raster.standard.field_rate().recip();
                let age = picture.scanned.map(|scanned| start - scanned);
                live.age =
                    age.filter(|age| (0.0..OLDEST_PICTURE).contains(age)).unwrap_or(live.age);
                live.feed.deliver(&mut live.sync);
                meters.advance(&mut live.sync, start, count, live.age + live.extra);
                if live.is_embedded {
                    let states = [PortState::NoSignal, PortState::Running];
                    meters.state.store(states[usize::from(live.sync.is_playing())]);
                }
            }
        }
    }

    /// Writes one channel of those samples over a silent block.
    pub fn read(&self, channel: usize, block: &mut [f32]) {
        self.intake.play(channel, block);
    }

    /// Sends a field's sound to the speakers.
    pub fn play(&self, sound: &FieldSound, deadline: Seconds) {
        let (samples, meters) = (sound.out.as_flattened(), &self.meters);
        if sound.is_patched {
            meters.is_patched.store(true);
        }
        meters.input.peak.store(sound.input_peak);
        meters.output.peak.store(samples.iter().fold(0.0, |peak, it| it.abs().max(peak)));
        // Stamped with the deadline, it has always arrived by its time, unless the field is late.
        self.speakers.iter().for_each(|feed| feed.send(deadline, samples));
    }

    /// Has the speakers wait as long after each deadline as the picture takes to go on the air.
    pub fn match_picture_delay(&self, delay: Seconds) {
        self.meters.picture_delay.store(delay);
    }
}

impl Intake {
    fn live(feed: &Arc<Feed>, extra: Seconds, is_embedded: bool) -> Self {
        let sync = SoundSync::new(feed.channels(), OLDEST_PICTURE + extra.max(0.0));
        Self::Live(Box::new(Live { feed: Arc::clone(feed), sync, age: 0.0, extra, is_embedded }))
    }

    fn file(
        source: &SoundSource,
        spec: &devices::Spec,
        ports: &Ports,
        standard: &Standard,
        meters: &Arc<SoundMeters>,
    ) -> Result<Self> {
        let track = source.open_track(ports, standard);
        match track.and_then(|track| track.map(|track| ReadAhead::start(track, meters)).transpose())
        {
            Ok(Some(read_ahead)) => {
                meters.input.name(spec);
                Ok(Self::File(read_ahead))
            }
            Ok(None) => Ok(Self::Silence),
            // Sound that nobody asked for is no reason to refuse a picture.
            Err(fault) if matches!(source, SoundSource::Input { named: false, .. }) => {
                log::warn!("{fault}\n  Owego will play it without its sound");
                Ok(Self::Silence)
            }
            Err(fault) => Err(fault),
        }
    }

    fn channels(&self) -> usize {
        match self {
            Self::Silence => 0,
            Self::Live(live) => live.sync.channels(),
            Self::File(read_ahead) => read_ahead.channels,
        }
    }

    fn play(&self, channel: usize, block: &mut [f32]) {
        match self {
            Self::Silence => {}
            Self::File(read_ahead) => read_ahead.play(channel, block),
            Self::Live(live) => {
                let Some(channel) = pick(channel, live.sync.channels()) else { return };
                for (index, sample) in block.iter_mut().enumerate() {
                    *sample = live.sync.sample(channel, index);
                }
            }
        }
    }
}
