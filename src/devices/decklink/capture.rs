//! A card's input as a [`Source`].

use std::sync::Arc;
use std::time::Duration;

use super::clock::CardClock;
use super::driver::{Arrival, Captured, Card, Input, Mode};
use super::options::Options;
use super::{WAIT, Watchdog};
use crate::devices::conform::{Conformer, Video};
use crate::devices::{Feed, Reading, Source, Spec, Stamp, now};
use crate::fault::Result;
use crate::signal::{Field, Parity, Sound, Standard};

/// Frames for which a card may report no signal while it first locks.
const LOCKING_FRAMES: u32 = 30;

/// Frames for which a new mode must last before it is shown. A tape's glitch is shorter.
const LASTING_FRAMES: u32 = 12;

/// Missing frames in a row that amount to no signal.
const MISSING_FRAMES: u32 = 5;

/// The longest that opening waits for a signal from which to choose the studio's standard.
const FIRST_LOOK: Duration = Duration::from_secs(2);

pub struct Capture {
    /// The frame whose fields are being read.
    current: Option<Current>,
    input: Input,
    card: Card,
    identity: Spec,
    options: Options,
    watchdog: Watchdog,
    clock: CardClock,
    /// The mode that the card is in. It follows the cable at once.
    mode: Mode,
    /// The mode of the pictures last shown. It follows `mode` only after a lasting change.
    shown: Option<Mode>,
    /// Frames in a row with a picture, in this mode.
    good_frames: u32,
    /// Frames in a row with none.
    bad_frames: u32,
    last_stream_time: Option<Duration>,
    last_field_time: Duration,
    standard: &'static Standard,
    conversion: Option<Conversion>,
    feed: Option<Arc<Feed>>,
}

struct Current {
    frame: Captured,
    /// The stamp of its next field, and which field that is.
    stamp: Stamp,
    turn: usize,
}

struct Conversion {
    video: Video,
    conformer: Conformer,
    black: Field,
}

impl Capture {
    pub fn open(
        identity: Spec,
        card: Card,
        options: Options,
        studio: Option<&'static Standard>,
    ) -> Result<Self> {
        let input = Input::open(&card, options.channels)?;
        let standard = studio.unwrap_or(Standard::NTSC);
        let mode = match options.mode {
            Some(fixed) => Mode::choose(input.modes(), fixed)?,
            // Any mode will do to begin with, for a card that goes on to detect the right one.
            None => Mode::choose(input.modes(), standard)
                .or_else(|fault| input.modes().first().copied().ok_or(fault))?,
        };
        let mut capture = Self {
            current: None,
            input,
            card,
            identity,
            options,
            watchdog: Watchdog::default(),
            clock: CardClock::default(),
            mode,
            shown: None,
            good_frames: 0,
            bad_frames: 0,
            last_stream_time: None,
            last_field_time: Duration::ZERO,
            standard,
            conversion: None,
            feed: None,
        };
        capture.change_to(mode)?;
        if studio.is_none() && capture.options.mode.is_none() {
            let deadline = now() + FIRST_LOOK;
            while capture.next_frame()? == Some(Reading::Waiting) && now() < deadline {}
        }
        Ok(capture)
    }

    fn detects(&self) -> bool {
        self.options.mode.is_none() && self.card.detects_format()
    }

    fn change_to(&mut self, mode: Mode) -> Result<()> {
        (self.mode, self.good_frames, self.last_stream_time) = (mode, 0, None);
        self.input.capture(mode, self.options.format, self.detects())
    }

    fn video(&self, mode: Mode) -> Video {
        let (layout, scan) = (self.options.format.into(), self.options.scan(mode.scan));
        Video::new(mode.width, mode.height, layout, scan, mode.frame_rate())
    }

    /// Makes the next frame current, or else says why there is none.
    fn next_frame(&mut self) -> Result<Option<Reading>> {
        let arrival = self.input.next(WAIT);
        if let Some(mode) = self.input.detected() {
            if self.input.signal_is_rgb() {
                log::warn!("{} is being sent RGB; set the source to YCbCr 4:2:2", self.card.name);
            }
            // Cards announce the mode that they are already in, and would again at each restart.
            if mode != self.mode {
                self.change_to(mode)?;
                return Ok(Some(self.no_picture(0)));
            }
        }
        let Some(arrival) = arrival else {
            return self.watchdog.waited().map(|()| Some(Reading::Waiting));
        };
        self.watchdog.heard();
        self.pass_sound(&arrival);

        let Arrival { frame, heard, .. } = arrival;
        let Some(frame) = frame else { return Ok(Some(self.no_picture(MISSING_FRAMES))) };
        if !frame.shows(self.mode.width, self.mode.height, self.options.format) {
            self.last_stream_time = None;
            return Ok(Some(self.no_picture(0)));
        }
        (self.good_frames, self.bad_frames) = (self.good_frames.saturating_add(1), 0);
        if self.shown.is_some_and(|shown| shown != self.mode) {
            if self.good_frames < LASTING_FRAMES {
                return Ok(Some(Reading::NoSignal));
            }
            log::info!("{} is now receiving {}", self.card.name, self.mode);
        }
        self.shown = Some(self.mode);
        self.current = Some(Current { stamp: self.stamp(&frame, heard), frame, turn: 0 });
        Ok(None)
    }

    /// A frame's sound ends when the frame does, and comes even if its picture does not.
    fn pass_sound(&mut self, arrival: &Arrival) {
        let Some(feed) = &self.feed else { return };
        let level = |&sample: &i32| sample as f32 / 2f32.powi(31);
        let samples: Vec<f32> = self.input.sound(arrival).iter().map(level).collect();
        let stamp = arrival.frame.as_ref().and_then(Captured::captured_at);
        let end = self.clock.host_time(stamp, arrival.heard).as_secs_f64();
        feed.send(
            end - (samples.len() / feed.channels()) as f64 / f64::from(Sound::RATE),
            &samples,
        );
    }

    /// `forgiven` such frames in a row are not yet a loss of signal.
    fn no_picture(&mut self, forgiven: u32) -> Reading {
        (self.good_frames, self.bad_frames) = (0, self.bad_frames.saturating_add(1));
        let forgiven = if self.shown.is_none() { LOCKING_FRAMES } else { forgiven };
        if self.bad_frames <= forgiven { Reading::Waiting } else { Reading::NoSignal }
    }

    /// The stamp of a frame's first field.
    fn stamp(&mut self, frame: &Captured, heard: Duration) -> Stamp {
        let video = self.video(self.mode);
        let fields = video.scan.fields().len() as u32;
        let frame_period = video.field_time(fields.into());
        let stream_time = frame.stream_time();
        let before = std::mem::replace(&mut self.last_stream_time, stream_time);
        let gap = stream_time.zip(before).and_then(|(time, before)| time.checked_sub(before));
        let frames = gap.map_or(1, |gap| gap.div_duration_f64(frame_period).round() as u32);
        Stamp {
            time: self.clock.host_time(frame.captured_at(), heard).saturating_sub(frame_period),
            period: video.field_time(1),
            lost: frames.saturating_sub(1).saturating_mul(fields),
            concealed: false,
        }
    }

    /// Makes ready to convert the pictures of the present mode.
    fn conversion(&mut self) -> Result<&mut Conversion> {
        let video = self.video(self.mode);
        let conversion = match self.conversion.take().filter(|it| it.video == video) {
            Some(conversion) => conversion,
            None => {
                let conformer = Conformer::new(video, self.standard)?;
                Conversion { video, black: conformer.black(), conformer }
            }
        };
        Ok(self.conversion.insert(conversion))
    }
}

impl Source for Capture {
    fn native_standard(&self) -> Option<&'static Standard> {
        self.options.mode.or_else(|| Some(self.video(self.shown?).nearest_standard()))
    }

    fn is_live(&self) -> bool {
        true
    }

    fn identity(&self) -> Option<Spec> {
        Some(self.identity.clone())
    }

    fn send_sound(&mut self, feed: &Arc<Feed>) {
        self.feed = Some(Arc::clone(feed));
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        (self.standard, self.conversion, self.current) = (standard, None, None);
        let undecided = self.options.mode.is_none() && self.shown.is_none();
        match Mode::choose(self.input.modes(), standard) {
            Ok(mode) if undecided && mode != self.mode => self.change_to(mode)?,
            // What has waited since the card was opened is stale.
            _ => self.input.discard(),
        }
        self.last_stream_time = None;
        Ok(self.conversion()?.black.clone())
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        if self.current.is_none()
            && let Some(reading) = self.next_frame()?
        {
            return Ok(reading);
        }
        let Some(Current { frame, mut stamp, turn }) = self.current.take() else {
            return Ok(Reading::Waiting);
        };
        let Conversion { video, conformer, black } = self.conversion()?;
        let picture = frame
            .bytes()
            .and_then(|(bytes, row_bytes)| video.picture(bytes, Some(row_bytes), Parity::Whole));
        let Some(picture) = picture else { return Ok(Reading::NoSignal) };
        if !field.has_shape_of(black) {
            field.clone_from(black);
        }
        let parities = video.scan.fields();
        conformer.convert(picture.field(parities[turn]), field);

        // A prompter callback corrects the clock, which must not put fields out of order.
        stamp.time = stamp.time.max(self.last_field_time + Duration::from_micros(1));
        self.last_field_time = stamp.time;
        if turn + 1 < parities.len() {
            let stamp = Stamp { time: stamp.time + stamp.period, lost: 0, ..stamp };
            self.current = Some(Current { frame, stamp, turn: turn + 1 });
        }
        Ok(Reading::Field(stamp))
    }
}
