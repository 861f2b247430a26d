//! Sound in the studio, which keeps it at 48 kHz, locked to the field count.
//!
//! The [`route`] says where it comes from: a [`card`], or a file by way of a [`read_ahead`]. The
//! [`lines`] lay it over the raster, and the [`mixdown`] takes `[audio]` back off it. A live studio
//! does these at its [`desk`], and a render at its [`dubber`].

mod card;
mod lines;
mod live;
mod meters;
mod mixdown;
mod offline;
mod read_ahead;
mod route;

pub use self::live::{LiveSound, Picture};
pub use self::offline::OfflineSound;
pub use lines::Lines;
pub use meters::{SoundMeters, SoundStatus};
pub use route::Route;
