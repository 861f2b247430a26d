//! The raster of a connector: an analog norm, or digital video (DV) timings.

use std::{fmt, io};

use v4l::v4l_sys::*;

use super::node::{self, Direction, Node, S_DV_TIMINGS, S_STD};
use crate::signal::{Fraction, Scan, Standard};

pub const NTSC: u64 = 0xb000;
pub const PAL: u64 = 0x00ff;
const SECAM: u64 = 0xff_0000;
const LINES_525: u64 = 0xf900;

/// Every analog norm, with its bits in `v4l2_std_id`. The first [`COLOUR_SYSTEMS`] cover them all,
/// and the rest differ from one of those only in the tuner or in set-up.
#[rustfmt::skip]
pub const NORMS: [(&str, u64); 30] = [
    ("ntsc", NTSC), ("pal", PAL), ("secam", SECAM), ("pal-m", 0x100), ("pal-n", 0x200),
    ("pal-nc", 0x400), ("pal-60", 0x800), ("ntsc-443", 0x4000),
    ("ntsc-m", 0x1000), ("ntsc-m-jp", 0x2000), ("ntsc-m-kr", 0x8000),
    ("pal-b", 0x01), ("pal-b1", 0x02), ("pal-g", 0x04), ("pal-h", 0x08), ("pal-i", 0x10),
    ("pal-d", 0x20), ("pal-d1", 0x40), ("pal-k", 0x80), ("pal-bg", 0x07), ("pal-dk", 0xe0),
    ("secam-b", 0x1_0000), ("secam-d", 0x2_0000), ("secam-g", 0x4_0000), ("secam-h", 0x8_0000),
    ("secam-k", 0x10_0000), ("secam-k1", 0x20_0000), ("secam-l", 0x40_0000),
    ("secam-lc", 0x80_0000), ("secam-dk", 0x32_0000),
];
const COLOUR_SYSTEMS: usize = 8;

/// The colour systems that a set of norms touches.
pub fn systems(norms: u64) -> impl Iterator<Item = (&'static str, u64)> {
    NORMS.into_iter().take(COLOUR_SYSTEMS).filter(move |(_, system)| system & norms != 0)
}

/// The norms that have as many lines as a standard. An HD standard has none.
pub fn norms_for(standard: &Standard) -> u64 {
    match standard.frame_lines {
        525 => LINES_525,
        625 => 0xff_ffff & !LINES_525,
        _ => 0,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    pub width: usize,
    pub height: usize,
    pub scan: Scan,
    pub frame_rate: Fraction,
}

impl Geometry {
    pub fn of(standard: &Standard) -> Self {
        let Standard { width, height, scan, frame_rate, .. } = *standard;
        // V4L2 knows only the 480 lines of NTSC that digital video keeps.
        Self { width, height: if height == 486 { 480 } else { height }, scan, frame_rate }
    }

    /// Reads a standard's name, or the likes of `800x600p60`, where `i` takes a rate in fields.
    pub fn parse(text: &str) -> Option<Self> {
        if let Ok(standard) = Standard::named(text) {
            return Some(Self::of(standard));
        }
        let (size, rate) = text.split_once(['p', 'i'])?;
        let (width, height) = parse_size(size)?;
        let scan = if text.contains('i') { Scan::TopFirst } else { Scan::Progressive };
        let frame_rate = exact_rate(rate.parse::<f64>().ok()? / scan.fields().len() as f64)?;
        Some(Self { width, height, scan, frame_rate })
    }

    pub fn is_interlaced(&self) -> bool {
        self.scan != Scan::Progressive
    }

    /// A receiver's measure of the rate is too rough to tell 59.94 from 60.
    pub fn is_like(&self, other: &Self) -> bool {
        let shape = |of: &Self| (of.width, of.height, of.is_interlaced());
        shape(self) == shape(other) && self.rate_error(other) < 0.006
    }

    pub fn rate_error(&self, other: &Self) -> f64 {
        (hertz(self.frame_rate) / hertz(other.frame_rate) - 1.0).abs()
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rate = (hertz(self.frame_rate) * self.scan.fields().len() as f64 * 100.0).round();
        let scan = if self.is_interlaced() { 'i' } else { 'p' };
        write!(f, "{}x{}{scan}{}", self.width, self.height, rate / 100.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Timing {
    Norm(u64),
    Dv(v4l2_bt_timings, Geometry),
}

impl Timing {
    /// None for a set of norms that does not even settle the number of lines.
    pub fn norm(norms: u64) -> Option<Self> {
        let norms = norms & 0xff_ffff;
        ((norms & LINES_525 == 0) != (norms & !LINES_525 == 0)).then_some(Self::Norm(norms))
    }

    /// None for timings that are blank, as a receiver's are before it has seen a signal.
    pub fn dv(bt: v4l2_bt_timings) -> Option<Self> {
        let sum = |parts: &[u32]| parts.iter().copied().map(f64::from).sum::<f64>();
        let samples = sum(&[bt.width, bt.hfrontporch, bt.hsync, bt.hbackporch]);
        let mut lines = sum(&[bt.height, bt.vfrontporch, bt.vsync, bt.vbackporch]);
        let mut scan = Scan::Progressive;
        if bt.interlaced != 0 {
            lines += sum(&[bt.il_vfrontporch, bt.il_vsync, bt.il_vbackporch]);
            scan = Scan::TopFirst;
        }
        let slowed = if bt.flags & V4L2_DV_FL_REDUCED_FPS == 0 { 1.0 } else { 1.001 };
        let frame_rate = exact_rate(bt.pixelclock as f64 / (samples * lines * slowed))?;
        let (width, height) = (bt.width as usize, bt.height as usize);
        Some(Self::Dv(bt, Geometry { width, height, scan, frame_rate }))
    }

    /// The DV timings that a connector lists, and the 1000/1001 forms of those that have one.
    pub fn offered(node: &Node) -> Vec<Self> {
        let with_slowed = |bt: v4l2_bt_timings| {
            let slowed = v4l2_bt_timings { flags: bt.flags | V4L2_DV_FL_REDUCED_FPS, ..bt };
            [Some(bt), (bt.flags & V4L2_DV_FL_CAN_REDUCE_FPS != 0).then_some(slowed)]
        };
        node::enumerate(|index| node.ask(node::ENUM_DV_TIMINGS, |entry| entry.index = index))
            .flat_map(|entry| with_slowed(node::read_timings(entry.timings)))
            .filter_map(|bt| Self::dv(bt?))
            .collect()
    }

    pub fn geometry(&self) -> Geometry {
        match *self {
            Self::Norm(norms) if norms & LINES_525 != 0 => Geometry::of(Standard::NTSC),
            Self::Norm(_) => {
                Geometry { width: 720, height: 576, scan: Scan::TopFirst, frame_rate: 25.into() }
            }
            Self::Dv(_, geometry) => geometry,
        }
    }

    /// Whether a card set to one shows a signal of the other as it should.
    pub fn agrees_with(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Norm(a), Self::Norm(b)) => systems(a).any(|(_, system)| system & b != 0),
            _ => self.geometry().is_like(&other.geometry()),
        }
    }

    /// Of a set of norms, the commonest colour system, or `current` if that is among them.
    ///
    /// A decoder that can only count lines answers with every norm that has so many. Given that
    /// set back, it chooses for itself, and an SAA7113 chooses SECAM.
    pub fn narrowed(self, current: Option<Self>) -> Self {
        let Self::Norm(set) = self else { return self };
        let current = if let Some(Self::Norm(norms)) = current { norms & set } else { 0 };
        // The card's own variant is kept for its tuner's sake.
        let norms = if current == 0 { set } else { current };
        systems(norms).next().map_or(self, |(_, system)| Self::Norm(norms & system))
    }

    /// The stream must be stopped.
    pub fn apply(&self, node: &Node) -> io::Result<()> {
        match *self {
            Self::Norm(norms) => node.ask(S_STD, |id| *id = norms).map(drop),
            Self::Dv(bt, _) => node.ask(S_DV_TIMINGS, |dv| dv.__bindgen_anon_1.bt = bt).map(drop),
        }
    }

    /// The option that selects it, as in `norm=pal`.
    pub fn option(&self) -> String {
        format!("{}={self}", if matches!(self, Self::Norm(_)) { "norm" } else { "timings" })
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Norm(norms) => {
                let exact = NORMS.into_iter().find(|&(_, norm)| norm == norms);
                f.write_str(
                    exact.or_else(|| systems(norms).next()).map_or("none", |(name, _)| name),
                )
            }
            Self::Dv(_, geometry) => geometry.fmt(f),
        }
    }
}

pub fn parse_size(text: &str) -> Option<(usize, usize)> {
    let (width, height) = text.split_once(['x', '×'])?;
    let side = |text: &str| text.parse::<u16>().ok().filter(|&side| side > 0).map(usize::from);
    Some((side(width)?, side(height)?))
}

pub fn hertz(rate: Fraction) -> f64 {
    f64::from(*rate.numer()) / f64::from(*rate.denom())
}

/// The broadcast rate that a rounded one stands for, or else the rate itself.
pub fn exact_rate(rate: f64) -> Option<Fraction> {
    let mut rates = Standard::all().iter().map(|standard| standard.frame_rate);
    let broadcast = rates.find(|&exact| (hertz(exact) / rate - 1.0).abs() < 0.0004);
    let plain = || Fraction::new((rate * 1000.0).round() as u32, 1000);
    (0.1..=1000.0).contains(&rate).then(|| broadcast.unwrap_or_else(plain))
}

pub fn current_timing(node: &Node, direction: Direction) -> Option<Timing> {
    let connector = node.current_connector(direction).ok()?;
    if connector.has_dv_timings {
        Timing::dv(node::read_timings(node.ask(node::G_DV_TIMINGS, |_| ()).ok()?))
    } else {
        Timing::norm(node.ask(node::G_STD, |_| ()).ok()? & connector.norms)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_the_24_analog_norms_has_a_name_and_one_colour_system() {
        for norm in (0..24).map(|bit| 1 << bit) {
            assert!(NORMS.iter().any(|&(_, bits)| bits == norm), "{norm:#x}");
            assert_eq!(systems(norm).count(), 1, "{norm:#x}");
        }
    }

    #[test]
    fn the_hybrid_norms_have_the_lines_of_one_parent_and_agree_with_neither() {
        for (name, height) in [("pal-m", 480), ("pal-60", 480), ("ntsc-443", 480), ("pal-n", 576)] {
            let hybrid = Timing::Norm(NORMS.iter().find(|norm| norm.0 == name).unwrap().1);
            assert_eq!(hybrid.geometry().height, height);
            assert!(![NTSC, PAL].iter().any(|&norm| hybrid.agrees_with(&Timing::Norm(norm))));
        }
        assert!(Timing::Norm(0x10).agrees_with(&Timing::Norm(0x07)), "PAL-I and PAL-BG");
        assert!(Timing::norm(NTSC | PAL).is_none() && Timing::norm(0).is_none());
    }

    #[test]
    fn a_set_of_norms_is_narrowed_to_one_colour_system() {
        let (all_625, pal_i, pal_m) = (0xff_06ff, 0x10, 0x100);
        for (set, current, expected) in [
            (all_625, NTSC, PAL),
            (all_625, pal_i, pal_i),
            (all_625, SECAM, SECAM),
            (LINES_525, PAL, NTSC),
            (LINES_525, LINES_525, NTSC),
            (pal_m, NTSC, pal_m),
        ] {
            let narrowed = Timing::Norm(set).narrowed(Timing::norm(current));
            assert!(matches!(narrowed, Timing::Norm(norm) if norm == expected), "{narrowed:?}");
        }
    }

    #[test]
    fn timings_are_named_as_they_are_typed() {
        for text in ["1920x1080i59.94", "1280x720p50", "800x600p72.19"] {
            assert_eq!(Geometry::parse(text).unwrap().to_string(), text);
        }
        assert_eq!(Geometry::parse("1920x1080i59.94"), Geometry::parse("1080i59.94"));
        assert_eq!(Geometry::parse("640x480p0"), None);
    }
}
