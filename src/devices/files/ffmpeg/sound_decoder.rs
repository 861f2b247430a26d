//! One decoding of a file's sound.

use std::io::{BufReader, ErrorKind, Read};

use serde_json::Value;

use super::process::{Ffmpeg, Job, stalled};
use super::{command, compatibility, name_input, probe};
use crate::devices::Spec;
use crate::devices::files::pipe::StoppableReader;
use crate::fault::{Fault, Result};
use crate::signal::Sound;
use crate::sync::Seconds;

/// As many as ffmpeg will resample.
const MOST_CHANNELS: u64 = 64;

/// What a file's first sound stream is like.
pub struct SoundInfo {
    pub channels: usize,
    pub duration: Option<Seconds>,
    /// From the first picture to the first sample, where ffmpeg would lose it.
    offset: Seconds,
    /// What ffmpeg is to add to every time in the file.
    start_offset: Seconds,
    /// That of the sound, if the padding of its last packet would be heard as a gap.
    length: Option<Seconds>,
    /// Samples in one of the file's seconds.
    rate: f64,
}

impl SoundInfo {
    /// None if the file has no sound. `speed` is that of its pictures, if it is to go with them.
    pub fn probe(spec: &Spec, speed: Option<f64>) -> Result<Option<Self>> {
        let entries = "stream=codec_type,codec_name,channels,start_time,duration:\
                       format=format_name,start_time,duration";
        let about =
            probe(spec, &["-show_entries", entries]).map_err(|error| match error.kind() {
                ErrorKind::TimedOut => stalled("ffprobe", spec),
                _ => Fault::new(
                    format!("{spec} needs ffprobe, which cannot be started: {error}"),
                    "install ffmpeg (`sudo apt install ffmpeg`)",
                ),
            })?;
        let streams = about["streams"].as_array().map_or(&[][..], Vec::as_slice);
        let stream = |kind: &str| streams.iter().find(|stream| stream["codec_type"] == kind);
        let channels = stream("audio").and_then(|sound| sound["channels"].as_u64());
        let Some(channels) = channels.filter(|count| (1..=MOST_CHANNELS).contains(count)) else {
            return Ok(None);
        };
        let seconds = |value: &Value| value.as_str()?.parse::<f64>().ok();
        let start = |kind| seconds(&stream(kind)?["start_time"]);
        let is_streamed = compatibility::is_streamed(&about);
        let starts = start("audio").zip(start("video")).filter(|_| is_streamed && speed.is_some());
        // Before 9, ffmpeg plays the padding of AAC, though an MP4 gives its exact length.
        let is_mp4 =
            about["format"]["format_name"].as_str().is_some_and(|it| it.starts_with("mov,"));
        let padded = stream("audio").filter(|it| is_mp4 && it["codec_name"] == "aac");
        let length = padded.and_then(|sound| seconds(&sound["duration"]));
        Ok(Some(Self {
            channels: channels as usize,
            duration: seconds(&about["format"]["duration"]),
            offset: starts.map_or(0.0, |(sound, picture)| sound - picture),
            start_offset: compatibility::start_offset(&about),
            length: length.filter(|&length| length > 0.0 && speed.is_none()),
            rate: (f64::from(Sound::RATE) / speed.unwrap_or(1.0)).round(),
        }))
    }
}

pub struct SoundDecoder {
    pipe: BufReader<StoppableReader>,
    pub ffmpeg: Ffmpeg,
    channels: usize,
    /// How many samples of each channel it has given or skipped.
    pub position: i64,
}

impl SoundDecoder {
    /// The sound is mixed to so many `channels`, if the file has another number. It begins with the
    /// sample at `position`.
    pub fn spawn(spec: &Spec, info: &SoundInfo, channels: usize, position: i64) -> Result<Self> {
        let SoundInfo { mut offset, start_offset, length, rate, .. } = *info;
        let mut ffmpeg = command("ffmpeg");
        if position > 0 {
            ffmpeg.args(["-ss", &format!("{:.6}", position as f64 / rate)]);
            // After a seek, ffmpeg counts the time of every stream from the same instant.
            offset = 0.0;
        }
        name_input(ffmpeg.args(["-itsoffset", &start_offset.to_string()]), spec);
        let trim = length.map(|it| format!("atrim=duration={it},")).unwrap_or_default();
        // Silence fills any gap in the timestamps, and the one before the first sample.
        let filters =
            format!("{trim}asetpts=PTS+({offset})/TB,aresample={rate}:async=1:first_pts=0");
        ffmpeg.args(["-nostdin", "-map", "0:a:0", "-af", &filters]);
        if channels != info.channels {
            ffmpeg.args(["-ac", &channels.to_string()]);
        }
        ffmpeg.args(["-f", "f32le", "pipe:1"]);
        let (pipe, ffmpeg) = Ffmpeg::spawn(Job::Decode, spec, ffmpeg)?;
        let pipe = BufReader::new(StoppableReader::new(pipe, Some(ffmpeg.timer)));
        Ok(Self { pipe, ffmpeg, channels, position })
    }

    /// Writes the next samples over `block`, their channels interleaved. Returns how many of each
    /// channel there were, and how the decoder ended if that was too few.
    pub fn read(&mut self, block: &mut [f32]) -> (usize, Option<Result<()>>) {
        let mut bytes = Vec::with_capacity(size_of_val(block));
        let read = (&mut self.pipe).take(size_of_val(block) as u64).read_to_end(&mut bytes);
        for (sample, bytes) in block.iter_mut().zip(bytes.as_chunks().0) {
            // A file of floats can hold anything, and one NaN would spread through the filters.
            *sample = Some(f32::from_le_bytes(*bytes)).filter(|it| it.abs() < 1e3).unwrap_or(0.0);
        }
        let count = bytes.len() / size_of::<f32>() / self.channels;
        self.position += count as i64;
        let end = match read {
            Err(error) => Some(Err(self.ffmpeg.explain(&error))),
            Ok(length) => (length < size_of_val(block)).then(|| self.ffmpeg.wait()),
        };
        (count, end)
    }
}
