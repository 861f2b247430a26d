//! The picture modules of the Experimental Television Center.

pub mod amplifier;
mod bar_lock;
pub mod bars;
pub mod buffer;
pub mod color_kill;
pub mod colorizer;
pub mod composite;
pub mod keyer;
pub mod mixer;
pub mod out;
pub mod paik_abe;
pub mod preview;
pub mod rescan;
pub mod scan_processor;
mod scope;
pub mod seg;
pub mod sequencer;
pub mod sequencer4;
mod switch;
pub mod text;
pub mod vca;
pub mod vectorscope;
pub mod waveform;
