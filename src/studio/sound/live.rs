//! The field thread's part in sound. Once it is open, it neither allocates nor waits.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Lines;
use super::card::CardThread;
use super::lines::pick;
use super::mixdown::Mixdown;
use super::read_ahead::ReadAhead;
use super::route::{Origin, warn_of_missing_channels};
use crate::devices::{self, Feed};
use crate::engine::Engine;
use crate::fault::Result;
use crate::patch::Patch;
use crate::signal::{Raster, Sound};
use crate::studio::Meters;
use crate::studio::ports::plan::Ports;
use crate::studio::status::PortState;
use crate::studio::take::Tracer;
use crate::sync::{Seconds, SoundSync};

/// A picture that seems older than this has a stamp from some other clock.
const OLDEST_PICTURE: Seconds = 0.3;

/// What an input is showing in this field.
#[derive(Clone, Copy, Default)]
pub struct Picture {
    /// When its scan began, if it is new and live.
    pub scanned: Option<Seconds>,
    /// Whether it is a file that stands still.
    pub is_held: bool,
}

pub struct LiveSound {
    intake: Intake,
    /// The input whose picture the sound goes with.
    pub partner: Option<usize>,
    lines: Lines,
    mixdown: Mixdown,
    speakers: Option<Arc<Feed>>,
    meters: Arc<Meters>,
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
        ports: &mut Ports,
        patch: &Patch,
        meters: &Arc<Meters>,
        done: &Arc<AtomicBool>,
    ) -> Result<Self> {
        let card_thread = |card: &devices::SoundCard| CardThread {
            feed: Arc::new(Feed::new(card.channels)),
            card: card.clone(),
            meters: Arc::clone(meters),
            done: Arc::clone(done),
        };
        let (standard, input_a) =
            (meters.wiring.standard, ports.inputs.iter().position(|input| input.name == "a"));
        let delay_of = |input: Option<usize>| {
            input.map_or(0.0, |input| ports.inputs[input].corrections.delay(standard))
        };
        let (intake, partner) = match &ports.sound.origin {
            None => (Intake::Silence, None),
            Some(Origin::Card(card)) => {
                let card_thread = card_thread(card);
                let partner = input_a.or((!ports.inputs.is_empty()).then_some(0));
                let partner =
                    partner.filter(|&input| ports.inputs[input].spec.kind.properties().has_clock);
                let live = Intake::live(&card_thread.feed, card.delay + delay_of(partner), false);
                card_thread.listen()?;
                (live, partner)
            }
            Some(origin @ Origin::File(spec)) => (Intake::file(origin, spec, ports, meters)?, None),
            &Some(ref origin @ Origin::Input { index, .. }) => {
                let spec = &ports.inputs[index].spec;
                let intake = match devices::embedded_channels(spec)? {
                    Some(channels) => {
                        meters.sound.input.name(spec);
                        let feed = Arc::new(Feed::new(channels));
                        let live = Intake::live(&feed, delay_of(Some(index)), true);
                        ports.inputs[index].feed = Some(feed);
                        live
                    }
                    None => Intake::file(origin, spec, ports, meters)?,
                };
                (intake, Some(index))
            }
        };
        warn_of_missing_channels(patch, intake.channels());

        if ports.sound.speakers.is_none() && !ports.sound.named_speakers {
            log::info!(
                "no card plays, in case of feedback; name one with --audio-out alsa:default"
            );
        }
        let card_thread = ports.sound.speakers.as_ref().map(card_thread);
        let speakers = card_thread.as_ref().map(|card_thread| Arc::clone(&card_thread.feed));
        card_thread.map_or(Ok(()), |card_thread| card_thread.play(ports.sound.named_speakers))?;
        let (lines, mixdown, meters) = (Lines::new(), Mixdown::new(standard), Arc::clone(meters));
        Ok(Self { intake, partner, lines, mixdown, speakers, meters })
    }

    /// Fills the `audio` tie lines. Call it just before each field is rendered.
    pub fn begin_field(
        &mut self,
        raster: &Raster,
        deadline: Seconds,
        picture: Picture,
        engine: &Engine,
        tracer: &mut Tracer,
    ) {
        let (count, meters) = (Lines::count(raster), &self.meters.sound.input);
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
        meters.peak.store(self.lines.fill(raster, engine, |channel, block| {
            self.intake.play(channel, block);
            tracer.sound(raster.number, channel, block);
        }));
    }

    /// Returns the field's sound, and sends it to the speakers. Call it just after each field.
    pub fn end_field(&mut self, raster: &Raster, deadline: Seconds, engine: &Engine) -> Sound {
        let (sound, meters) = (self.mixdown.field(raster, engine), &self.meters.sound);
        if self.mixdown.is_patched() {
            meters.is_patched.store(true);
        }
        let samples = sound.as_flattened();
        meters.output.peak.store(samples.iter().fold(0.0, |peak, it| it.abs().max(peak)));
        let running = self.meters.outputs.iter().filter(|it| it.state.load() == PortState::Running);
        let delay = running.map(|output| output.air_delay.load()).find(|&delay| delay > 0.0);
        meters.picture_delay.store(delay.unwrap_or(0.0));
        // Stamped with the deadline, it has always arrived by its time, unless the field is late.
        self.speakers.iter().for_each(|feed| feed.send(deadline, samples));
        sound
    }
}

impl Intake {
    fn live(feed: &Arc<Feed>, extra: Seconds, is_embedded: bool) -> Self {
        let sync = SoundSync::new(feed.channels(), OLDEST_PICTURE + extra.max(0.0));
        Self::Live(Box::new(Live { feed: Arc::clone(feed), sync, age: 0.0, extra, is_embedded }))
    }

    fn file(
        origin: &Origin,
        spec: &devices::Spec,
        ports: &Ports,
        meters: &Arc<Meters>,
    ) -> Result<Self> {
        let track = origin.open_track(&ports.inputs, meters.wiring.standard);
        match track.and_then(|track| track.map(|track| ReadAhead::start(track, meters)).transpose())
        {
            Ok(Some(read_ahead)) => {
                meters.sound.input.name(spec);
                Ok(Self::File(read_ahead))
            }
            Ok(None) => Ok(Self::Silence),
            // Sound that nobody asked for is no reason to refuse a picture.
            Err(fault) if matches!(origin, Origin::Input { named: false, .. }) => {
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
