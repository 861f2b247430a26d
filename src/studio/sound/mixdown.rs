//! From the jacks of `[audio]`, tick by tick, to 48 kHz, field by field.

use crate::engine::{Engine, Heard};
use crate::signal::{Raster, Sinc, Sound, Standard, TICKS_PER_LINE, Tape, Track};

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

/// One side of one piece's sound.
struct Jack<'a> {
    track: &'a Track,
    level: Option<&'a Track>,
    /// As the field begins, and what each tick adds. In a dissolve the two pieces' add up to 1, so
    /// music that both pass on stays as loud.
    loudness: (f32, f32),
}

impl<'a> Jack<'a> {
    /// None if it has no cable.
    fn of(piece: &Heard<'a>, side: usize, raster: &Raster) -> Option<Self> {
        let ([from, to], track) = (piece.loudness, piece.sent("audio", side)?);
        let loudness = (from, (to - from) / raster.ticks() as f32);
        Some(Self { track, level: piece.sent("audio", LEVEL), loudness })
    }

    fn sample(&self, tick: usize) -> f32 {
        let gain = self.level.map_or(1.0, |level| level.at(tick)) / Sound::VOLTS;
        self.track.volts(tick) * gain * (self.loudness.0 + self.loudness.1 * tick as f32)
    }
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
        let heard = engine.heard();
        for (side, Channel { tape, was_patched }) in self.channels.iter_mut().enumerate() {
            let jacks = heard.each_ref().map(|piece| Jack::of(piece.as_ref()?, side, raster));
            // After a change of standard, its first field is not the studio's first.
            tape.wind_to(raster.first_tick());
            for tick in 0..raster.ticks() {
                tape.record(jacks.iter().flatten().fold(0.0, |sum, jack| sum + jack.sample(tick)));
            }
            let is_patched = jacks.iter().any(Option::is_some);
            if std::mem::replace(was_patched, is_patched) || is_patched {
                for (sample, number) in sound.samples_mut().iter_mut().zip(first..) {
                    let position = (number as f64 - LAG) * self.ticks_per_sample;
                    sample[side] = self.sinc.read(tape, position).clamp(-1.0, 1.0);
                }
            }
        }
        sound
    }
}
