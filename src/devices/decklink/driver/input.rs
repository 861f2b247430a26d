//! A card's input. Its callbacks only hand over what they are given, and never wait.

use std::ffi::c_void;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender, TrySendError, bounded};

use super::abi::*;
use super::com::{Listener, Object, call, check, iid};
use super::frame::pixels;
use super::sound::SoundPacket;
use super::{Captured, Card, Direction, Mode};
use crate::devices::conform::Layout;
use crate::devices::now;
use crate::fault::Result;

/// Frames that may wait for the reader. Past this the oldest goes, so that delay cannot grow.
const BACKLOG: usize = 3;

/// What is on a cable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    pub mode: Mode,
    pub is_rgb: bool,
}

pub struct Arrival {
    /// None if the driver had no frame to put the picture in.
    pub frame: Option<Captured>,
    sound: Option<SoundPacket>,
    /// When the driver called, by [`now`].
    pub heard: Duration,
}

struct Inbox {
    sender: Sender<Arrival>,
    arrivals: Receiver<Arrival>,
    /// The code of the mode last detected, above its flags, or 0 once it has been read.
    detected: AtomicU64,
}

type InputListener = Listener<DlInputListener, Inbox>;

static CALLBACKS: DlInputListener = DlInputListener {
    unknown: InputListener::UNKNOWN,
    format_changed: Some(format_changed),
    frame_arrived: Some(frame_arrived),
};

unsafe extern "C" fn format_changed(
    this: *mut c_void,
    _what: u32,
    mode: *mut c_void,
    signal: u32,
) -> DlResult {
    // SAFETY: the driver passes our listener, and lends a mode.
    unsafe {
        InputListener::answer(this, |inbox| {
            if let Some(mode) = Object::<DlMode>::retain(mode) {
                let code = call!(mode, code());
                inbox.detected.store(u64::from(code) << 32 | u64::from(signal), Relaxed);
            }
        })
    }
}

unsafe extern "C" fn frame_arrived(
    this: *mut c_void,
    frame: *mut c_void,
    sound: *mut c_void,
) -> DlResult {
    // SAFETY: the driver passes our listener, and lends a captured frame and its sound, or null.
    unsafe {
        InputListener::answer(this, |inbox| {
            let (frame, sound) = (Object::retain(frame).map(Captured), Object::retain(sound));
            let arrival = Arrival { heard: now(), frame, sound: sound.map(SoundPacket) };
            if let Err(TrySendError::Full(arrival)) = inbox.sender.try_send(arrival) {
                // The reader counts what is lost here from the gap in stream time.
                drop(inbox.arrivals.try_recv());
                drop(inbox.sender.try_send(arrival));
            }
        })
    }
}

pub struct Input {
    object: Object<DlInput>,
    listener: Arc<InputListener>,
    modes: Vec<Mode>,
    enabled: bool,
    streaming: bool,
    /// Channels of sound, or 0 once the card has refused them.
    channels: usize,
}

impl Input {
    pub fn open(card: &Card, channels: usize) -> Result<Self> {
        // SAFETY: the interface ID goes with the type.
        let object = unsafe { card.object.query::<DlInput>(iid(DL_IID_INPUT)) }
            .ok_or_else(|| card.unsupported(Direction::Input))?;
        // SAFETY: the method returns a list.
        let modes = Mode::all(unsafe { Object::returned(|list| call!(object, modes(list))) });
        let (sender, arrivals) = bounded(BACKLOG);
        let inbox = Inbox { sender, arrivals, detected: 0.into() };
        let listener = Listener::new(&CALLBACKS, iid(DL_IID_INPUT_LISTENER), inbox);
        Ok(Self { object, listener, modes, enabled: false, streaming: false, channels })
    }

    pub fn modes(&self) -> &[Mode] {
        &self.modes
    }

    /// Starts capturing in a mode, or changes to it. No earlier frame arrives afterwards.
    pub fn capture(&mut self, mode: Mode, layout: Layout, detect: bool) -> Result<()> {
        let (object, listener) = (&self.object, &self.listener);
        let flags = if detect { DL_DETECT_FORMAT } else { 0 };
        // SAFETY: the listener is of the kind that an input calls, and the rest are plain values.
        unsafe {
            // A mode that was refused has left it paused already.
            if std::mem::take(&mut self.streaming) {
                call!(object, pause());
            }
            let result = call!(object, enable(mode.code, pixels(layout), flags));
            check(result, format_args!("capture {mode}"))?;
            // Only now is the input ours, and not another client's.
            if !std::mem::replace(&mut self.enabled, true) {
                check(call!(object, set_listener(listener.as_ptr())), "deliver frames")?;
                let result = call!(object, enable_sound(DL_48_KHZ, DL_32_BITS, self.channels as _));
                if let Err(fault) = check(result, format!("capture {} channels", self.channels)) {
                    log::warn!("{fault}\n  Owego will go on without its sound");
                    self.channels = 0;
                }
            }
            call!(object, flush());
            self.discard();
            check(call!(object, start()), "start capturing")?;
        }
        self.streaming = true;
        Ok(())
    }

    /// Lets go of the frames that are waiting.
    pub fn discard(&self) {
        self.listener.state.arrivals.try_iter().for_each(drop);
    }

    pub fn next(&self, timeout: Duration) -> Option<Arrival> {
        self.listener.state.arrivals.recv_timeout(timeout).ok()
    }

    /// The sound of one of its arrivals, with the channels interleaved.
    pub fn sound<'a>(&self, arrival: &'a Arrival) -> &'a [i32] {
        // SAFETY: the card was asked for this many channels of 32 bits.
        let samples = arrival.sound.as_ref().and_then(|it| unsafe { it.samples(self.channels) });
        samples.unwrap_or_default()
    }

    /// What the card has last found on the cable, if it has spoken since the last call.
    pub fn detected(&self) -> Option<Signal> {
        let detected = self.listener.state.detected.swap(0, Relaxed);
        let (code, flags) = ((detected >> 32) as u32, detected as u32);
        let mode = *self.modes.iter().find(|mode| mode.code == code)?;
        Some(Signal { mode, is_rgb: flags & DL_SIGNAL_IS_RGB != 0 })
    }
}

impl Drop for Input {
    fn drop(&mut self) {
        if self.enabled {
            // SAFETY: null is how a listener is removed. A card that is gone just fails these.
            unsafe {
                call!(self.object, stop());
                call!(self.object, set_listener(ptr::null_mut()));
                self.discard();
                call!(self.object, disable_sound());
                call!(self.object, disable());
            }
        }
    }
}
