//! Has ffmpeg decode a file, changing as little as it can on the way.

use std::fs::File;
use std::io::ErrorKind;
use std::mem;
use std::time::Duration;

use serde_json::Value;

use super::filters::{self, FilterChain};
use super::process::{Ffmpeg, Job, stalled};
use super::{STILLS, command, compatibility, ending, name_input, orientation, probe};
use crate::devices::Spec;
use crate::devices::conform::{Chroma, Layout, Range};
use crate::devices::files::clip::{Clip, Contents, ROUNDING, Repeat};
use crate::devices::files::input::Input;
use crate::devices::files::y4m::Header;
use crate::devices::files::{extension, pipe, pipe_cannot_loop};
use crate::fault::{Fault, Result};
use crate::signal::{Scan, Standard};

pub fn decode(
    spec: &Spec,
    standard: Option<&Standard>,
    order: Option<Scan>,
    looping: bool,
) -> Result<Clip> {
    // Looking into a pipe would use up its beginning.
    let is_pipe = pipe::is_stream(spec.place.as_ref());
    if is_pipe && looping {
        return Err(pipe_cannot_loop(&spec.place));
    }
    let mut media = if is_pipe { Media::unknown(spec) } else { Media::probe(spec, standard)? };
    if looping && media.is_still {
        // A pass is one frame, and no machine starts a decoder that often.
        media.chain.filters.push("tpad=stop=-1:stop_mode=clone".to_owned());
    }
    let (input, header, first_second) = media.open_at(spec.seek)?;
    let first_second = (!media.is_still).then_some(first_second);
    let gamut_map = media.chain.gamut_map.take();
    let repeat = if looping {
        // ffmpeg's own looping spins for ever on some files. So each pass has a new decoder, which
        // is started a pass ahead so that the picture does not wait for it.
        let mut standby = media.spawn(0.0)?;
        Repeat::Reopen(Box::new(move || {
            let decoder = mem::replace(&mut standby, media.spawn(0.0)?);
            let (input, next) = media.open(decoder)?;
            if next != header {
                let cause = format!("{} has changed while it played", media.spec);
                return Err(Fault::new(cause, "copy a new clip beside it, and then rename that"));
            }
            Ok(input)
        }))
    } else {
        Repeat::Never
    };
    let clip = Clip::new(input, Contents::Y4m(header), order, repeat)?;
    Ok(clip.with_gamut_map(gamut_map).begun_at(first_second))
}

/// A file, and what is known of it that y4m has no tag for.
struct Media {
    spec: Spec,
    chain: FilterChain,
    duration: Option<Duration>,
    /// In seconds, or 0 if that is unknown.
    frame_length: f64,
    is_still: bool,
    /// Where it ends, if that is known to be too soon.
    truncation: Option<String>,
    /// How many of its frames are whole, where ffmpeg would make up the rest of the last.
    whole_frames: Option<u64>,
    /// Those that go before the file's name.
    options: Vec<String>,
    is_pipe: bool,
}

impl Media {
    fn unknown(spec: &Spec) -> Self {
        Self {
            spec: spec.clone(),
            chain: FilterChain::new(&Value::Null, None),
            duration: None,
            frame_length: 0.0,
            is_still: false,
            truncation: None,
            whole_frames: None,
            options: compatibility::whole_picture().iter().map(ToString::to_string).collect(),
            is_pipe: true,
        }
    }

    fn probe(spec: &Spec, standard: Option<&Standard>) -> Result<Self> {
        // A missing, forbidden or empty file gets the same words as in any other format.
        let size = Input::open(spec)?.size.unwrap_or_default();
        let entries = format!(
            "stream=codec_type,start_time,{}:stream_side_data_list:\
             format=format_name,start_time,duration",
            filters::ENTRIES
        );
        let about = match probe(spec, &["-select_streams", "V:0", "-show_entries", &entries]) {
            Err(error) if error.kind() == ErrorKind::TimedOut => {
                return Err(stalled("ffprobe", spec));
            }
            // If ffprobe fails, so will ffmpeg, and say why.
            about => about.unwrap_or_default(),
        };
        if about["streams"].as_array().is_some_and(Vec::is_empty) {
            return Err(Fault::new(format!("{spec} holds no video"), "name a video or a picture"));
        }

        let stream = &about["streams"][0];
        let format = about["format"]["format_name"].as_str().unwrap_or_default();
        let seconds = about["format"]["duration"].as_str().and_then(|text| text.parse().ok());
        let frame_bytes = match (format, stream["height"].as_u64()) {
            ("dv", Some(480)) => 120_000,
            ("dv", Some(576)) => 144_000,
            _ => 1,
        };
        let whole_frames = (size % frame_bytes != 0).then_some(size / frame_bytes);
        let file = File::open(&spec.place).ok();
        let truncation = whole_frames
            .map(|frames| format!("it ends at byte {size}, inside frame {}", frames + 1))
            .or_else(|| ending::cut_short(file.as_ref()?, size, format));

        let side_data = |name: &str| {
            let mut list = stream["side_data_list"].as_array().into_iter().flatten();
            list.find_map(|data| data.get(name)).unwrap_or(&Value::Null)
        };
        let mut chain = FilterChain::new(&about, standard);
        let start_offset = compatibility::start_offset(&about).to_string();
        let mut options = vec!["-itsoffset", &start_offset];
        if let Some(turn) =
            file.and_then(|it| orientation::upright(side_data("displaymatrix"), &it))
        {
            options.push("-noautorotate");
            chain.filters.insert(0, turn.to_owned());
        }
        if !side_data("crop_top").is_null() {
            options.extend(compatibility::whole_picture());
        }
        let matrix_repair = compatibility::matrix_repair(stream);
        options.extend(matrix_repair.iter().flat_map(|filter| ["-bsf:V:0", filter]));
        // In these, ffmpeg can tell a last packet that is cut short from one that is only damaged.
        if matches!(format, "avi" | "flv") || format.starts_with("mov,") {
            options.extend(["-fflags", "+discardcorrupt"]);
        }
        let frame_length = || {
            let (frames, seconds) = stream["r_frame_rate"].as_str()?.split_once('/')?;
            Some(seconds.parse::<f64>().ok()? / frames.parse::<f64>().ok()?)
        };
        let is_picture_format = format == "image2" || format.ends_with("_pipe");
        Ok(Self {
            spec: spec.clone(),
            chain,
            frame_length: frame_length().filter(|it| it.is_normal()).unwrap_or(0.0),
            is_still: is_picture_format || STILLS.contains(&extension(spec).as_str()),
            duration: seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            truncation,
            whole_frames,
            options: options.into_iter().map(str::to_owned).collect(),
            is_pipe: false,
        })
    }

    /// Also gives the second at which it has really begun, which is the start of a frame.
    fn open_at(&self, seek: f64) -> Result<(Input, Header, f64)> {
        let length = self.duration.filter(|_| !self.is_still).unwrap_or_default().as_secs_f64();
        let seek = seek.min(length - self.frame_length);
        // The sound may go on for longer than the pictures, and then there are none near the end.
        for second in [seek, seek - 1.0].into_iter().filter(|&second| second > ROUNDING) {
            let into_frame = (second + ROUNDING) % self.frame_length - ROUNDING;
            let second = second - if into_frame.is_nan() { 0.0 } else { into_frame };
            if let Ok((mut input, header)) = self.open(self.spawn(second)?)
                && input.has_ended() == Ok(false)
            {
                return Ok((input, header, second));
            }
        }
        self.open(self.spawn(0.0)?).map(|(input, header)| (input, header, 0.0))
    }

    fn spawn(&self, second: f64) -> Result<(File, Ffmpeg)> {
        let mut ffmpeg = command("ffmpeg");
        if second > ROUNDING {
            ffmpeg.args(["-ss", &format!("{:.6}", second - ROUNDING)]);
        }
        name_input(ffmpeg.arg("-nostdin").args(&self.options), &self.spec);
        ffmpeg.args(["-map", "0:V:0", "-vf", &self.chain.filters.join(",")]);
        if let Some(frames) = self.whole_frames {
            let skipped = (second / self.frame_length).round() as u64;
            ffmpeg.args(["-frames:v", &frames.saturating_sub(skipped).to_string()]);
        }
        ffmpeg.args(["-strict", "unofficial", "-f", "yuv4mpegpipe", "pipe:1"]);
        let (pipe, mut decoder) = Ffmpeg::spawn(Job::Decode, &self.spec, ffmpeg)?;
        decoder.truncation.clone_from(&self.truncation);
        Ok((pipe, decoder))
    }

    /// Reads up to the first frame.
    fn open(&self, (pipe, decoder): (File, Ffmpeg)) -> Result<(Input, Header)> {
        let mut input = Input::new(self.spec.to_string(), pipe, Some(decoder))?;
        let mut header = Header::read(&mut input)?;
        header.video.matrix = self.chain.matrix.unwrap_or(header.video.matrix);
        // From 8, ffmpeg calls all 4:2:0 centred. In limited range, hardly any is.
        if header.video.layout == Layout::Planar(Chroma::C420Centred, 8) {
            let usual =
                (self.is_pipe && header.video.range == Range::Limited).then_some(Chroma::C420);
            let siting = self.chain.siting.or(usual).unwrap_or(Chroma::C420Centred);
            header.video.layout = Layout::Planar(siting, 8);
        }
        header.duration = self.duration;
        Ok((input, header))
    }
}
