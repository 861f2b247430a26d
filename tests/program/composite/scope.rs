//! A waveform monitor and a vectorscope for the encoder's samples.

use std::f64::consts::TAU;
use std::ops::Range;

use super::*;

pub struct Trace {
    norm: Norm,
    /// Samples in a microsecond.
    rate: f64,
    pub ire: Vec<f64>,
}

impl Trace {
    /// Eight fields of a picture, or of bars, at this many megahertz or else four times the subcarrier.
    pub fn of(norm: Norm, picture: Option<&Clip>, rate: Option<f64>) -> Self {
        let folder = Norm::folder();
        let out =
            format!("cvbs:x.s16{}", rate.map_or(String::new(), |rate| format!("?rate={rate}e6")));
        if let Some(clip) = picture {
            folder.write("a.y4m", clip.to_y4m());
            let flags = format!("--standard {} --fields 2", clip.format.name);
            folder.succeed(&format!("render through.toml {flags} --in a=a.y4m --out {out}"));
        } else {
            norm.write_bars(&folder, 8, &out);
        }
        let bytes = folder.read("x.s16");
        let codes = bytes.as_chunks().0.iter().map(|&pair| f64::from(i16::from_le_bytes(pair)));
        Self::new(norm, rate.unwrap_or(4.0 * norm.megahertz), codes.map(|code| code + 32768.0))
    }

    pub fn new(norm: Norm, rate: f64, codes: impl Iterator<Item = f64>) -> Self {
        let (blanking, white) = if norm.is_pal() { (16384.0, 54016.0) } else { (15360.0, 51200.0) };
        let ire = codes.map(|code| 100.0 * (code - blanking) / (white - blanking));
        Self { norm, rate, ire: ire.collect() }
    }

    pub fn length(&self) -> f64 {
        self.ire.len() as f64 / self.rate
    }

    /// The 0H of a line, numbered from 1 and on through later frames.
    pub fn line(&self, number: usize) -> f64 {
        (number - 1) as f64 * self.norm.line
    }

    fn samples(&self, time: &Range<f64>) -> impl Iterator<Item = (f64, f64)> {
        let index = |time: f64| ((time * self.rate).ceil() as usize).min(self.ire.len());
        (index(time.start)..index(time.end)).map(|at| (at as f64 / self.rate, self.ire[at]))
    }

    /// When the signal passes through a level, either way.
    pub fn crossings(&self, time: Range<f64>, level: f64) -> Vec<f64> {
        let pairs = self.samples(&time).zip(self.samples(&time).skip(1));
        let crossing = pairs.filter(|((_, a), (_, b))| (*a < level) != (*b < level));
        crossing.map(|((time, a), (_, b))| time + (level - a) / (b - a) / self.rate).collect()
    }

    /// The size and the phase in degrees of one frequency, against a sine that began with the file.
    pub fn tone(&self, time: Range<f64>, megahertz: f64) -> (f64, f64) {
        let (mut sine, mut cosine, mut total) = (0.0, 0.0, 0.0);
        for (at, level) in self.samples(&time) {
            let weight = (1.0 - (TAU * (at - time.start) / (time.end - time.start)).cos()).powi(2);
            sine += weight * level * (TAU * megahertz * at).sin();
            cosine += weight * level * (TAU * megahertz * at).cos();
            total += weight;
        }
        (2.0 * sine.hypot(cosine) / total, cosine.atan2(sine).to_degrees())
    }

    pub fn chroma(&self, time: Range<f64>) -> (f64, f64) {
        self.tone(time, self.norm.megahertz)
    }

    pub fn level(&self, time: Range<f64>) -> f64 {
        let (size, phase) = self.tone(time, 0.0);
        size / 2.0 * phase.signum()
    }
}
