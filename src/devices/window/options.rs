//! The options of a window.

use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::devices::Spec;
use crate::fault::{Fault, Result};

/// The pixels that a side may be asked to have.
const SIDE: RangeInclusive<u32> = 16..=8192;

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Options {
    pub fullscreen: bool,
    /// A name, or a number from 1.
    pub display: Option<String>,
    pub size: Option<Size>,
}

impl Options {
    pub fn parse(spec: &Spec) -> Result<Self> {
        spec.allow(&["fullscreen", "display", "size"])?;
        let display = spec.option("display").map(str::to_owned);
        if let Some(word @ ("" | "0")) = display.as_deref() {
            let remedy = "use a display's name, or its number from 1";
            return Err(Fault::new(format!("`display` cannot be `{word}`"), remedy).at(spec));
        }
        let (least, most) = SIDE.into_inner();
        let sizes = format!("a width and a height from {least} to {most}, as in 1280x720");
        Ok(Self {
            fullscreen: spec.parsed("fullscreen", "true or false")?.unwrap_or(display.is_some()),
            display,
            size: spec.parsed("size", &sizes)?,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl FromStr for Size {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let side = |text: &str| text.parse().ok().filter(|pixels| SIDE.contains(pixels)).ok_or(());
        let (width, height) = text.split_once(['x', '×']).ok_or(())?;
        Ok(Self { width: side(width)?, height: side(height)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(query: &str) -> Result<Options> {
        Options::parse(&Spec::parse(&format!("window?{query}")).unwrap())
    }

    #[test]
    fn a_display_means_full_screen_unless_that_is_turned_off() {
        assert!(!parse("size=640X480").unwrap().fullscreen);
        assert!(parse("display=2").unwrap().fullscreen);
        assert!(!parse("display=2&fullscreen=false").unwrap().fullscreen);
    }

    #[test]
    fn a_bad_value_is_refused() {
        for query in
            ["size=640", "size=0x0", "size=9000x480", "display=0", "display=", "fullscreen=on"]
        {
            assert!(parse(query).unwrap_err().cause.contains("cannot be"), "{query}");
        }
    }
}
