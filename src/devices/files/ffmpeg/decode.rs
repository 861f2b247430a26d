//! Has ffmpeg decode a file, changing as little as it can on the way.

use std::fs::File;
use std::mem;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use super::{Ffmpeg, Job, STILLS, command, url};
use crate::devices::Spec;
use crate::devices::files::clip::{Clip, Contents, Repeat};
use crate::devices::files::input::Input;
use crate::devices::files::y4m::Header;
use crate::devices::files::{extension, pipe_cannot_loop};
use crate::fault::{Fault, Result};
use crate::signal::Scan;
use crate::signal::color::Matrix;

/// What y4m can carry. ffmpeg picks the one that loses least.
const LAYOUTS: &str = "yuv420p|yuv422p|yuv444p|yuv411p|yuvj420p|yuvj422p|yuvj444p|yuv444p10le";

/// At an odd width, ffmpeg writes each chroma line of these a byte short.
const EVEN_LAYOUTS: &str = "|yuv420p10le|yuv422p10le";

pub fn decode(spec: &Spec, order: Option<Scan>, looping: bool) -> Result<Clip> {
    // Looking into a pipe would use up its beginning.
    let is_pipe = Path::new(&spec.place).metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
    if is_pipe && looping {
        return Err(pipe_cannot_loop(&spec.place));
    }
    let media = if is_pipe { Media::unknown(spec) } else { Media::probe(spec)? };
    let (input, header) = media.open(media.spawn()?)?;
    let repeat = if looping {
        // ffmpeg's own looping spins for ever on some files. So each pass has a new decoder, which
        // is started a pass ahead so that the picture does not wait for it.
        let mut standby = media.spawn()?;
        Repeat::Reopen(Box::new(move || {
            let decoder = mem::replace(&mut standby, media.spawn()?);
            Ok(media.open(decoder)?.0)
        }))
    } else {
        Repeat::Never
    };
    Clip::new(input, Contents::Y4m(header), order, repeat)
}

/// A file, and what is known of it that y4m has no tag for.
struct Media {
    spec: Spec,
    matrix: Option<Matrix>,
    /// Whether ffmpeg has to convert it to BT.709.
    rematrix: bool,
    /// Whether either side is known to be odd. Rotation may make either the width.
    odd: bool,
    duration: Option<Duration>,
    /// If it is known to be truncated: its whole frames, and its bytes.
    cut_short: Option<(u64, u64)>,
}

impl Media {
    fn unknown(spec: &Spec) -> Self {
        Self {
            spec: spec.clone(),
            matrix: None,
            rematrix: false,
            odd: false,
            duration: None,
            cut_short: None,
        }
    }

    fn probe(spec: &Spec) -> Result<Self> {
        // A missing, forbidden or empty file gets the same words as in any other format.
        let size = Input::open(spec)?.size.unwrap_or_default();
        let mut ffprobe = command("ffprobe");
        name_input(&mut ffprobe, spec);
        ffprobe.args(["-select_streams", "V:0", "-of", "json", "-show_entries"]);
        ffprobe.arg("stream=pix_fmt,color_space,width,height:format=format_name,duration");
        // If ffprobe fails, so will ffmpeg, and say why.
        let json = ffprobe.stdout(Stdio::piped()).output().map_or(Vec::new(), |ran| ran.stdout);
        let about: Value = serde_json::from_slice(&json).unwrap_or_default();
        if about["streams"].as_array().is_some_and(Vec::is_empty) {
            return Err(Fault::new(format!("{spec} holds no video"), "name a video or a picture"));
        }

        let (stream, format) = (&about["streams"][0], &about["format"]);
        let is_rgb = stream["pix_fmt"].as_str().is_some_and(|layout| {
            ["rgb", "bgr", "gbr", "pal", "bayer"].iter().any(|word| layout.contains(word))
        });
        let (matrix, rematrix) = match stream["color_space"].as_str() {
            _ if is_rgb => (Some(Matrix::Bt709), true),
            None | Some("unknown" | "reserved") => (None, false),
            Some("bt470bg" | "smpte170m" | "fcc") => (Some(Matrix::Bt601), false),
            Some(other) => (Some(Matrix::Bt709), other != "bt709"),
        };
        let odd = ["width", "height"]
            .iter()
            .any(|side| stream[side].as_u64().is_some_and(|n| n % 2 == 1));
        let seconds = format["duration"].as_str().and_then(|seconds| seconds.parse().ok());
        let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());

        // ffmpeg would make up the rest of a DV frame, but their size is fixed.
        let frame_bytes = match (format["format_name"].as_str(), stream["height"].as_u64()) {
            (Some("dv"), Some(480)) => 120_000,
            (Some("dv"), Some(576)) => 144_000,
            _ => 1,
        };
        let cut_short = (size % frame_bytes != 0).then_some((size / frame_bytes, size));
        Ok(Self { spec: spec.clone(), matrix, rematrix, odd, duration, cut_short })
    }

    fn spawn(&self) -> Result<(File, Ffmpeg)> {
        let mut ffmpeg = command("ffmpeg");
        name_input(ffmpeg.arg("-nostdin"), &self.spec);
        let more = if self.odd { "" } else { EVEN_LAYOUTS };
        let rematrix = if self.rematrix { ":out_color_matrix=bt709" } else { "" };
        ffmpeg.args([
            "-map",
            "0:V:0",
            "-vf",
            &format!("scale=interl=-1{rematrix},format={LAYOUTS}{more}"),
        ]);
        if let Some((frames, _)) = self.cut_short {
            ffmpeg.args(["-frames:v", &frames.to_string()]);
        }
        ffmpeg.args(["-strict", "unofficial", "-f", "yuv4mpegpipe", "pipe:1"]);
        let (pipe, mut decoder) = Ffmpeg::spawn(Job::Decode, &self.spec, ffmpeg)?;
        decoder.truncation = self
            .cut_short
            .map(|(frames, bytes)| format!("it ends at byte {bytes}, inside frame {}", frames + 1));
        Ok((pipe, decoder))
    }

    /// Reads up to the first frame.
    fn open(&self, (pipe, decoder): (File, Ffmpeg)) -> Result<(Input, Header)> {
        let mut input = Input::new(self.spec.to_string(), pipe, Some(decoder))?;
        let mut header = Header::read(&mut input)?;
        header.video.matrix = self.matrix.unwrap_or(header.video.matrix);
        header.duration = self.duration;
        Ok((input, header))
    }
}

fn name_input(command: &mut Command, spec: &Spec) {
    if spec.place.contains('%') && STILLS.contains(&extension(spec).as_str()) {
        command.args(["-f", "image2", "-pattern_type", "none"]);
    }
    // A playlist may name other files, but nothing on a network.
    command.args(["-protocol_whitelist", "file", "-i", &url(spec)]);
}
