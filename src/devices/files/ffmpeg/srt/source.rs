//! A stream as a [`Source`]. It keeps pictures and sound until they are due.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};

use super::decoder::{CHANNELS, Event, Outlet};
use super::link::Link;
use super::pacer::Pacer;
use super::receiver::receive;
use crate::devices::conform::{Conformer, Video};
use crate::devices::realtime::{self, BusyLoopGuard, Priority};
use crate::devices::{Feed, Reading, Source, Stamp, now};
use crate::fault::{Fault, Result};
use crate::signal::{Field, Parity, PixelFormat, Sound, Standard};
use crate::threads::Stoppable;

type Seconds = f64;

const RATE: f64 = Sound::RATE as f64;

/// The longest that a read waits. It is short, since sound is passed on only between waits.
const WAIT: Seconds = 0.02;

/// Sound is passed on this long before it is due, to cover a wait and a field.
const SOUND_LEAD: Seconds = 0.045;

/// A field's stamp is this long before it is due. The studio then finds it to be older than the
/// least delay that sound can have, and so can match the two.
const SCAN: Seconds = 0.04;

/// A picture or a sample that is this late is left out.
const STALE: Seconds = 0.1;

/// The most samples that are kept while there is no picture for them to go with.
const MOST_SAMPLES: usize = 10 * Sound::RATE as usize * CHANNELS;

/// How many events, and how many spare frames, can be on their way.
const IN_FLIGHT: usize = 16;

pub struct StreamSource {
    link: Link,
    feed: Option<Arc<Feed>>,
    /// None until it is started.
    running: Option<Running>,
    /// None until the first read.
    guard: Option<BusyLoopGuard>,
}

struct Running {
    standard: &'static Standard,
    /// It is dropped before the thread, which may be waiting for room in it.
    events: Receiver<Event>,
    spares: Sender<Vec<u8>>,
    _thread: Stoppable,
    /// None while there is no sender.
    pictures: Option<Pictures>,
    sound: VecDeque<f32>,
    /// How many samples of each channel have come, the waiting ones too.
    samples: usize,
    last_stamp: Duration,
}

struct Pictures {
    video: Video,
    conformer: Conformer,
    black: Field,
    pacer: Pacer,
    frames: VecDeque<Vec<u8>>,
    /// The number of the next field, which is in the first of `frames`.
    next: usize,
    /// Fields left out since the last that was shown. None until one has been.
    lost: Option<u32>,
}

fn seconds_now() -> Seconds {
    now().as_secs_f64()
}

impl StreamSource {
    pub fn new(link: Link) -> Self {
        Self { link, feed: None, running: None, guard: None }
    }
}

impl Source for StreamSource {
    fn native_standard(&self) -> Option<&'static Standard> {
        None
    }

    fn is_live(&self) -> bool {
        true
    }

    fn send_sound(&mut self, feed: &Arc<Feed>) {
        self.feed = Some(Arc::clone(feed));
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        // An earlier start must give the port up first.
        self.running = None;
        let (to_source, events) = channel::bounded(IN_FLIGHT);
        let (spares, from_source) = channel::bounded(IN_FLIGHT);
        let (link, outlet) = (self.link.clone(), Outlet { events: to_source, spares: from_source });
        self.running = Some(Running {
            standard,
            events,
            spares,
            _thread: Stoppable::start("srt in", move |stop| {
                receive(&link, standard, &outlet, &stop);
            })?,
            pictures: None,
            sound: VecDeque::new(),
            samples: 0,
            last_stamp: Duration::ZERO,
        });
        Ok(Field::black(standard, PixelFormat::Planar10, standard.parity(0)))
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        let Some(running) = &mut self.running else { return Ok(Reading::Away) };
        // This thread keeps the pace, and the studio's clock may follow it.
        let go_real_time = || {
            // The field thread has already said so if this is refused.
            _ = realtime::raise(Priority::Decoder);
            BusyLoopGuard::new()
        };
        self.guard.get_or_insert_with(go_real_time).check();
        let give_up = seconds_now() + WAIT;
        loop {
            let due = running.pictures.as_ref().and_then(Pictures::next_due);
            let wait = due.map_or(give_up, |due| due.min(give_up)) - seconds_now();
            match running.events.recv_timeout(Duration::from_secs_f64(wait.max(0.0))) {
                Ok(event) => running.take_in(event)?,
                Err(error) if error.is_timeout() => break,
                Err(_) => return Err(Fault::new("a thread failed", "report this, with the log")),
            }
            if seconds_now() > give_up {
                break;
            }
        }
        running.pass_sound(self.feed.as_deref());
        Ok(running.show(field))
    }
}

impl Running {
    fn take_in(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Picture(video, frame, arrived) => {
                let pictures = match &mut self.pictures {
                    Some(pictures) => pictures,
                    none => none.insert(Pictures::new(video, self.standard, arrived)?),
                };
                pictures.push(frame, arrived);
                while let Some(frame) = pictures.pop_stale() {
                    _ = self.spares.try_send(frame);
                }
            }
            Event::Sound(samples, arrived) => {
                if let Some(Pictures { pacer, .. }) = &mut self.pictures {
                    let wanted = self.samples as f64 / RATE - SOUND_LEAD;
                    pacer.sound_has_come(wanted, arrived.as_secs_f64());
                }
                self.samples += samples.len() / CHANNELS;
                self.sound.extend(samples);
                self.sound.drain(..self.sound.len().saturating_sub(MOST_SAMPLES));
            }
            Event::End => (self.pictures, self.sound, self.samples) = Default::default(),
        }
        Ok(())
    }

    fn pass_sound(&mut self, feed: Option<&Feed>) {
        let Some(Pictures { pacer, .. }) = &self.pictures else { return };
        let waiting = self.sound.len() / CHANNELS;
        let (first_due, now) = (pacer.due((self.samples - waiting) as f64 / RATE), seconds_now());
        let due_by = |time: Seconds| (((time - first_due) * RATE) as usize).min(waiting);
        let (stale, end) = (due_by(now - STALE), due_by(now + SOUND_LEAD));
        let samples: Vec<f32> = self.sound.drain(..end * CHANNELS).skip(stale * CHANNELS).collect();
        if let Some(feed) = feed.filter(|_| pacer.has_caught_up()) {
            feed.send(first_due + stale as f64 / RATE - SCAN, &samples);
        }
    }

    fn show(&mut self, field: &mut Field) -> Reading {
        let Some(pictures) = &mut self.pictures else { return Reading::Away };
        let Some(due) = pictures.next_due().filter(|&due| due <= seconds_now()) else {
            return if pictures.lost.is_some() { Reading::Waiting } else { Reading::Away };
        };
        let stamp = Duration::from_secs_f64((due - SCAN).max(0.0));
        self.last_stamp = stamp.max(self.last_stamp + Duration::from_micros(1));
        let (lost, period) = (pictures.lost.replace(0).unwrap_or(0), pictures.video.field_time(1));
        if let Some(spent) = pictures.convert_next(field) {
            _ = self.spares.try_send(spent);
        }
        Reading::Field(Stamp { time: self.last_stamp, period, lost, concealed: false })
    }
}

impl Pictures {
    fn new(video: Video, standard: &'static Standard, arrived: Duration) -> Result<Self> {
        let conformer = Conformer::new(video, standard)?;
        let (black, pacer) = (conformer.black(), Pacer::new(arrived.as_secs_f64()));
        Ok(Self { video, conformer, black, pacer, frames: VecDeque::new(), next: 0, lost: None })
    }

    fn parities(&self) -> &'static [Parity] {
        self.video.scan.fields()
    }

    /// The time in the stream of the field with this number.
    fn time(&self, number: usize) -> Seconds {
        self.video.field_time(number as u64).as_secs_f64()
    }

    fn next_due(&self) -> Option<Seconds> {
        let is_ready = !self.frames.is_empty() && self.pacer.has_caught_up();
        is_ready.then(|| self.pacer.due(self.time(self.next)))
    }

    fn push(&mut self, frame: Vec<u8>, arrived: Duration) {
        let fields = self.parities().len();
        let time = self.time((self.next / fields + self.frames.len()) * fields);
        self.pacer.picture_has_come(time, arrived.as_secs_f64());
        self.frames.push_back(frame);
    }

    /// Takes out the first frame if it is too late for it, and there is another to show.
    fn pop_stale(&mut self) -> Option<Vec<u8>> {
        let allowed = if self.lost.is_some() { STALE } else { 0.0 };
        let is_stale = self.pacer.due(self.time(self.next)) + allowed < seconds_now();
        (is_stale && self.frames.len() > 1).then_some(())?;
        let left = self.parities().len() - self.next % self.parities().len();
        self.next += left;
        self.lost = self.lost.map(|lost| lost.saturating_add(left as u32));
        self.frames.pop_front()
    }

    /// Returns the frame, if that was its last field.
    fn convert_next(&mut self, field: &mut Field) -> Option<Vec<u8>> {
        let parities = self.parities();
        if !field.has_shape_of(&self.black) {
            field.clone_from(&self.black);
        }
        if let Some(frame) = self.video.picture(self.frames.front()?, None, Parity::Whole) {
            self.conformer.convert(frame.field(parities[self.next % parities.len()]), field);
        }
        self.next += 1;
        self.next.is_multiple_of(parities.len()).then(|| self.frames.pop_front())?
    }
}
