//! One channel of sound at 48 kHz, to write for a test or to measure.

use std::f64::consts::TAU;
use std::ops::Range;
use std::path::Path;

const RATE: f64 = 48_000.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Wave(pub Vec<f32>);

impl Wave {
    /// `level` is given the time in seconds.
    pub fn draw(seconds: f64, level: impl Fn(f64) -> f64) -> Self {
        Self((0..(seconds * RATE) as usize).map(|n| level(n as f64 / RATE) as f32).collect())
    }

    pub fn sine(seconds: f64, hertz: f64, peak: f64) -> Self {
        Self::draw(seconds, |time| peak * (TAU * hertz * time).sin())
    }

    pub fn read(path: &Path) -> [Self; 2] {
        let reader = hound::WavReader::open(path).unwrap();
        let format = reader.spec();
        assert_eq!((format.channels, format.sample_rate), (2, 48_000));
        let scale = (1 << (format.bits_per_sample - 1)) as f32;
        let both: Vec<f32> =
            reader.into_samples::<i32>().map(|sample| sample.unwrap() as f32 / scale).collect();
        [0, 1].map(|side| Self(both.iter().copied().skip(side).step_by(2).collect()))
    }

    pub fn write(path: &Path, channels: &[Self]) {
        let format = hound::WavSpec {
            channels: channels.len() as u16,
            sample_rate: 48_000,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut writer = hound::WavWriter::create(path, format).unwrap();
        for sample in 0..channels[0].0.len() {
            channels.iter().for_each(|channel| writer.write_sample(channel.0[sample]).unwrap());
        }
    }

    pub fn during(&self, seconds: Range<f64>) -> Self {
        let [start, end] = [seconds.start, seconds.end].map(|time| (time * RATE).round() as usize);
        Self(self.0[start..end].to_vec())
    }

    pub fn peak(&self) -> f32 {
        self.0.iter().fold(0.0, |peak, sample| sample.abs().max(peak))
    }

    /// The peak of the tone at this pitch, and that of all else. Whole cycles must fit.
    pub fn tone(&self, hertz: f64) -> (f32, f32) {
        let angle = |n: usize| TAU * hertz * n as f64 / RATE;
        let part = |wave: fn(f64) -> f64| {
            let products = self.0.iter().enumerate().map(|(n, &it)| f64::from(it) * wave(angle(n)));
            2.0 * products.sum::<f64>() / self.0.len() as f64
        };
        let (sine, cosine) = (part(f64::sin), part(f64::cos));
        let rest = |(n, sample): (usize, &f32)| {
            sample - (sine * angle(n).sin() + cosine * angle(n).cos()) as f32
        };
        (sine.hypot(cosine) as f32, Self(self.0.iter().enumerate().map(rest).collect()).peak())
    }

    /// The times at which it rises through a level, in seconds.
    pub fn rises(&self, level: f32) -> Vec<f64> {
        let rise = |(n, pair): (usize, &[f32])| {
            let share = f64::from((level - pair[0]) / (pair[1] - pair[0]));
            (pair[0] <= level && pair[1] > level).then(|| (n as f64 + share) / RATE)
        };
        self.0.windows(2).enumerate().filter_map(rise).collect()
    }
}
