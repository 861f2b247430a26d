//! Composite video in and out, against the figures of SMPTE 170M and BT.470 and against hacktv.

mod decoding;
mod encoding;
mod files;
mod pipes;
mod scope;
mod tape;

use crate::support::*;

/// What the standards say. Times are in microseconds, and levels in IRE units.
#[derive(Clone, Copy)]
struct Norm {
    format: Format,
    lines: usize,
    line: f64,
    megahertz: f64,
    sync: f64,
    setup: f64,
}

const NORMS: [Norm; 2] = [
    Norm {
        format: NTSC,
        lines: 525,
        line: 286.0 / 4.5,
        megahertz: 315.0 / 88.0,
        sync: 40.0,
        setup: 7.5,
    },
    Norm {
        format: PAL,
        lines: 625,
        line: 64.0,
        megahertz: 4.433_618_75,
        sync: 300.0 / 7.0,
        setup: 0.0,
    },
];

const BARS: &str = "b = { type = 'bars', pattern = 'ebu' }\nout = { in = 'b', bypass = true }";
const THROUGH: &str = "out = { in = 'in.a', bypass = true }";

/// White, yellow, cyan, green, magenta, red, blue and black, at 100/0/75/0.
fn bar(number: usize) -> [f32; 3] {
    let level = if number == 0 { 1.0 } else { 0.75 };
    [2, 4, 1].map(|bit| if number & bit == 0 { level } else { 0.0 })
}

/// From one angle to another, in degrees.
fn turn(from: f64, to: f64) -> f64 {
    (to - from + 180.0).rem_euclid(360.0) - 180.0
}

#[track_caller]
fn assert_within(measured: f64, expected: f64, tolerance: f64, what: &str) {
    let is_near = (measured - expected).abs() <= tolerance;
    assert!(is_near, "{what} is {measured}, not {expected} ± {tolerance}");
}

impl Norm {
    fn is_pal(self) -> bool {
        self.format == PAL
    }

    /// A folder that has the patches `bars.toml` and `through.toml`.
    fn folder() -> Folder {
        let folder = Folder::default();
        folder.write("bars.toml", BARS);
        folder.write("through.toml", THROUGH);
        folder
    }

    fn write_bars(self, folder: &Folder, fields: usize, spec: &str) {
        let standard = self.format.name;
        folder.succeed(&format!(
            "render bars.toml --standard {standard} --fields {fields} --out {spec}"
        ));
    }

    /// Plays an input to its end. That it comes out in this norm shows that the norm was found.
    #[track_caller]
    fn play(self, folder: &Folder, spec: &str) -> Clip {
        play(folder, self.format, spec)
    }

    /// Checks decoded bars to 2% and 2°, over a hundred lines.
    #[track_caller]
    fn assert_bars(self, field: View, what: &str) {
        let mut worst = [0.0_f64; 2];
        for number in 0..8 {
            let columns = 30 + 88 * number..70 + 88 * number;
            let places = (60..160).flat_map(|line| columns.clone().map(move |x| (x, line)));
            let colors: Vec<[f32; 3]> = places.map(|(x, line)| field.color(x, line)).collect();
            let [y, cb, cr] = [0, 1, 2].map(|channel| {
                mean(&colors.iter().map(|it| it[channel]).collect::<Vec<_>>()).into()
            });
            let [luma, blue, red] = ycbcr(bar(number)).map(f64::from);
            let what = format!("{} {what}: bar {number}'s", self.format.name);
            assert_within(y, luma, 0.02, &format!("{what} luma"));
            worst[0] = worst[0].max(100.0 * (y - luma).abs());
            if number % 7 == 0 {
                assert_within(f64::hypot(cb, cr), 0.0, 0.005, &format!("{what} chroma"));
                continue;
            }
            let saturation = f64::hypot(cb, cr) / blue.hypot(red);
            let hue = turn(red.atan2(blue).to_degrees(), f64::atan2(cr, cb).to_degrees());
            assert_within(saturation, 1.0, 0.02, &format!("{what} saturation"));
            assert_within(hue, 0.0, 2.0, &format!("{what} error of hue"));
            worst = [worst[0].max(100.0 * (saturation - 1.0).abs()), worst[1].max(hue.abs())];
        }
        println!("{} {what}: bars within {:.2}% and {:.2}°", self.format.name, worst[0], worst[1]);
    }
}

#[track_caller]
fn play(folder: &Folder, format: Format, spec: &str) -> Clip {
    let standard = if [NTSC, PAL].contains(&format) { "auto" } else { format.name };
    folder.succeed(&format!(
        "render through.toml --standard {standard} --in a={spec} --out out.y4m?depth=10 \
         --report report.json"
    ));
    Clip::from_y4m(&folder.read("out.y4m"), format)
}
