//! A card's display modes, as the card itself describes them.

use std::fmt;

use super::abi::*;
use super::com::{Object, call};
use crate::fault::{Fault, Result};
use crate::signal::{Fraction, Scan, Standard};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub width: usize,
    pub height: usize,
    pub scan: Scan,
    pub(super) code: u32,
    /// A frame's length in ticks.
    pub(super) period: u32,
    pub(super) ticks_a_second: u32,
}

impl Mode {
    pub(super) fn all(list: Option<Object<DlList>>) -> Vec<Self> {
        // SAFETY: the input and the output both pass their list of modes.
        let modes = list.into_iter().flat_map(|list| unsafe { list.items() });
        modes.filter_map(|mode| Self::read(&mode)).collect()
    }

    fn read(mode: &Object<DlMode>) -> Option<Self> {
        let (mut period, mut ticks_a_second) = (0, 0);
        // SAFETY: the only pointers are to live numbers.
        let (code, width, height, order) = unsafe {
            call!(mode, frame_period(&mut period, &mut ticks_a_second));
            let size = (call!(mode, width()), call!(mode, height()));
            (call!(mode, code()), size.0, size.1, call!(mode, field_order()))
        };
        let scan = match order {
            DL_TOP_FIRST => Scan::TopFirst,
            DL_BOTTOM_FIRST => Scan::BottomFirst,
            _ => Scan::Progressive,
        };
        let positive = |number: i64| u32::try_from(number).ok().filter(|&number| number > 0);
        Some(Self {
            width: width.try_into().ok()?,
            height: height.try_into().ok()?,
            scan,
            code,
            period: positive(period)?,
            ticks_a_second: positive(ticks_a_second)?,
        })
    }

    /// The one of a card's modes that carries a standard.
    pub fn choose(modes: &[Self], standard: &Standard) -> Result<Self> {
        let carrier = |standard: &Standard| modes.iter().find(|mode| mode.carries(standard));
        carrier(standard).copied().ok_or_else(|| {
            let others = Standard::all().iter().filter(|other| carrier(other).is_some());
            let names: Vec<_> = others.map(|other| other.name).collect();
            let remedy = format!("choose from {}", names.join(", "));
            Fault::new(format!("the card has no mode for {}", standard.name), remedy)
        })
    }

    pub fn frame_rate(&self) -> Fraction {
        Fraction::new(self.ticks_a_second, self.period)
    }

    /// Whether a standard's pictures travel in this mode. The cards' NTSC always has 486 lines.
    fn carries(&self, standard: &Standard) -> bool {
        (self.width, self.scan, self.frame_rate())
            == (standard.width, standard.scan, standard.frame_rate)
            && (self.height == standard.height || (self.height, standard.height) == (486, 480))
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fields = self.scan.fields().len() as f64;
        let rate = fields * f64::from(self.ticks_a_second) / f64::from(self.period);
        let scan = if self.scan == Scan::Progressive { 'p' } else { 'i' };
        write!(f, "{}×{}{scan}{}", self.width, self.height, (rate * 100.0).round() / 100.0)
    }
}
