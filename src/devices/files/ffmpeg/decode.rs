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
use crate::devices::files::clip::{Clip, Contents, Repeat};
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
    if looping && STILLS.contains(&extension(spec).as_str()) {
        // A pass is one frame, and no machine starts a decoder that often.
        media.chain.filters.push("tpad=stop=-1:stop_mode=clone".to_owned());
    }
    let (input, header) = media.open(media.spawn()?)?;
    let gamut_map = media.chain.gamut_map.take();
    let repeat = if looping {
        // ffmpeg's own looping spins for ever on some files. So each pass has a new decoder, which
        // is started a pass ahead so that the picture does not wait for it.
        let mut standby = media.spawn()?;
        Repeat::Reopen(Box::new(move || {
            let decoder = mem::replace(&mut standby, media.spawn()?);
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
    Ok(Clip::new(input, Contents::Y4m(header), order, repeat)?.with_gamut_map(gamut_map))
}

/// A file, and what is known of it that y4m has no tag for.
struct Media {
    spec: Spec,
    chain: FilterChain,
    duration: Option<Duration>,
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
        Ok(Self {
            spec: spec.clone(),
            chain,
            duration: seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            truncation,
            whole_frames,
            options: options.into_iter().map(str::to_owned).collect(),
            is_pipe: false,
        })
    }

    fn spawn(&self) -> Result<(File, Ffmpeg)> {
        let mut ffmpeg = command("ffmpeg");
        name_input(ffmpeg.arg("-nostdin").args(&self.options), &self.spec);
        ffmpeg.args(["-map", "0:V:0", "-vf", &self.chain.filters.join(",")]);
        if let Some(frames) = self.whole_frames {
            ffmpeg.args(["-frames:v", &frames.to_string()]);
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
