//! Every other format, by way of an `ffmpeg` child process and a pipe of uncompressed video.

mod avi;
mod compatibility;
mod confinement;
mod decode;
mod encode;
mod ending;
mod filters;
mod orientation;
mod preset;
mod probe_cache;
mod process;
mod sound_decoder;
pub mod srt;
mod track;

use std::io;
use std::process::{Command, Stdio};

use serde_json::Value;

pub use compatibility::version_of;
pub use decode::decode;
pub use encode::encode;
pub use process::Ffmpeg;
pub use track::SoundTrack;

use crate::devices::Spec;
use crate::devices::files::extension;

/// Extensions for which ffmpeg would take a `%` in the name as the place for a frame number.
const STILLS: [&str; 7] = ["jpg", "jpeg", "bmp", "tif", "tiff", "tga", "ppm"];

/// ffmpeg or ffprobe, quiet but for errors.
fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-loglevel", "error"]).stdin(Stdio::null()).stdout(Stdio::null());
    command
}

/// The name in a form that ffmpeg cannot take for an option or a protocol.
fn url(spec: &Spec) -> String {
    format!("file:{}", spec.place)
}

fn name_input(command: &mut Command, spec: &Spec) {
    if spec.is_confined {
        command.args(confinement::options(&spec.place, &extension(spec)));
    } else if spec.place.contains('%') && STILLS.contains(&extension(spec).as_str()) {
        command.args(["-f", "image2", "-pattern_type", "none"]);
    }
    // Unless it is confined, a playlist may name other files, but nothing on a network.
    command.args(["-protocol_whitelist", "file", "-i", &url(spec)]);
}

/// What ffprobe says of a file. It says nothing of one that it cannot read.
fn probe(spec: &Spec, arguments: &[&str]) -> io::Result<Value> {
    probe_cache::remembered(spec, arguments, || {
        let mut ffprobe = command("ffprobe");
        name_input(&mut ffprobe, spec);
        ffprobe.args(["-of", "json"]).args(arguments);
        let (_, json) = process::run(ffprobe, spec.is_live)?;
        Ok(serde_json::from_slice(&json).unwrap_or_default())
    })
}
