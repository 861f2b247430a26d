//! Chooses among the sizes and rates of a device that has no norm, such as a camera or a dongle.

use v4l::v4l_sys::v4l2_fract;

use super::coding::Coding;
use super::node::Node;
use super::options::Options;
use super::timing::{exact_rate, hertz};
use crate::signal::{Fraction, Standard};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mode {
    pub coding: &'static Coding,
    pub size: (usize, usize),
    pub rate: Fraction,
}

/// The size and rate that would suit best.
#[derive(Clone, Copy)]
pub struct Preference {
    pub size: (usize, usize),
    aspect: f64,
    rate: f64,
}

impl Preference {
    pub fn new(options: &Options, standard: Option<&Standard>) -> Self {
        let Some(standard) = standard else {
            return Self { size: (1280, 720), aspect: 16.0 / 9.0, rate: 60.0 };
        };
        // A frame that is known to hold two fields need come only half as often.
        let rate = if options.says_interlaced() {
            hertz(standard.frame_rate)
        } else {
            standard.field_rate()
        };
        Self { size: (standard.width, standard.height), aspect: hertz(standard.aspect()), rate }
    }

    /// Each frame of such a stick holds two fields, so a faster mode could only repeat them.
    pub fn for_analog_stick(options: &Options, standard: Option<&Standard>) -> Self {
        let is_pal = match (options.size, options.rate, standard) {
            (Some((_, height @ (480 | 576))), ..) => height == 576,
            (_, Some(rate), _) => rate % 25.0 == 0.0,
            (.., standard) => standard.is_some_and(|it| it.field_rate() % 25.0 == 0.0),
        };
        let (height, rate) = if is_pal { (576, 25.0) } else { (480, 30.0 / 1.001) };
        Self { size: (720, height), aspect: 4.0 / 3.0, rate }
    }

    /// Of equals it takes the first, so `modes` should have the better codings first.
    pub fn best(&self, modes: impl IntoIterator<Item = Mode>) -> Option<Mode> {
        modes.into_iter().min_by(|a, b| self.distance(a).total_cmp(&self.distance(b)))
    }

    /// Too few pictures a second is worst, then too few rows. Too many only cost time.
    fn distance(&self, mode: &Mode) -> f64 {
        let miss = |ratio: f64, too_few: f64| {
            ratio.log2().max(0.0) * 0.5 - ratio.log2().min(0.0) * too_few
        };
        let (width, height) = (mode.size.0 as f64, mode.size.1 as f64);
        let shape = if mode.size == self.size {
            0.0
        } else {
            0.05 + (width / height / self.aspect).log2().abs()
        };
        let rate = hertz(mode.rate) / self.rate;
        let rate = if (rate - 1.0).abs() < 0.01 { 1.0 } else { rate };
        let gray = if mode.coding.name == "grey" { 4.0 } else { 0.0 };
        // Below about 24 a second, motion breaks up.
        let jerky = miss((hertz(mode.rate) / 24.0).min(1.0), 3.0);
        miss(rate, 1.0) + jerky + miss(height / self.size.1 as f64, 2.0) + shape + gray
    }
}

/// A stick with a composite socket offers nothing wider than television's 720 samples. No camera
/// stops there, since its pixels are square.
pub fn are_of_an_analog_stick(modes: &[Mode]) -> bool {
    let largest = modes.iter().map(|mode| mode.size).max();
    matches!(largest, Some((720, 480 | 576)))
}

pub fn offered(node: &Node, coding: &'static Coding, wish: (usize, usize)) -> Vec<Mode> {
    let at_size = |size| {
        let rates = node.intervals(coding.fourcc, size).into_iter().filter_map(rate_of);
        rates.map(move |rate| Mode { coding, size, rate })
    };
    node.sizes(coding.fourcc, wish).into_iter().flat_map(at_size).collect()
}

pub fn rate_of(interval: v4l2_fract) -> Option<Fraction> {
    exact_rate(f64::from(interval.denominator) / f64::from(interval.numerator))
}

pub fn interval_of(rate: Fraction) -> v4l2_fract {
    v4l2_fract { numerator: *rate.denom(), denominator: *rate.numer() }
}

#[cfg(test)]
mod tests {
    use super::super::coding::CODINGS;
    use super::*;
    use crate::signal::Scan;

    fn best(options: &Options, standard: &str) -> (&'static str, (usize, usize), u32) {
        // What a USB 2 device typically has room for.
        let modes = [
            ("yuyv", (1920, 1080), 5),
            ("yuyv", (1280, 720), 10),
            ("yuyv", (720, 480), 30),
            ("yuyv", (320, 240), 60),
            ("mjpeg", (1920, 1080), 30),
            ("mjpeg", (1280, 720), 60),
            ("mjpeg", (720, 480), 60),
            ("mjpeg", (720, 480), 30),
        ];
        let modes = modes.map(|(name, size, rate)| {
            let coding = CODINGS.iter().find(|coding| coding.name == name).unwrap();
            Mode { coding, size, rate: Fraction::from(rate) }
        });
        let best = Preference::new(options, Standard::named(standard).ok()).best(modes).unwrap();
        (best.coding.name, best.size, best.rate.to_integer())
    }

    #[test]
    fn smooth_motion_at_the_studios_size_beats_an_uncompressed_picture() {
        assert_eq!(best(&Options::default(), "ntsc"), ("mjpeg", (720, 480), 60));
        assert_eq!(best(&Options::default(), "1080p30"), ("mjpeg", (1920, 1080), 30));
        assert_eq!(best(&Options::default(), "auto"), ("mjpeg", (1280, 720), 60));
    }

    #[test]
    fn an_analog_stick_is_known_by_its_sizes_and_set_to_a_whole_raster_at_the_frame_rate() {
        let mode = |(size, rate): (_, u32)| Mode { coding: &CODINGS[1], size, rate: rate.into() };
        let stick = [((640, 480), 30), ((720, 480), 60), ((720, 480), 30), ((720, 576), 25)];
        let stick = stick.map(mode);
        assert!(are_of_an_analog_stick(&stick) && !are_of_an_analog_stick(&stick[..1]));
        assert!(!are_of_an_analog_stick(&[stick[2], mode(((1920, 1080), 30))]));
        for (size, standard, expected) in [
            (None, "auto", 2),
            (None, "1080p60", 2),
            (None, "pal", 3),
            (None, "720p50", 3),
            (Some((720, 576)), "ntsc", 3),
        ] {
            let options = Options { size, ..Options::default() };
            let preference = Preference::for_analog_stick(&options, Standard::named(standard).ok());
            assert_eq!(preference.best(stick), Some(stick[expected]), "{standard}");
        }
    }

    #[test]
    fn woven_frames_are_wanted_at_the_frame_rate_and_uncompressed() {
        let woven = Options { order: Some(Scan::BottomFirst), ..Options::default() };
        assert_eq!(best(&woven, "ntsc"), ("yuyv", (720, 480), 30));
    }
}
