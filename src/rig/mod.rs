//! The files that describe a room: the rig, and the profiles of its MIDI controllers.

mod audio;
mod cv;
mod default;
mod file;
mod port;
mod profile;
mod profiles;
mod record;
mod write;

pub use audio::AudioRig;
pub use cv::{Calibration, CvRig};
pub use default::DefaultRig;
pub use file::{Rig, SetList};
pub use port::Port;
pub use profile::{Physical, Profile};
pub use profiles::{OwnProfiles, Profiles};
pub use record::{Codec, RecordRig};
