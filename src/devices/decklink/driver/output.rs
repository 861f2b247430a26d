//! A card's output. Its callbacks only pass on what has happened, and never wait.

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, bounded};

use super::abi::*;
use super::com::{Listener, Object, call, check, fetch, iid};
use super::frame::{duration, pixels};
use super::sound::SoundClock;
use super::{Card, Direction, Frame, Mode, NANOSECONDS};
use crate::devices::now;
use crate::fault::{Fault, Result};
use crate::signal::{PixelFormat, Sound, Standard};

/// More than the frames that are ever scheduled at once, so that no event is lost.
const EVENTS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Shown,
    ShownLate,
    NeverShown,
}

pub enum Event {
    /// The card has finished with the oldest frame that it had. The driver also passes a frame, but
    /// nothing promises that it is the object that we scheduled and not a wrapper around it.
    Completed {
        outcome: Outcome,
        /// When its last line went out, by the card's clock.
        ended: Option<Duration>,
        /// When the driver called, by [`now`].
        heard: Duration,
    },
    Stopped,
}

struct Outbox {
    output: Object<DlOutput>,
    events: Sender<Event>,
}

type OutputListener = Listener<DlOutputListener, Outbox>;

static CALLBACKS: DlOutputListener = DlOutputListener {
    unknown: OutputListener::UNKNOWN,
    frame_completed: Some(frame_completed),
    stopped: Some(stopped),
};

unsafe extern "C" fn frame_completed(this: *mut c_void, frame: *mut c_void, how: u32) -> DlResult {
    let outcome = match how {
        DL_SHOWN_LATE => Outcome::ShownLate,
        DL_DROPPED | DL_FLUSHED => Outcome::NeverShown,
        _ => Outcome::Shown,
    };
    // SAFETY: the driver passes our listener, and lends a frame whose time may be asked only now.
    unsafe {
        OutputListener::answer(this, |Outbox { output, events }| {
            let heard = now();
            let ended = fetch(|time| call!(output, completed_at(frame, NANOSECONDS, time)));
            let ended = ended.and_then(duration);
            drop(events.try_send(Event::Completed { outcome, ended, heard }));
        })
    }
}

unsafe extern "C" fn stopped(this: *mut c_void) -> DlResult {
    // SAFETY: the driver passes our listener.
    unsafe { OutputListener::answer(this, |outbox| drop(outbox.events.try_send(Event::Stopped))) }
}

/// An output that is switched on. Its time is counted in slots, one for each frame period.
pub struct Output {
    listener: Arc<OutputListener>,
    pub mode: Mode,
    pub events: Receiver<Event>,
    /// None if the card has refused sound.
    sound: Option<SoundClock>,
}

impl Output {
    pub fn open(card: &Card, standard: &Standard) -> Result<Self> {
        // SAFETY: the interface ID goes with the type.
        let output = unsafe { card.object.query::<DlOutput>(iid(DL_IID_OUTPUT)) }
            .ok_or_else(|| card.unsupported(Direction::Output))?;
        // SAFETY: the method returns a list.
        let modes = Mode::all(unsafe { Object::returned(|list| call!(output, modes(list))) });
        let mode = Mode::choose(&modes, standard)?;
        // SAFETY: this takes only plain values.
        check(unsafe { call!(output, enable(mode.code, 0)) }, format_args!("play {mode}"))?;

        // SAFETY: this takes only plain values.
        let result =
            unsafe { call!(output, enable_sound(DL_48_KHZ, DL_32_BITS, 2, DL_TIMESTAMPED)) };
        let sound = check(result, "play sound")
            .inspect_err(|fault| log::warn!("{fault}\n  Owego will play the picture alone"))
            .ok()
            .map(|()| SoundClock::default());
        // SAFETY: this takes no arguments.
        unsafe { call!(output, begin_preroll()) };

        let (sender, events) = bounded(EVENTS);
        let outbox = Outbox { output, events: sender };
        let listener = Listener::new(&CALLBACKS, iid(DL_IID_OUTPUT_LISTENER), outbox);
        let this = Self { listener, mode, events, sound };
        // SAFETY: the listener is of the kind that an output calls.
        let result = unsafe { call!(this.object(), set_listener(this.listener.as_ptr())) };
        check(result, "report on its frames").map(|()| this)
    }

    fn object(&self) -> &Object<DlOutput> {
        &self.listener.state.output
    }

    /// A frame with anything in it.
    pub fn new_frame(&self, format: PixelFormat) -> Result<Frame> {
        let Mode { width, height, .. } = self.mode;
        let [width, height, row] = [width, height, format.line_bytes(width)].map(|n| n as i32);
        // SAFETY: the method returns a frame.
        let object = unsafe {
            Object::returned(|frame| {
                call!(self.object(), new_frame(width, height, row, pixels(format.into()), 0, frame))
            })
        };
        object.and_then(Frame::new).ok_or_else(|| {
            Fault::new("the driver has no memory for a frame", "close other programs and try again")
        })
    }

    /// The frame must be left as it is until its [`Event::Completed`].
    pub fn schedule(&self, frame: &Frame, slot: u64) -> Result<()> {
        let (period, scale) = (i64::from(self.mode.period), self.mode.ticks_a_second.into());
        let (object, time) = (frame.object.as_ptr(), slot as i64 * period);
        // SAFETY: the frame is live, and the driver takes a reference of its own.
        let result = unsafe { call!(self.object(), schedule(object, time, period, scale)) };
        check(result, "take a frame")?;
        let Some(clock) = &self.sound else { return Ok(()) };
        let (start, samples) = clock.place(&frame.sound, &self.mode, slot);
        let (first, count) = (samples.as_ptr().cast_mut().cast(), samples.len() as u32);
        let (start, rate) = (start as i64, Sound::RATE.into());
        // SAFETY: the driver copies the samples. Whether it takes them is no matter to the picture.
        unsafe { call!(self.object(), schedule_sound(first, count, start, rate, &mut 0)) };
        Ok(())
    }

    /// Begins playing at slot 0.
    pub fn start(&self) -> Result<()> {
        let scale = self.mode.ticks_a_second.into();
        // SAFETY: this takes no arguments.
        unsafe { call!(self.object(), end_preroll()) };
        // SAFETY: this takes only plain values.
        check(unsafe { call!(self.object(), start(0, scale, 1.0)) }, "start playing")
    }

    /// Asks it to stop at once. [`Event::Stopped`] follows, unless the card has gone.
    pub fn stop(&self) {
        // SAFETY: the pointer is to a live number.
        unsafe { call!(self.object(), stop(0, &mut 0, self.mode.ticks_a_second.into())) };
    }

    /// The slot that is on the air, if it is playing.
    pub fn slot(&self) -> Option<u64> {
        let (scale, mut speed) = (self.mode.ticks_a_second.into(), 0.0);
        // SAFETY: the pointers are to live numbers.
        let time =
            fetch(|time| unsafe { call!(self.object(), stream_time(scale, time, &mut speed)) });
        Some(u64::try_from(time?).ok().filter(|_| speed > 0.0)? / u64::from(self.mode.period))
    }

    /// Whether it is locked to the signal at REF IN.
    pub fn is_genlocked(&self) -> bool {
        // SAFETY: the pointer is to a live number.
        let status = fetch(|status| unsafe { call!(self.object(), reference(status)) });
        status.is_some_and(|status| status & DL_REFERENCE_LOCKED != 0)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // SAFETY: null is how a listener is removed. A card that is gone just fails these.
        unsafe {
            call!(self.object(), set_listener(ptr::null_mut()));
            call!(self.object(), disable_sound());
            call!(self.object(), disable());
        }
    }
}
