//! The picture modules of the Experimental Television Center.

mod amplifier;
pub mod bars;
pub mod color_kill;
pub mod colorizer;
pub mod keyer;
pub mod mixer;
pub mod out;
pub mod preview;
pub mod vca;
