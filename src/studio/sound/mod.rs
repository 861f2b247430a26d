//! Sound in the studio.

mod mixdown;

pub use mixdown::Mixdown;
