//! An oscilloscope for control voltages. It shows a wire as the picture, and reads it back in
//! volts and seconds, four times a line.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use crate::support::*;

/// Brings ±12 V into the range that a picture can show.
const ATTENUATION: f32 = 0.4;
/// One code of the picture, and a little more.
pub const STEP: f32 = 0.035;

const DOUBLED: Format = Format { name: "480p", rate: (60000, 1001), scan: 'p', ..NTSC };
const FAST: Format = Format { name: "720p60", rate: (60, 1), ..PROGRESSIVE };
pub const STANDARDS: [Format; 5] = [NTSC, PAL, HD, DOUBLED, FAST];

/// Samples in a line and lines in a frame, blanking included, from BT.601, SMPTE 274 and SMPTE 296.
fn raster(format: Format) -> (usize, usize) {
    match format.name {
        "ntsc" | "480p" => (858, 525),
        "pal" => (864, 625),
        "1080i59.94" => (2200, 1125),
        "720p60" => (1650, 750),
        other => panic!("the probe does not know {other}"),
    }
}

/// A patch that shows one of its wires.
pub fn probe(patch: &str, wire: &str) -> Render {
    Render::of(&with_probe(patch, wire)).set("out.in=probe")
}

fn with_probe(patch: &str, wire: &str) -> String {
    format!("{patch}\n[probe]\ntype = 'cv_mixer'\nin1 = '{wire}'\nlevel1 = {ATTENUATION}")
}

pub fn volts(level: f32) -> f32 {
    (level - 0.5) * 10.0 / ATTENUATION
}

/// The voltage of a wire that does not change.
pub fn steady(patch: &str, wire: &str) -> f32 {
    volts(probe(patch, wire).render().frame(0).centre()[0])
}

/// Seconds and volts. There are none from the vertical interval.
#[derive(PartialEq)]
pub struct Trace(pub Vec<(f32, f32)>);

pub fn trace(patch: &str, wire: &str, seconds: f32) -> Trace {
    Trace::of(probe(patch, wire), NTSC, seconds)
}

/// One reading for each NTSC frame, for times too long to keep the pictures of.
pub fn chart(patch: &str, wire: &str, seconds: f32) -> Trace {
    let (folder, frame_rate) = (Folder::default(), NTSC.field_rate() / 2.0);
    folder.write("patch.toml", with_probe(patch, wire));
    let frames = (seconds * frame_rate) as usize;
    let line =
        format!("render patch.toml --set out.in=probe --threads 1 --out - --fields {}", frames * 2);
    let mut owego = folder.command(line.split(' ')).stdout(Stdio::piped()).spawn().unwrap();
    let mut video = BufReader::new(owego.stdout.take().unwrap());
    video.skip_until(b'\n').unwrap();
    let mut frame = vec![0; "FRAME\n".len() + 720 * 480 * 2];
    let readings = (0..frames).map(|number| {
        video.read_exact(&mut frame).unwrap();
        (number as f32 / frame_rate, volts((f32::from(frame[720 * 240]) - 16.0) / 219.0))
    });
    let chart = Trace(readings.collect());
    assert!(owego.wait().unwrap().success());
    chart
}

impl Trace {
    pub fn of(take: Render, format: Format, seconds: f32) -> Self {
        let ((samples, lines), per_frame) = (raster(format), format.fields_per_frame());
        let fields = ((seconds * format.field_rate()).ceil() as usize).next_multiple_of(per_frame);
        let line_seconds = f64::from(format.rate.1) / f64::from(format.rate.0) / lines as f64;
        let mut readings = Vec::new();
        for (number, field) in take.format(format).fields(fields).render().fields().enumerate() {
            let (frame, second) = (number / per_frame, number % per_frame);
            let blanking =
                lines / per_frame - field.height() + second * usize::from(format.scan == 't');
            let top = frame * lines + second * (lines / 2) + blanking;
            for (line, quarter) in
                (0..field.height()).flat_map(|line| (1..=4).map(move |n| (line, n)))
            {
                let x = samples * quarter / 4 - 1 - (samples - format.width);
                let seconds = ((top + line) as f64 + quarter as f64 / 4.0) * line_seconds;
                readings.push((seconds as f32, volts(field.y(x, line))));
            }
        }
        Self(readings)
    }

    pub fn volts(&self) -> Vec<f32> {
        self.0.iter().map(|&(_, volts)| volts).collect()
    }

    pub fn between(&self, from: f32, to: f32) -> Self {
        let readings = self.0.iter().copied().filter(|(seconds, _)| (from..to).contains(seconds));
        Self(readings.collect())
    }

    /// The first reading from this time on.
    pub fn at(&self, seconds: f32) -> f32 {
        self.0.iter().find(|reading| reading.0 >= seconds).expect("the trace is too short").1
    }

    pub fn least(&self) -> f32 {
        self.volts().into_iter().reduce(f32::min).expect("the trace is empty")
    }

    pub fn most(&self) -> f32 {
        self.volts().into_iter().reduce(f32::max).expect("the trace is empty")
    }

    #[track_caller]
    pub fn assert_spans(&self, least: f32, most: f32, tolerance: f32) {
        assert_near(self.least(), least, tolerance);
        assert_near(self.most(), most, tolerance);
    }

    /// The times at which it is seen to rise through a voltage.
    pub fn rises(&self, volts: f32) -> Vec<f32> {
        self.crossings(|from, to| from <= volts && to > volts, volts)
    }

    pub fn falls(&self, volts: f32) -> Vec<f32> {
        self.crossings(|from, to| from > volts && to <= volts, volts)
    }

    fn crossings(&self, crosses: impl Fn(f32, f32) -> bool, volts: f32) -> Vec<f32> {
        let interval = self.0[1].0 - self.0[0].0;
        let crossing = |pair: &[(f32, f32)]| {
            let [(before, from), (after, to)] = [pair[0], pair[1]];
            (crosses(from, to) && after - before < 1.5 * interval)
                .then(|| before + (after - before) * (volts - from) / (to - from))
        };
        self.0.windows(2).filter_map(crossing).collect()
    }

    /// From its rises through the middle of its swing. Those lost in blanking are passed over.
    #[track_caller]
    pub fn hertz(&self) -> f32 {
        let periods = gaps(&self.rises((self.least() + self.most()) / 2.0));
        let shortest = periods.iter().copied().reduce(f32::min).expect("it does not oscillate");
        let whole: Vec<f32> = periods.into_iter().filter(|&it| it < 1.5 * shortest).collect();
        mean(&whole).recip()
    }

    /// The amplitude and phase, in degrees, of its part at one frequency, by least squares.
    pub fn tone(&self, hertz: f32) -> (f32, f32) {
        let [mut ss, mut cc, mut sc, mut vs, mut vc] = [0.0; 5];
        for &(seconds, volts) in &self.0 {
            let (s, c) = (std::f64::consts::TAU * f64::from(hertz) * f64::from(seconds)).sin_cos();
            (ss, cc, sc) = (ss + s * s, cc + c * c, sc + s * c);
            (vs, vc) = (vs + f64::from(volts) * s, vc + f64::from(volts) * c);
        }
        let (sine, cosine) = (vs * cc - vc * sc, vc * ss - vs * sc);
        ((sine.hypot(cosine) / (ss * cc - sc * sc)) as f32, cosine.atan2(sine).to_degrees() as f32)
    }
}

pub fn gaps(times: &[f32]) -> Vec<f32> {
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// A module called `name`, at 0 V but for one +8 V gate in its first two seconds.
pub fn gate(name: &str, from: f32, to: f32) -> String {
    // A triangle wave falls and rises by 5 V a second, and peaks in the middle of the gate.
    let (phase, reference) = (0.25 - (from + to) / 8.0, 5.0 - 2.5 * (to - from));
    format!(
        "{name}_wave = {{ type = 'oscillator', frequency = 0.25, phase = {phase} }}\n\
         {name} = {{ type = 'comparator', in = '{name}_wave.triangle', reference = {reference} }}\n"
    )
}

#[track_caller]
pub fn assert_within(measured: f32, expected: f32, percent: f32) {
    assert_near(measured, expected, expected.abs() * percent / 100.0);
}
