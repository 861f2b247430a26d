//! The files that describe a room: the rig, and the profiles of its MIDI controllers.

mod audio;
mod cv;
mod default;
mod file;
mod perform;
mod port;
mod profile;
mod profiles;
mod record;
mod set_list;
mod write;

pub use audio::AudioRig;
pub use cv::{Calibration, CvRig};
pub use default::DefaultRig;
pub use file::Rig;
pub use perform::PerformRig;
pub use port::Port;
pub use profile::{Physical, Profile};
pub use profiles::{OwnProfiles, Profiles};
pub use record::{Codec, RecordRig};
pub use set_list::SetList;
