//! The shape of each key frame of a broadcast in SD. From 6.1 to 8.0, ffmpeg's filters give every
//! frame the shape of the first, so an ffprobe goes through the key frames beside it.

use super::about::{About, number};
use super::frame_info::fraction;
use super::process::{Ffmpeg, Job};
use super::{command, name_input};
use crate::devices::Spec;
use crate::devices::files::input::Input;
use crate::fault::Result;
use crate::signal::Fraction;
use crate::sync::Seconds;

/// Every entry of a frame is asked for, or its output would wait in a buffer for minutes of video.
const OPTIONS: &str = "-loglevel quiet -threads 1 -skip_frame nokey -flags +low_delay \
                       -select_streams V:0 -show_entries frame -of compact";

const LONGEST_LINE: u64 = 4096;

/// ffmpeg takes a longer step than this for a new clock.
const LONGEST_STEP: Seconds = 10.0;

#[derive(Clone, Copy)]
struct KeyFrame {
    time: Option<Seconds>,
    pixel_aspect: Option<Fraction>,
}

pub struct KeyFrameShapes {
    lines: Input,
    last: Option<KeyFrame>,
    next: Option<KeyFrame>,
    /// What makes ffprobe's times into the decoder's.
    offset: Seconds,
}

impl KeyFrameShapes {
    /// It begins at this second of the clip.
    pub fn spawn(spec: &Spec, about: &About, second: Seconds) -> Result<Self> {
        let start = number(&about.picture()["start_time"]).unwrap_or(0.0) + second;
        let mut ffprobe = command("ffprobe");
        ffprobe.args(OPTIONS.split_whitespace());
        if second > 0.0 {
            ffprobe.args(["-read_intervals", &format!("{start:.6}%")]);
        }
        name_input(&mut ffprobe, spec);
        let (pipe, ffprobe) = Ffmpeg::spawn(Job::Decode, spec, ffprobe)?;
        let lines = Input::of_decoder(spec.to_string(), pipe, ffprobe);
        Ok(Self { lines, last: None, next: None, offset: -start })
    }

    /// That of the decoder's next frame, which has this time.
    pub fn pixel_aspect(&mut self, time: Seconds, is_key: bool) -> Option<Fraction> {
        /// Less than any field.
        const ROUNDING: Seconds = 0.01;
        let mut may_jump = is_key;
        while let Some(next) = self.next.take().or_else(|| self.read()) {
            let step = next.time.zip(self.last.map_or(next.time, |it| it.time)).map(|(a, b)| a - b);
            let follows_on = step.is_some_and(|step| (0.0..LONGEST_STEP).contains(&step));
            let its_time = next.time.unwrap_or(0.0);
            if !follows_on && may_jump {
                self.offset = time - its_time;
            } else if !follows_on || its_time + self.offset > time + ROUNDING {
                self.next = Some(next);
                break;
            }
            (self.last, may_jump) = (Some(next), false);
        }
        self.last?.pixel_aspect
    }

    /// None once it has ended or failed. The decoder of the pictures will say why.
    fn read(&mut self) -> Option<KeyFrame> {
        loop {
            let line = self.lines.line(LONGEST_LINE).ok().filter(|line| !line.is_empty())?;
            let line = String::from_utf8_lossy(&line);
            let entry = |name: &str| line.split('|').find_map(|entry| entry.strip_prefix(name));
            if let Some(shape) = entry("sample_aspect_ratio=") {
                let time = entry("best_effort_timestamp_time=").and_then(|it| it.parse().ok());
                return Some(KeyFrame { time, pixel_aspect: fraction(shape) });
            }
        }
    }
}
