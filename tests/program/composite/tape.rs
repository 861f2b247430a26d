//! hacktv's colour bars, and a worn VCR to play them on.

use std::f64::consts::TAU;
use std::io::Read;
use std::process::{Command, Stdio};

use fastrand::Rng;

use super::Norm;

/// The rate at which hacktv stands for an analog signal, in megahertz.
const FINE: f64 = 54.0;

/// Signed 16-bit samples, in which 32767 is one volt.
pub fn hacktv(norm: Norm, megahertz: f64, fields: usize) -> Vec<u8> {
    let (mode, rate) = (norm.format.name, (megahertz * 1e6).round());
    // PAL at 4fsc has an odd number of samples in a line, and hacktv then puts its burst out of
    // phase with its own chroma. So it draws at the rate that it suggests, and resamples that.
    let line = (megahertz * norm.line).round() as usize;
    let drawn = if line % 2 == 1 { "--pixelrate 17750000" } else { "" };
    let flags = format!("-m {mode} -s {rate} {drawn} -t int16 -o file:- test:colourbars");
    let mut hacktv = Command::new("hacktv")
        .args(flags.split_whitespace())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("hacktv is installed by `scripts/packages test`");
    let mut bytes = vec![0; line * norm.lines * fields];
    hacktv.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
    hacktv.kill().unwrap();
    hacktv.wait().unwrap();
    bytes
}

pub fn volts(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&pair| f64::from(i16::from_le_bytes(pair)) / 32767.0).collect()
}

pub fn bytes(volts: impl IntoIterator<Item = f64>) -> Vec<u8> {
    volts.into_iter().flat_map(|volts| ((volts * 32767.0).round() as i16).to_le_bytes()).collect()
}

#[derive(Clone, Copy, Debug)]
pub enum Jitter {
    /// Every line is moved by its own amount, up to ±2 µs.
    Random,
    /// The tape runs 0.3% fast, and its speed wanders, by ±2 µs in all.
    Flutter,
}

pub struct Tape {
    norm: Norm,
    fields: usize,
    signal: Vec<f64>,
}

impl Tape {
    pub fn of_bars(norm: Norm, fields: usize) -> Self {
        Self { norm, fields, signal: volts(&hacktv(norm, FINE, fields + 2)) }
    }

    /// Samples with jitter, a head switch of 7 µs, 2 IRE of noise, hum, and the wrong gain and offset.
    pub fn play(&self, jitter: Jitter, megahertz: f64) -> Vec<u8> {
        let (Norm { line: period, lines, .. }, mut random) = (self.norm, Rng::with_seed(7));
        // Lines are spliced in the front porch.
        let porch = |line: usize| line as f64 * period - 0.9;
        let start = |line: usize| {
            let head = (2 * line + 9) / lines % 2;
            let moved =
                if matches!(jitter, Jitter::Random) { random.f64() * 4.0 - 2.0 } else { 0.0 };
            porch(line) + 7.0 * head as f64 + moved
        };
        let starts: Vec<f64> = (0..self.fields * lines / 2 + 5).map(start).collect();

        let (mut volts, mut line) = (Vec::new(), 0);
        while line + 2 < starts.len() {
            let now = volts.len() as f64 / megahertz;
            let wave = |hertz: f64| (TAU * hertz * now / 1e6).sin();
            let time = match jitter {
                Jitter::Random => now,
                Jitter::Flutter => now * 1.003 + 1.7 * wave(47.0) + 0.3 * wave(310.0),
            };
            line += usize::from(time >= starts[line + 1]);
            let level = self.at(porch(line) + (time - starts[line]).min(period));
            let noise = (0..3).map(|_| random.f64() - 0.5).sum::<f64>() * 2.0;
            volts.push(0.6 * (level + 0.007 * (2.0 * noise + 2.0 * wave(50.0))) - 0.3);
        }
        bytes(volts)
    }

    /// A cubic through the four nearest samples.
    fn at(&self, time: f64) -> f64 {
        let place = (time * FINE).max(1.0);
        let ([a, b, c, d], x) =
            (self.signal[place as usize - 1..].first_chunk().unwrap(), place.fract());
        b + x / 2.0 * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
    }
}
