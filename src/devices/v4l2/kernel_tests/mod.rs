//! The devices against `vivid`, the kernel's virtual video card.

mod faults;
#[allow(dead_code, reason = "it also serves the tests of other drivers")]
#[path = "../../../../tests/vm/guest.rs"]
mod guest;
mod output;
mod pictures;

use guest::{command, eventually, in_guest, load_vivid};

use crate::devices::{Reading, Source, Spec, Stamp, open_source};
use crate::fault::Result;
use crate::signal::{Field, PixelFormat, Standard};

const GUEST_TESTS: &str = "devices::v4l2::kernel_tests::";

/// Options for 100% colour bars with no text on them.
const BARS: &str = "test_pattern=100% Colorbar&osd_text_mode=none";

/// White, yellow, cyan, green, magenta, red, blue and black, from BT.601 and BT.709.
const BARS_601: [[u8; 3]; 8] = [
    [235, 128, 128],
    [210, 16, 146],
    [170, 166, 16],
    [145, 54, 34],
    [106, 202, 222],
    [81, 90, 240],
    [41, 240, 110],
    [16, 128, 128],
];
const BARS_709: [[u8; 3]; 8] = [
    [235, 128, 128],
    [219, 16, 138],
    [188, 154, 16],
    [173, 42, 26],
    [78, 214, 230],
    [63, 102, 240],
    [32, 240, 118],
    [16, 128, 128],
];

fn standard(name: &str) -> &'static Standard {
    Standard::named(name).unwrap()
}

fn spec(text: &str) -> Spec {
    Spec::parse(text).unwrap()
}

fn set(controls: &str) {
    command(&format!("v4l2-ctl -d 0 -c {controls}"));
}

struct Input {
    source: Box<dyn Source>,
    field: Field,
}

impl Input {
    fn open(spec: &Spec, standard: &'static Standard) -> Result<Self> {
        let mut source = open_source(spec, Some(standard))?;
        Ok(Self { field: source.start(standard)?, source })
    }

    #[track_caller]
    fn new(text: &str, standard_name: &str) -> Self {
        Self::open(&spec(text), standard(standard_name)).unwrap()
    }

    fn read(&mut self) -> Result<Reading> {
        self.source.read(&mut self.field)
    }

    #[track_caller]
    fn until<T>(&mut self, mut wanted: impl FnMut(&Result<Reading>) -> Option<T>) -> T {
        eventually(|| {
            let reading = self.read();
            let found = wanted(&reading);
            found.ok_or_else(|| format!("the last reading was {:?}", reading.unwrap()))
        })
    }

    #[track_caller]
    fn next(&mut self) -> Stamp {
        self.until(
            |reading| if let Ok(Reading::Field(stamp)) = reading { Some(*stamp) } else { None },
        )
    }

    #[track_caller]
    fn until_no_signal(&mut self) {
        self.until(|reading| (*reading == Ok(Reading::NoSignal)).then_some(()));
    }

    /// Y, Cb and Cr in 8 bits, at an even column of the middle line.
    fn sample(&self, x: usize) -> [u8; 3] {
        let (line, width) = (self.field.line(self.field.height() / 2), self.field.width());
        let word =
            |at: usize| ((u16::from_le_bytes([line[2 * at], line[2 * at + 1]]) + 2) / 4) as u8;
        let planar = [x, width + x / 2, width * 3 / 2 + x / 2];
        match self.field.format() {
            PixelFormat::Uyvy => [1, 0, 2].map(|byte| line[2 * x + byte]),
            PixelFormat::Yuyv => [0, 1, 3].map(|byte| line[2 * x + byte]),
            PixelFormat::Planar8 => planar.map(|at| line[at]),
            PixelFormat::Planar10 => planar.map(word),
            PixelFormat::V210 => panic!("V4L2 has no v210"),
        }
    }

    fn has_bars(&mut self, bars: [[u8; 3]; 8]) -> Result<(), String> {
        self.next();
        let seen =
            [1, 3, 5, 7, 9, 11, 13, 15].map(|at| self.sample(self.field.width() * at / 32 * 2));
        let mut codes = seen.as_flattened().iter().zip(bars.as_flattened());
        codes.all(|(a, b)| a.abs_diff(*b) <= 2).then_some(()).ok_or(format!("{seen:?}"))
    }

    #[track_caller]
    fn expect_bars(&mut self, bars: [[u8; 3]; 8], what: &str) {
        assert_eq!(self.has_bars(bars), Ok(()), "{what}");
    }
}
