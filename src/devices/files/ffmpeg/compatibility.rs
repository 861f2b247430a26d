//! What has to be said differently to one version of ffmpeg than to another.

use std::sync::OnceLock;

use serde_json::Value;

use super::{command, process};

/// Keeps each frame's own time. `-fps_mode` came with 5.1, and `-vsync` went with 9.
pub fn variable_rate() -> &'static str {
    if has_option("-fps_mode") { "-fps_mode vfr" } else { "-vsync vfr" }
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

/// The `-itsoffset` that starts a file at its own zero. Older versions start Matroska and
/// fragmented MP4 at the samples that prime the sound's decoder, which makes the picture late.
pub fn start_offset(about: &Value) -> f64 {
    let start = |of: &Value| of["start_time"].as_str()?.parse::<f64>().ok();
    let mut streams = about["streams"].as_array().into_iter().flatten();
    let picture = streams.find(|stream| stream["codec_type"] == "video").and_then(start);
    let file = start(&about["format"]).filter(|_| !is_streamed(about));
    file.map_or(0.0, |file| (file - picture.unwrap_or(0.0).min(0.0)).min(0.0))
}

/// In these, ffmpeg counts time from the start of the stream that is wanted, and not of the file.
pub fn is_streamed(about: &Value) -> bool {
    ["mpegts", "mpeg", "ogg"].iter().any(|name| about["format"]["format_name"] == *name)
}

pub fn has_encoder(name: &str) -> bool {
    let list = answer("ffmpeg", &["-encoders"]).unwrap_or_default();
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
