//! A V4L2 capture device as a [`Source`].

use std::time::Duration;
use std::{io, mem, thread};

use v4l::v4l_sys::*;

use super::cadence::Arrival;
use super::card::Card;
use super::detector::{LONGEST_WAIT, SignalDetector, Watchdog};
use super::format::Framing;
use super::node::{self, Direction};
use super::queue::Queue;
use super::timing::{self, Geometry, Timing};
use super::unpacker::Unpacker;
use crate::devices::{FieldOrder, Reading, Source, Spec, now};
use crate::fault::Result;
use crate::signal::{Field, Parity, Standard};

/// They add no delay, since each is taken as soon as it is full. They only cover our own stalls.
const FRAMES_OF_BUFFERS: u32 = 4;
/// Most cards send no event when the signal goes, and have to be asked.
const QUERY_EVERY: Duration = Duration::from_millis(100);

pub struct Capture {
    card: Card,
    framing: Framing,
    /// The norms that match the studio's standard.
    studio_norms: v4l2_std_id,
    stream: Option<Stream>,
}

struct Stream {
    standard: &'static Standard,
    /// None between a failure and the next attempt.
    queue: Option<Queue>,
    unpacker: Unpacker,
    detector: SignalDetector,
    watchdog: Watchdog,
    next_query: Duration,
    /// Of a picture whose norm the card cannot name.
    has_warned: bool,
}

impl Capture {
    pub fn open(spec: &Spec, standard: Option<&Standard>) -> Result<Self> {
        let card = Card::open(spec, Direction::Capture, standard)?;
        let framing = Framing::for_capture(&card, standard, |_| true)?;
        framing.warn_of_unknown_norm(&card);
        Ok(Self::new(card, framing))
    }

    pub fn new(card: Card, framing: Framing) -> Self {
        // A card without events refuses, which is no loss.
        let input = card.node.ask(node::G_INPUT, |_| ()).unwrap_or(0);
        let _ = card.node.ask(node::SUBSCRIBE_EVENT, |wish| {
            (wish.type_, wish.id) = (V4L2_EVENT_SOURCE_CHANGE, input);
        });
        Self { card, framing, studio_norms: 0, stream: None }
    }

    /// Sets the card for a signal that has changed for good. If that changes the shape of the
    /// fields it fails, so that the studio opens the card again and makes room for the new ones.
    fn follow(&mut self, timing: Timing, field: &Field, standard: &'static Standard) -> Result<()> {
        let timing = timing.narrowed(self.card.timing);
        log::info!("{}: the signal is now {timing}", self.card.spec);
        self.stream = None;
        self.card.set_timing(timing)?;
        self.framing = Framing::for_capture(&self.card, Some(standard), |_| true)?;
        let shape = |field: &Field| (field.format(), field.parity == Parity::Whole);
        if shape(&self.start(standard)?) != shape(field) {
            self.stream = None;
            let cause = format!("the signal changed to {timing}");
            let remedy = format!("if that is to stay, say so with `{}`", timing.option());
            return Err(self.card.fault(cause, remedy));
        }
        Ok(())
    }
}

impl Source for Capture {
    fn native_standard(&self) -> Option<&'static Standard> {
        // A norm says more than the buffers, which may be scaled or called progressive.
        let of_timing = |timing: Timing| {
            let Geometry { height, frame_rate, scan, .. } = timing.geometry();
            Standard::nearest(height, frame_rate, scan)
        };
        Some(self.card.timing.map_or_else(|| self.framing.nearest_standard(), of_timing))
    }

    fn is_live(&self) -> bool {
        true
    }

    fn field_order(&self) -> Option<FieldOrder> {
        self.stream.as_ref().map(|stream| stream.unpacker.field_order())
    }

    fn decompresses(&self) -> bool {
        self.framing.coding.layout.is_none()
    }

    fn identity(&self) -> Option<Spec> {
        let mut identity = self.card.identity.clone();
        // Opened for a standard, a card starts in that standard's norm, which this one has left.
        if let Some(Timing::Norm(norm)) = self.card.timing
            && !self.card.is_fixed()
            && self.studio_norms & norm == 0
        {
            identity.set("norm", "auto");
        }
        Some(identity)
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        self.stream = None;
        self.studio_norms = timing::norms_for(standard);
        let unpacker =
            Unpacker::new(&self.framing, standard).map_err(|it| it.at(&self.card.spec))?;
        let queue = Some(start_queue(&self.card, &self.framing)?);
        let (black, time) = (unpacker.black(), now());
        let detector = SignalDetector::new(self.card.timing, time);
        let watchdog = Watchdog::new(unpacker.cadence.period(), time);
        self.stream = Some(Stream {
            standard,
            queue,
            unpacker,
            detector,
            watchdog,
            next_query: time,
            has_warned: false,
        });
        Ok(black)
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        let Self { card, framing, stream, .. } = self;
        let Some(stream) = stream else {
            return Err(card.fault("it is not capturing", "open it again"));
        };
        if let Some(stamp) = stream.unpacker.next(field) {
            return Ok(Reading::Field(stamp));
        }
        if stream.queue.is_none() {
            stream.queue = Some(start_queue(card, framing)?);
            stream.unpacker.cadence.restart();
        }

        // A routine query comes before the wait, when it holds up no field.
        let mut change =
            (now() >= stream.next_query).then(|| stream.query_input(card, false)).flatten();
        card.node.wait(Direction::Capture, LONGEST_WAIT);
        if node::enumerate(|_| card.node.ask(node::DQEVENT, |_| ())).count() > 0 {
            change = change.or(stream.query_input(card, true));
        }
        match change {
            Some(timing) if card.is_fixed() => {
                let remedy =
                    format!("if the picture is gray or missing, use `{}`", timing.option());
                let cause = format!("the signal is {timing}, which the card is not set for");
                log::warn!("{}", card.fault(cause, remedy));
            }
            Some(timing) => {
                let standard = stream.standard;
                return self.follow(timing, field, standard).map(|()| Reading::NoSignal);
            }
            None => {}
        }

        let blank = stream.detector.blank(now());
        match stream.take_buffer(card, blank.is_none()) {
            Err(error) if node::is_unplugged(&error) => return Err(card.failed("read")(error)),
            Err(error) => {
                log::debug!("{}: starting the stream again after: {error}", card.spec);
                stream.queue = None;
                // A driver that keeps failing must not take a whole core.
                thread::sleep(LONGEST_WAIT / 4);
            }
            Ok(()) => {}
        }
        if stream.watchdog.expires(now()) {
            log::debug!("{}: starting the stream again, as it has stalled", card.spec);
            stream.queue = None;
        }
        let next = stream.unpacker.next(field).map(Reading::Field);
        Ok(next.or(blank).unwrap_or(stream.watchdog.reading()))
    }
}

impl Stream {
    fn query_input(&mut self, card: &Card, has_changed: bool) -> Option<Timing> {
        let status = card.query_input(has_changed || !self.detector.is_as_expected());
        self.next_query = now() + QUERY_EVERY;
        let change = self.detector.update(status, now());
        if self.detector.has_unnamed_picture(now())
            && !card.is_fixed()
            && !mem::replace(&mut self.has_warned, true)
        {
            let cause = "it has a picture, but cannot detect the norm";
            let remedy = "if that should be in colour, name the norm, as in `norm=pal`";
            log::warn!("{}", card.fault(cause, remedy));
        }
        change
    }

    fn take_buffer(&mut self, card: &Card, is_wanted: bool) -> io::Result<()> {
        if !is_wanted {
            self.unpacker.cadence.forget();
        }
        let Some(queue) = &mut self.queue else { return Ok(()) };
        let Some((buffer, arrival)) = queue.reclaim()? else { return Ok(()) };
        let time = now();
        self.watchdog.feed(time);
        if arrival.follows_pause {
            // A dongle's driver numbers only the frames that it had a buffer for.
            self.unpacker.cadence.restart();
        }
        if is_wanted || self.detector.needs_pictures() {
            let has_stale_field = arrival.follows_pause && card.node.driver.starts_mid_frame;
            let arrival = Arrival { flagged: arrival.flagged || has_stale_field, ..arrival };
            self.unpacker.load(&queue.contents(&buffer), &arrival, time);
        }
        if self.detector.needs_pictures() {
            self.detector.note_picture(self.unpacker.is_blank());
        }
        if !is_wanted {
            self.unpacker.discard();
        }
        queue.lend(buffer, 0, v4l2_field_V4L2_FIELD_ANY)
    }
}

fn start_queue(card: &Card, framing: &Framing) -> Result<Queue> {
    let start = || {
        let count = FRAMES_OF_BUFFERS * framing.packing.buffers_per_frame() as u32;
        let (mut queue, buffers) = Queue::new(card.node.clone(), card.kind, count)?;
        for buffer in buffers {
            queue.lend(buffer, 0, v4l2_field_V4L2_FIELD_ANY)?;
        }
        queue.start().map(|()| queue)
    };
    start().map_err(card.failed("start capturing from"))
}
