//! A sound card's input or output, through cpal.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use alsa::Direction;
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, Device, DeviceId, ErrorKind, InputCallbackInfo, OutputCallbackInfo};

use super::{Feed, find};
use crate::devices::realtime::{self, Priority};
use crate::devices::{Spec, now};
use crate::fault::{Fault, Result};
use crate::signal::{Sound, Stereo};
use crate::sync::Seconds;

/// What `alsa:CARD?…` asks for. The card need not be there.
#[derive(Clone)]
pub struct SoundCard {
    pub spec: Spec,
    pub channels: usize,
    /// Added to the delay that matches the picture.
    pub delay: Seconds,
    /// Samples that the card takes or gives at a time.
    period: u32,
}

/// A running card. Dropping it stops the card.
pub struct SoundStream {
    health: Arc<Health>,
    last_heard: Duration,
    _stream: cpal::Stream,
}

#[derive(Default)]
struct Health {
    has_called: AtomicBool,
    has_failed: AtomicBool,
    overruns: AtomicU64,
}

impl SoundCard {
    pub fn input(spec: Spec) -> Result<Self> {
        spec.allow(&["channels", "delay", "period"])?;
        Self::read(spec)
    }

    pub fn output(spec: Spec) -> Result<Self> {
        spec.allow(&["delay", "period"])?;
        Self::read(spec)
    }

    fn read(spec: Spec) -> Result<Self> {
        Ok(Self {
            channels: spec.whole("channels", 1..=Sound::CHANNELS as isize)?.unwrap_or(2) as usize,
            delay: spec.whole("delay", -1000..=1000)?.unwrap_or(0) as f64 / 1e3,
            period: spec.whole("period", 32..=2048)?.unwrap_or(256) as u32,
            spec,
        })
    }

    pub fn capture(&self, feed: Arc<Feed>) -> Result<SoundStream> {
        let (health, device) = (Arc::<Health>::default(), self.device(Direction::Capture)?);
        let mut called = health.on_call();
        let take = move |samples: &[f32], info: &InputCallbackInfo| {
            called();
            let age = info.timestamp().callback.saturating_duration_since(info.timestamp().capture);
            feed.send(now().saturating_sub(age).as_secs_f64(), samples);
        };
        self.start(device.build_input_stream(self.config(), take, health.on_error(), None), health)
    }

    /// `fill` is told how long it will be until the first of its samples is heard.
    pub fn play(
        &self,
        mut fill: impl FnMut(&mut [Stereo], Seconds) + Send + 'static,
    ) -> Result<SoundStream> {
        let (health, device) = (Arc::<Health>::default(), self.device(Direction::Playback)?);
        let mut called = health.on_call();
        let give = move |samples: &mut [f32], info: &OutputCallbackInfo| {
            called();
            let wait =
                info.timestamp().playback.saturating_duration_since(info.timestamp().callback);
            fill(samples.as_chunks_mut().0, wait.as_secs_f64());
        };
        self.start(device.build_output_stream(self.config(), give, health.on_error(), None), health)
    }

    /// A card, or else one of ALSA's other names, such as `default` or `pipewire`.
    fn device(&self, direction: Direction) -> Result<Device> {
        let (socket, place) = (find::find(&self.spec.place, direction), &self.spec.place);
        let host = cpal::host_from_id(cpal::HostId::Alsa).map_err(|error| self.fault(&error))?;
        let device = if place.eq_ignore_ascii_case("default") {
            host.default_output_device()
        } else {
            let name = socket.map_or(place.clone(), |socket| socket.alsa_name());
            host.device_by_id(&DeviceId::new(host.id(), name))
        };
        device.ok_or_else(|| self.fault(&ErrorKind::DeviceNotAvailable.into()))
    }

    fn config(&self) -> cpal::StreamConfig {
        cpal::StreamConfig {
            channels: self.channels as u16,
            sample_rate: Sound::RATE,
            buffer_size: BufferSize::Fixed(self.period),
        }
    }

    fn start(
        &self,
        built: Result<cpal::Stream, cpal::Error>,
        health: Arc<Health>,
    ) -> Result<SoundStream> {
        let started = built.and_then(|stream| stream.play().map(|()| stream));
        let stream = started.map_err(|error| self.fault(&error))?;
        Ok(SoundStream { health, last_heard: now(), _stream: stream })
    }

    fn fault(&self, error: &cpal::Error) -> Fault {
        let (cause, remedy) = match error.kind() {
            ErrorKind::DeviceNotAvailable => {
                ("is not there".to_owned(), "plug it in; `owego devices` lists the sound cards")
            }
            ErrorKind::DeviceBusy => {
                ("is in use".to_owned(), "close what is using it, or share it as alsa:default")
            }
            ErrorKind::PermissionDenied => {
                ("may not be opened".to_owned(), "join the audio group, and log in again")
            }
            _ => (format!("will not start: {error}"), "try another `period`, or another card"),
        };
        Fault::new(format!("the sound card {} {cause}", self.spec), remedy)
    }
}

impl Health {
    /// For cpal's thread to call with each period.
    fn on_call(self: &Arc<Self>) -> impl FnMut() + Send + use<> {
        let (health, mut is_first) = (Arc::clone(self), true);
        move || {
            if std::mem::take(&mut is_first) {
                find::hush();
                // The field thread has already said so if this is refused.
                _ = realtime::raise(Priority::Card);
            }
            health.has_called.store(true, Relaxed);
        }
    }

    fn on_error(self: &Arc<Self>) -> impl FnMut(cpal::Error) + Send + use<> {
        let health = Arc::clone(self);
        move |error| {
            if error.kind() == ErrorKind::Xrun {
                health.overruns.fetch_add(1, Relaxed);
            } else {
                health.has_failed.store(true, Relaxed);
                // cpal tries again at once, and at this priority that would starve the picture.
                thread::sleep(Duration::from_millis(20));
            }
        }
    }
}

impl SoundStream {
    /// A card that has not called for this long has hung.
    const PATIENCE: Duration = Duration::from_secs(2);

    pub fn is_alive(&mut self) -> bool {
        if self.health.has_called.swap(false, Relaxed) {
            self.last_heard = now();
        }
        !self.health.has_failed.load(Relaxed) && now() - self.last_heard < Self::PATIENCE
    }

    /// How often, since last asked, the card's own buffer ran over or dry.
    pub fn take_overruns(&self) -> u64 {
        self.health.overruns.swap(0, Relaxed)
    }
}
