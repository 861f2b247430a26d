//! Has ffmpeg decode a file, changing as little as it can on the way.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use super::{Ffmpeg, Job, STILLS, command, url};
use crate::devices::Spec;
use crate::devices::files::clip::{Clip, Contents};
use crate::devices::files::input::Input;
use crate::devices::files::y4m::Header;
use crate::devices::files::{extension, pipe_cannot_loop};
use crate::fault::Result;
use crate::signal::Scan;
use crate::signal::color::Matrix;

/// What y4m can carry. ffmpeg picks the one that loses least.
const LAYOUTS: &str = "yuv420p|yuv422p|yuv444p|yuv411p|yuvj420p|yuvj422p|yuvj444p|\
                       yuv420p10le|yuv422p10le|yuv444p10le";

pub fn decode(spec: &Spec, order: Option<Scan>, looping: bool) -> Result<Clip> {
    // Looking into a pipe would use up its beginning.
    let is_pipe = Path::new(&spec.place).metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
    if is_pipe && looping {
        return Err(pipe_cannot_loop(&spec.place));
    }
    let about = if is_pipe {
        Value::Null
    } else {
        // A missing, forbidden or empty file gets the same words as in any other format.
        Input::open(spec)?;
        probe(spec).unwrap_or_default()
    };

    let stream = &about["streams"][0];
    let is_rgb = stream["pix_fmt"].as_str().is_some_and(|layout| {
        ["rgb", "bgr", "gbr", "pal", "bayer"].iter().any(|word| layout.contains(word))
    });
    let (matrix, rematrix) = match stream["color_space"].as_str() {
        _ if is_rgb => (Some(Matrix::Bt709), ":out_color_matrix=bt709"),
        None | Some("unknown" | "reserved") => (None, ""),
        Some("bt470bg" | "smpte170m" | "fcc") => (Some(Matrix::Bt601), ""),
        Some("bt709") => (Some(Matrix::Bt709), ""),
        Some(_) => (Some(Matrix::Bt709), ":out_color_matrix=bt709"),
    };

    let mut ffmpeg = command("ffmpeg");
    ffmpeg.args(["-nostdin", "-stream_loop", if looping { "-1" } else { "0" }]);
    name_input(&mut ffmpeg, spec);
    ffmpeg.args(["-map", "0:V:0", "-vf", &format!("scale=interl=-1{rematrix},format={LAYOUTS}")]);
    ffmpeg.args(["-strict", "unofficial", "-f", "yuv4mpegpipe", "pipe:1"]);
    let (pipe, decoder) = Ffmpeg::spawn(Job::Decode, spec, ffmpeg)?;

    let mut input = Input::new(spec.to_string(), pipe, Some(decoder))?;
    let mut header = Header::read(&mut input)?;
    header.video.matrix = matrix.unwrap_or(header.video.matrix);
    header.duration = duration(&about).filter(|_| !looping);
    Clip::new(input, Contents::Y4m(header), order, false)
}

fn name_input(command: &mut Command, spec: &Spec) {
    if spec.place.contains('%') && STILLS.contains(&extension(spec).as_str()) {
        command.args(["-f", "image2", "-pattern_type", "none"]);
    }
    // A playlist may name other files, but nothing on a network.
    command.args(["-protocol_whitelist", "file", "-i", &url(spec)]);
}

/// What y4m has no tag for. If ffprobe fails, so will ffmpeg, and say why.
fn probe(spec: &Spec) -> Option<Value> {
    let mut ffprobe = command("ffprobe");
    name_input(&mut ffprobe, spec);
    ffprobe.args(["-select_streams", "V:0", "-of", "json", "-show_entries"]);
    ffprobe.arg("stream=pix_fmt,color_space:format=duration").stdout(Stdio::piped());
    serde_json::from_slice(&ffprobe.output().ok()?.stdout).ok()
}

fn duration(about: &Value) -> Option<Duration> {
    Duration::try_from_secs_f64(about["format"]["duration"].as_str()?.parse().ok()?).ok()
}
