//! What has to be said differently to one version of ffmpeg than to another.

use std::sync::OnceLock;

use serde_json::Value;

use super::about::About;
use super::{command, process};

/// Keeps each frame's own time. `-fps_mode` came with 5.1, and `-vsync` went with 9.
pub fn variable_rate() -> &'static str {
    if has_option("-fps_mode") { "-fps_mode vfr" } else { "-vsync vfr" }
}

/// Passes on every frame just once. `library` is the version of libavformat, if that is known.
pub fn every_frame(library: Option<(u64, u64)>) -> [&'static str; 2] {
    let is_new = library.map_or_else(|| has_option("-fps_mode"), |(major, _)| major >= 60);
    [if is_new { "-fps_mode" } else { "-vsync" }, "passthrough"]
}

/// From 7, ffmpeg gives every frame the shape that it found when it first tried the stream. These
/// options leave it no decoder for that trial, so that each frame keeps its own.
pub fn own_shapes(about: &About, sound: Option<&Value>) -> Vec<String> {
    if !(about.library_version() >= Some((61, 0)) && may_change_shape(about)) {
        return Vec::new();
    }
    let codec = |stream: &Value| stream["codec_name"].as_str().unwrap_or("none").to_owned();
    let picture = codec(about.picture());
    let sound = codec(sound.unwrap_or(&Value::Null));
    // The sound has to be tried, and a stream may at first be taken for its codec's older kin.
    let tried = format!("{sound},mp3float,ac3,aac");
    vec!["-codec_whitelist".to_owned(), tried, "-codec_whitelist:v".to_owned(), picture]
}

/// Whether its filters would hide a change between 4:3 and 16:9, as they do from 6.1 to 8.0.
pub fn hides_shapes(about: &About) -> bool {
    let is_affected = about.library_version().is_some_and(|it| ((60, 4)..(62, 12)).contains(&it));
    is_affected && may_change_shape(about) && about.picture()["height"].as_u64() <= Some(576)
}

/// Whether each frame gives its shape, and no container overrules that.
fn may_change_shape(about: &About) -> bool {
    let codec = about.picture()["codec_name"].as_str().unwrap_or_default();
    matches!(about.format(), "mpegts" | "mpeg" | "mpegvideo" | "h264" | "hevc")
        && matches!(codec, "mpeg1video" | "mpeg2video" | "h264" | "hevc")
}

/// Repeats and drops frames to keep one rate, of no more than any standard has.
pub fn constant_rate() -> &'static str {
    if has_option("-fps_mode") { "-fps_mode cfr -fpsmax 60" } else { "-vsync cfr -fpsmax 60" }
}

/// Keeps the edges that a container says to hide, which ffmpeg cuts off from 7.1. Without them,
/// a tape's 720×486 would be resampled and lose its field order.
pub fn whole_picture() -> &'static [&'static str] {
    if has_option("-apply_cropping") { &["-apply_cropping", "codec"] } else { &[] }
}

/// The bitstream filter that clears a "reserved" matrix from `stream`, as some phone editors write.
/// From 7, ffmpeg may refuse such frames before any filter can mend them. Before 7 it takes them,
/// and allows no such filter on an input.
pub fn matrix_repair(stream: &Value) -> Option<String> {
    let codec = stream["codec_name"].as_str().filter(|_| stream["color_space"] == "reserved")?;
    let filter = match codec {
        "h264" | "hevc" | "av1" => format!("{codec}_metadata=matrix_coefficients=2"),
        "mpeg2video" => "mpeg2_metadata=matrix_coefficients=2".to_owned(),
        "vp9" => "vp9_metadata=color_space=unknown".to_owned(),
        _ => return None,
    };
    // This way of writing the option in the help also came with 7.
    help().contains("\n-bsf[").then_some(filter)
}

pub fn has_encoder(name: &str) -> bool {
    is_listed("-encoders", name)
}

pub fn has_decoder(name: &str) -> bool {
    is_listed("-decoders", name)
}

/// The loudspeakers of a layout such as `5.1(side)`, in the order of its channels.
pub fn speakers_of(layout: &str) -> Option<Vec<String>> {
    let table = answer("ffmpeg", &["-layouts"])?;
    let mut rows = table.lines().filter_map(|line| line.split_once(' '));
    Some(rows.find(|row| row.0 == layout)?.1.trim().split('+').map(str::to_owned).collect())
}

fn is_listed(kind: &str, name: &str) -> bool {
    let list = answer("ffmpeg", &[kind]).unwrap_or_default();
    list.lines().any(|line| line.split_whitespace().nth(1) == Some(name))
}

/// Some builds leave it out, such as conda-forge's.
pub fn has_srt() -> bool {
    let list = answer("ffmpeg", &["-protocols"]).unwrap_or_default();
    list.lines().any(|line| line.trim() == "srt")
}

fn has_option(name: &str) -> bool {
    help().lines().any(|line| line.split([' ', '[']).next() == Some(name))
}

/// Its help is asked, since a build between two releases has no version number.
fn help() -> &'static str {
    static HELP: OnceLock<String> = OnceLock::new();
    // A failure is not remembered, as ffmpeg may yet be installed.
    let help =
        HELP.get().or_else(|| answer("ffmpeg", &["-h", "long"]).map(|it| HELP.get_or_init(|| it)));
    help.map_or("", String::as_str)
}

/// That of ffmpeg or ffprobe. None if it does not run.
pub fn version_of(program: &str) -> Option<String> {
    answer(program, &["-version"])?.split_whitespace().nth(2).map(str::to_owned)
}

/// What it prints when it is run with just these arguments.
fn answer(program: &str, arguments: &[&str]) -> Option<String> {
    let mut command = command(program);
    command.args(arguments);
    let (status, printed) = process::run(command, true).ok()?;
    status.success().then(|| String::from_utf8_lossy(&printed).into_owned())
}
