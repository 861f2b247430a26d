//! Reads what the `ashowinfo` filter logs of each packet of sound.

use crate::devices::files::ffmpeg::log::value;
use crate::sync::Seconds;

#[derive(Clone, Copy)]
pub struct PacketInfo {
    pub seconds: Option<Seconds>,
    pub samples: usize,
    rate: f64,
    /// The byte of the file that it came from, which only older versions give.
    pub byte: Option<u64>,
}

impl PacketInfo {
    pub fn parse(line: &str) -> Option<Self> {
        let samples = value(line, " nb_samples:")?.parse().ok()?;
        let rate = f64::from(value(line, " rate:")?.parse::<u32>().ok().filter(|&it| it > 0)?);
        let seconds = value(line, " pts:")?.parse::<i64>().ok().map(|stamp| stamp as f64 / rate);
        Some(Self {
            seconds,
            samples,
            rate,
            byte: value(line, " pos:").and_then(|it| it.parse().ok()),
        })
    }

    pub fn end(&self) -> Option<Seconds> {
        Some(self.seconds? + self.samples as f64 / self.rate)
    }
}
