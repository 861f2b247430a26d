//! From the jacks of `[audio]`, tick by tick, to 48 kHz, field by field.

use crate::engine::Engine;
use crate::signal::{Raster, Sinc, Sound, Standard, TICKS_PER_LINE, Tape};

/// Samples by which sound follows its ticks, so that the filter never needs the next field's.
const LAG: f64 = Sinc::REACH as f64 + 8.0;

/// `[audio]` declares left, right, and then this.
const LEVEL: usize = 2;

/// The sound of one field, once it has been rendered.
pub struct FieldSound {
    pub out: Sound,
    /// Whether either jack of `[audio]` has a cable.
    pub is_patched: bool,
    /// The highest sample that the patch took in.
    pub input_peak: f32,
}

/// Only `new` allocates.
pub struct Mixdown {
    sinc: Sinc,
    ticks_per_sample: f64,
    channels: [Channel; 2],
}

struct Channel {
    tape: Tape,
    /// Whether its jack was patched in the last field, which is still dying away in the filter.
    was_patched: bool,
}

impl Mixdown {
    pub fn new(standard: &Standard) -> Self {
        let ticks_per_sample = Sound::ticks_per_sample(standard);
        let channel = |_| Channel {
            tape: Tape::new(2 * Raster::most_lines(standard) * TICKS_PER_LINE),
            was_patched: false,
        };
        let (sinc, channels) = (Sinc::new(ticks_per_sample), std::array::from_fn(channel));
        Self { sinc, ticks_per_sample, channels }
    }

    /// Whether either jack was patched in the last field.
    pub fn is_patched(&self) -> bool {
        self.channels.iter().any(|channel| channel.was_patched)
    }

    /// Call it after every field has been rendered.
    pub fn field(&mut self, raster: &Raster, engine: &Engine) -> Sound {
        let mut sound = Sound::silence(raster.standard, raster.number);
        let first = Sound::first_sample(raster.standard, raster.number);
        let level = engine.sent("audio", LEVEL);
        for (side, Channel { tape, was_patched }) in self.channels.iter_mut().enumerate() {
            let track = engine.sent("audio", side);
            // After a change of standard, its first field is not the studio's first.
            tape.wind_to(raster.first_tick());
            for tick in 0..raster.ticks() {
                let gain = level.map_or(1.0, |level| level.at(tick)) / Sound::VOLTS;
                tape.record(track.map_or(0.0, |track| track.volts(tick) * gain));
            }
            if std::mem::replace(was_patched, track.is_some()) || track.is_some() {
                for (sample, number) in sound.samples_mut().iter_mut().zip(first..) {
                    let position = (number as f64 - LAG) * self.ticks_per_sample;
                    sample[side] = self.sinc.read(tape, position).clamp(-1.0, 1.0);
                }
            }
        }
        sound
    }
}
