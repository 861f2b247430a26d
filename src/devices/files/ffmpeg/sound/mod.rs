//! A file's sound: which tracks are heard, how their channels are mixed, and when each sample is due.

mod aligner;
mod decoder;
mod dv_clock;
mod info;
mod mix;
mod packet_info;
mod track;

pub use info::chosen_tracks;
pub use mix::ChannelMix;
pub use track::SoundTrack;
