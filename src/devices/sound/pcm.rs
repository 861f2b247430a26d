//! One ALSA stream of 48 kHz floats, at whatever period its device allows.
//!
//! Many devices have no short period. ALSA's mixer, dmix, has 1024 samples, and the `usbtv` and
//! `em28xx` dongles have at least 2765. Those two also deliver a whole USB transfer at once, which
//! can be longer than their period, and would overrun the usual buffer of two periods.

use std::time::Duration;

use alsa::pcm::{Access, Format, Frames, HwParams, PCM, State};
use alsa::{Direction, ValueOr};
use rustix::io::Errno;

use crate::devices::now;
use crate::signal::Sound;
use crate::sync::Seconds;

/// A quarter of a second. Captured sound is read as it comes, so room to spare adds no delay.
const CAPTURE_BUFFER: usize = Sound::RATE as usize / 4;

/// The longest that any call waits.
const WAIT: Duration = Duration::from_millis(10);

pub struct Pcm {
    handle: PCM,
    direction: Direction,
    channels: usize,
    /// In samples of one channel, as the device has granted it.
    pub period: usize,
    /// As long as the device's buffer, with the channels interleaved.
    samples: Vec<f32>,
}

/// Sound that has just been captured.
pub struct Block<'a> {
    /// Of its first sample, by [`now`].
    pub time: Seconds,
    pub samples: &'a [f32],
    /// How long the next block can be expected to take.
    pub burst: Seconds,
}

impl Pcm {
    /// Starts a stream that was opened non-blocking, with the nearest period that it has.
    pub fn start(
        handle: PCM,
        direction: Direction,
        channels: usize,
        period: usize,
    ) -> alsa::Result<Self> {
        let (buffer, period) = configure(&handle, direction, channels, period)?;
        let samples = vec![0.0; buffer * channels];
        let mut pcm = Self { handle, direction, channels, period, samples };
        pcm.restart().map(|()| pcm)
    }

    pub fn period_time(&self) -> Duration {
        Duration::from_secs_f64(seconds(self.period))
    }

    /// Takes what has been captured, if anything comes soon.
    pub fn read(&mut self) -> alsa::Result<Option<Block<'_>>> {
        let (ready, age) = self.wait()?;
        let time = now().as_secs_f64() - age;
        // Part of a long period is taken now, since the rest may be a whole transfer away.
        let step = if self.period_time() > WAIT { 1 } else { self.period };
        let wanted = (ready / step * step * self.channels).min(self.samples.len());
        if wanted == 0 {
            return Ok(None);
        }
        let count = moved(self.handle.io_f32()?.readi(&mut self.samples[..wanted]))?;
        // More than two periods at once means that this thread was late, not the device.
        let burst = seconds(count.clamp(self.period, 2 * self.period));
        let samples = &self.samples[..count * self.channels];
        Ok((count > 0).then_some(Block { time, samples, burst }))
    }

    /// Plays a period from `fill`, if there is room for one soon, and says whether there was.
    pub fn write(&mut self, fill: impl FnOnce(&mut [f32], Seconds)) -> alsa::Result<bool> {
        let (room, until_heard) = self.wait()?;
        if room < self.period {
            return Ok(false);
        }
        let samples = &mut self.samples[..self.period * self.channels];
        fill(samples, until_heard);
        Ok(moved(self.handle.io_f32()?.writei(samples))? > 0)
    }

    /// Starts again after the buffer has run over or dry, or the machine has slept. Any other error
    /// is passed back.
    pub fn recover(&mut self, error: alsa::Error) -> alsa::Result<()> {
        match errno(&error) {
            Some(Errno::PIPE | Errno::STRPIPE) => self.restart(),
            _ => Err(error),
        }
    }

    fn restart(&mut self) -> alsa::Result<()> {
        self.handle.prepare()?;
        if self.direction == Direction::Playback {
            // With the buffer full from the start, the periods that follow are evenly spaced.
            self.samples.fill(0.0);
            self.handle.io_f32()?.writei(&self.samples)?;
        }
        if self.handle.state() == State::Prepared { self.handle.start() } else { Ok(()) }
    }

    /// The samples that can be moved, and the time between the next of them and the socket.
    fn wait(&self) -> alsa::Result<(usize, Seconds)> {
        self.handle.wait(Some(WAIT.as_millis() as u32))?;
        let (ready, delay) = self.handle.avail_delay()?;
        Ok((ready.max(0) as usize, seconds(delay.max(0) as usize)))
    }
}

/// Returns the sizes of the buffer and the period.
fn configure(
    handle: &PCM,
    direction: Direction,
    channels: usize,
    period: usize,
) -> alsa::Result<(usize, usize)> {
    let hardware = HwParams::any(handle)?;
    hardware.set_access(Access::RWInterleaved)?;
    hardware.set_format(Format::float())?;
    hardware.set_channels(channels as u32)?;
    hardware.set_rate(Sound::RATE, ValueOr::Nearest)?;
    let period = hardware.set_period_size_near(period as Frames, ValueOr::Nearest)?;
    hardware.set_buffer_size_near(match direction {
        Direction::Capture => (4 * period).max(CAPTURE_BUFFER as Frames),
        Direction::Playback => 2 * period,
    })?;
    handle.hw_params(&hardware)?;

    let (buffer, period) = handle.get_params()?;
    let software = handle.sw_params_current()?;
    // PulseAudio also waits for this much after each gap, so it must not be more than can be sent.
    software.set_start_threshold(buffer as Frames)?;
    handle.sw_params(&software)?;
    Ok((buffer as usize, period.max(1) as usize))
}

/// None for a code of ALSA's own, on which `Errno::from_raw_os_error` would panic.
pub fn errno(error: &alsa::Error) -> Option<Errno> {
    Errno::from_io_error(&std::io::Error::from_raw_os_error(error.errno()))
}

/// A device may say that it is ready and then not be.
fn moved(result: alsa::Result<usize>) -> alsa::Result<usize> {
    result.or_else(|error| if errno(&error) == Some(Errno::AGAIN) { Ok(0) } else { Err(error) })
}

fn seconds(samples: usize) -> Seconds {
    samples as f64 / f64::from(Sound::RATE)
}
