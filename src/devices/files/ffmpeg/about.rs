//! What ffprobe says of a file, and the one clock that its picture and its sound are decoded by.

use std::io;
use std::process::Command;

use serde_json::Value;

use super::frame_info::fraction;
use super::{filters, probe};
use crate::devices::Spec;
use crate::devices::conform::ratio;
use crate::devices::files::frames::ROUNDING;

const ENTRIES: &str = "index,codec_type,codec_tag,start_time,duration,nb_frames,field_order,\
                       channels,channel_layout,sample_rate:stream_side_data_list:\
                       stream_disposition=default,attached_pic,dependent:\
                       stream_tags=alpha_mode,duration,language:library_version=name,major,minor:\
                       format=format_name,start_time,duration:format_tags=iTunSMPB";

/// It says nothing of a pipe, or of a file that it cannot read.
#[derive(Clone, Default)]
pub struct About(Value);

/// ffprobe gives most numbers as text.
pub fn number(value: &Value) -> Option<f64> {
    value.as_str()?.parse().ok().filter(|it: &f64| it.is_finite())
}

/// Containers differ in the letter case of their tags.
pub fn tag<'a>(of: &'a Value, name: &str) -> Option<&'a str> {
    of["tags"].as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case(name))?.1.as_str()
}

/// How `-map` names a stream.
pub fn specifier(stream: &Value) -> String {
    format!("0:{}", stream["index"])
}

impl About {
    pub fn of(spec: &Spec) -> io::Result<Self> {
        let entries = format!("stream={},{ENTRIES}", filters::ENTRIES);
        probe(spec, &["-show_entries", &entries]).map(Self)
    }

    pub fn is_known(&self) -> bool {
        self.0["streams"].is_array()
    }

    pub fn container(&self) -> &Value {
        &self.0["format"]
    }

    /// The first of ffprobe's names for it, such as `mov` or `matroska`.
    pub fn format(&self) -> &str {
        let names = self.container()["format_name"].as_str().unwrap_or_default();
        names.split(',').next().unwrap_or_default()
    }

    pub fn duration(&self) -> Option<f64> {
        number(&self.container()["duration"])
    }

    /// That of libavformat, which every build has: 59.27 in FFmpeg 5.1, 60.16 in 6.1, and so on.
    pub fn library_version(&self) -> Option<(u64, u64)> {
        let mut libraries = self.0["library_versions"].as_array()?.iter();
        let library = libraries.find(|it| it["name"] == "libavformat")?;
        library["major"].as_u64().zip(library["minor"].as_u64())
    }

    fn streams(&self, kind: &'static str) -> impl Iterator<Item = &Value> {
        self.0["streams"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(move |it| it["codec_type"] == kind)
    }

    /// The first video that is not a cover. Null if there is none.
    pub fn picture(&self) -> &Value {
        let videos = || self.streams("video").filter(|it| it["disposition"]["attached_pic"] != 1);
        // An animated AVIF has a still of its first frame before it.
        videos().find(|it| it["nb_frames"] != "1").or(videos().next()).unwrap_or(&Value::Null)
    }

    /// The video after the picture, if it is gray and of the same size, as the alpha of an AVIF is.
    pub fn matte(&self) -> Option<&Value> {
        let picture = self.picture();
        let next =
            self.streams("video").find(|it| it["index"].as_u64() > picture["index"].as_u64())?;
        let is_gray = next["pix_fmt"].as_str()?.starts_with("gray");
        (is_gray && ["width", "height", "nb_frames"].iter().all(|it| next[it] == picture[it]))
            .then_some(next)
    }

    /// In a recording of several channels of television, only those of the picture's programme.
    pub fn sounds(&self) -> Vec<&Value> {
        let has = |programme: &Value, stream: &Value| {
            let mut streams = programme["streams"].as_array().into_iter().flatten();
            streams.any(|it| it["index"] == stream["index"])
        };
        let mut programmes = self.0["programs"].as_array().into_iter().flatten();
        let programme = programmes.find(|it| has(it, self.picture()));
        let audible = self.streams("audio").filter(|it| it["channels"].as_u64() > Some(0));
        audible.filter(|it| programme.is_none_or(|programme| has(programme, it))).collect()
    }

    /// These may be joined end to end, and ffmpeg mends the breaks in their clocks.
    pub fn is_streamed(&self) -> bool {
        matches!(self.format(), "mpegts" | "mpeg" | "ogg")
    }

    /// Older versions start Matroska and fragmented MP4 at the samples that prime the sound's
    /// decoder, which makes the picture late. This is what starts a file at its own zero.
    fn start_offset(&self) -> f64 {
        let picture = number(&self.picture()["start_time"]).unwrap_or(0.0);
        let file = number(&self.container()["start_time"]).filter(|_| !self.is_streamed());
        file.map_or(0.0, |file| (file - picture.min(0.0)).min(0.0))
    }

    /// That, and what more makes the picture start a whole number of frames in. It could otherwise be
    /// half a frame from its sound.
    fn offset_with_picture(&self) -> f64 {
        let (picture, offset) = (self.picture(), self.start_offset());
        let to_whole_frames = || {
            let rate = ratio(fraction(picture["r_frame_rate"].as_str()?)?);
            let start = number(&picture["start_time"])? - number(&self.container()["start_time"])?;
            let frames = (start + offset) * rate;
            (rate > 20.0 && !self.is_streamed()).then_some((frames.round() - frames) / rate)
        };
        // Older versions write the picture of a WebM 7 ms late, and its sound is not to follow that.
        offset + to_whole_frames().filter(|shift| shift.abs() > 0.008).unwrap_or(0.0)
    }

    /// The second of the clip at which the picture ends, in the formats that give that exactly.
    pub fn end_of_picture(&self) -> Option<f64> {
        let picture = self.picture();
        let end = match self.format() {
            "mov" => number(&picture["start_time"])? + number(&picture["duration"])?,
            "matroska" => {
                let parts = tag(picture, "duration")?.split(':').map(|it| it.parse::<f64>().ok());
                parts.into_iter().try_fold(0.0, |sum, part| Some(60.0 * sum + part?))?
            }
            _ => return None,
        };
        let end = end - number(&self.container()["start_time"])?;
        (Some(end - ROUNDING) <= self.duration()).then(|| end + self.offset_with_picture())
    }

    /// Has `ffmpeg` begin at a second of the clip, and returns what to add to its timestamps for
    /// them to count from there. It is to go before the file's name. `sound` is the track that
    /// plays with the picture, or null. It is None if the sound plays alone.
    pub fn begin_at(&self, ffmpeg: &mut Command, second: f64, sound: Option<&Value>) -> f64 {
        let start = |of: &Value| number(&of["start_time"]).filter(|_| self.is_streamed());
        let lead_of = |other: &Value| Some(start(self.picture())? - start(other)?);
        let offset = if sound.is_some() { self.offset_with_picture() } else { self.start_offset() };
        ffmpeg.args(["-itsoffset", &format!("{offset:.6}")]);
        if second > 0.0 {
            let lead = lead_of(self.container()).unwrap_or(0.0);
            ffmpeg.args(["-ss", &format!("{:.6}", second + lead)]);
            return 0.0;
        }
        // In a stream, ffmpeg counts from the start of the first track that it reads.
        -sound.and_then(lead_of).unwrap_or(0.0).max(0.0)
    }

    /// Has `ffmpeg` read a second track and throw it away. The decoders of picture and sound then
    /// see the same packets, and so mend a break in the clock by the same amount.
    pub fn also_read(&self, ffmpeg: &mut Command, stream: &Value) {
        if self.is_streamed() && !stream.is_null() {
            ffmpeg.args(["-map", &specifier(stream)]);
            ffmpeg.args("-c copy -copyinkf -map_metadata -1 -f null -".split(' '));
        }
    }
}
