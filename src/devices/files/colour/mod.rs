//! Brings a decoded frame to what a video monitor can show: ordinary colours, lying over black.

mod alpha;
mod flattener;
mod gamut;
mod profile;

pub use alpha::Alpha;
pub use flattener::{ColourMap, Flattener, deep_rgba};
pub use gamut::{BT2020_SHARES, Coding, GamutMap, Primaries, Transfer};
pub use profile::ProfileMap;

/// Pixels are converted this many at a time.
const BLOCK: usize = 256;
