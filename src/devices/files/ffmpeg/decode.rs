//! Reads a file's frames from ffmpeg, each with its own size, shape, field order and length.

use std::mem;
use std::time::Duration;

use super::described::Described;
use super::dv::ShapeReader;
use super::frame_info::FrameInfo;
use super::key_frames::KeyFrameShapes;
use super::media::{FASTEST, Media, Spawned};
use super::picture_tags::{pixel_aspect, unflagged_scan};
use super::timeline::Timeline;
use crate::devices::Spec;
use crate::devices::conform::{Video, ratio};
use crate::devices::files::colour::Flattener;
use crate::devices::files::frames::{
    FrameSource, ROUNDING, Ticks, TimedFrame, as_in_a_browser, ticks,
};
use crate::devices::files::notice::warn_once;
use crate::devices::files::options::SourceOptions;
use crate::devices::files::shape::{NARROW, WIDE, shaped};
use crate::devices::files::{pipe, pipe_cannot_loop};
use crate::fault::Result;
use crate::signal::{Fraction, Scan, Standard};

pub struct Decoded {
    media: Media,
    flattener: Flattener,
    first_second: f64,
    pass: Pass,
    /// ffmpeg's own looping spins for ever on some files. So each pass has a new decoder, which is
    /// started a pass ahead so that the picture does not wait for it.
    standby: Option<Spawned>,
    /// That of the last frame that was flagged as interlaced.
    flagged_scan: Option<Scan>,
}

/// One decoder's frames.
struct Pass {
    frames: Described<FrameInfo>,
    dv_shapes: Option<ShapeReader>,
    key_frames: Option<KeyFrameShapes>,
    second: f64,
    shift: f64,
    /// A frame's length is known from the next one's time, so that is read ahead.
    next: Result<Option<FrameInfo>>,
    timeline: Option<Timeline>,
}

impl Pass {
    /// Waits for the first frame.
    fn begin(Spawned { frames, dv_shapes, key_frames, second, shift }: Spawned) -> Self {
        let mut frames = frames.into_reader();
        Self { next: frames.next(), frames, dv_shapes, key_frames, second, shift, timeline: None }
    }

    fn stamp(&self, info: &FrameInfo) -> Option<Ticks> {
        info.seconds.map(|seconds| ticks(seconds + self.shift))
    }
}

impl Decoded {
    pub fn open(spec: &Spec, options: &SourceOptions, standard: Option<&Standard>) -> Result<Self> {
        if options.looping && pipe::is_stream(spec.place.as_ref()) {
            return Err(pipe_cannot_loop(&spec.place));
        }
        let mut media = Media::open(spec, options, standard)?;
        let pass = begin_near(&media, spec.seek)?;
        let standby = (options.looping && !media.is_still).then(|| media.spawn(0.0)).transpose()?;
        let (alpha, colour_map) = (options.alpha.or(media.alpha), media.chain.colour_map.take());
        let flattener = Flattener::new(&spec.to_string(), alpha, colour_map);
        Ok(Self { media, flattener, first_second: pass.second, pass, standby, flagged_scan: None })
    }

    /// By the frame's own flag, then the container's, then what the format implies.
    fn scan(&mut self, video: &Video) -> Option<Scan> {
        if video.scan != Scan::Progressive {
            self.flagged_scan = Some(video.scan);
            self.flagged_scan
        } else if self.media.is_still || self.media.is_animation() {
            Some(Scan::Progressive)
        } else {
            unflagged_scan(&self.media.about, video.height, self.flagged_scan)
        }
    }

    fn with_true_shape(&mut self, mut video: Video, info: &FrameInfo) -> Video {
        if let Some((key_frames, time)) = self.pass.key_frames.as_mut().zip(info.seconds) {
            let own = key_frames.pixel_aspect(time + self.pass.shift, info.is_key);
            video.pixel_aspect = own.filter(|_| video.height <= 576).or(video.pixel_aspect);
        }
        let is_wide = self.pass.dv_shapes.as_mut().and_then(ShapeReader::next_is_wide);
        if let Some(aspect) = self.media.aspect.or(is_wide.map(|it| if it { WIDE } else { NARROW }))
        {
            return shaped(video, aspect);
        }
        // A container's tag is for the size that a recording began with, though it may go on in HD.
        let picture = self.media.about.picture();
        let has_grown = picture["height"].as_u64() <= Some(576) && video.height >= 720;
        let is_stale = has_grown
            && !self.media.swaps_sides
            && video.pixel_aspect.is_some()
            && video.pixel_aspect == pixel_aspect(picture);
        Video { pixel_aspect: video.pixel_aspect.filter(|_| !is_stale), ..video }
    }

    /// That of the frame that has just been read, and the rate that the stream now keeps.
    fn length(&mut self, info: &FrameInfo, is_interlaced: bool) -> (Ticks, Fraction) {
        let Self { media, pass, .. } = self;
        let stamp = pass.stamp(info).unwrap_or(0);
        let next = pass.next.as_ref().ok().and_then(Option::as_ref).map(|next| pass.stamp(next));
        let timeline = pass.timeline.get_or_insert_with(|| {
            let guess =
                Some(info.video.frame_rate).filter(|&it| (0.01..=FASTEST).contains(&ratio(it)));
            // If the first frames cannot be decoded, the sound must not be left behind.
            let start = if media.sound.is_null() && pass.second == 0.0 { stamp } else { 0 };
            Timeline::new(media.rate.or(guess).unwrap_or(60.into()), start, stamp)
        });
        let length = match next {
            Some(Some(next)) if media.is_animation() => as_in_a_browser(next - stamp),
            Some(next) => timeline.advance(next, is_interlaced),
            None => {
                let end =
                    media.about.end_of_picture().filter(|_| pass.next.is_ok() && !media.is_still);
                let left = end.map(|end| ticks(end - pass.second) - timeline.now);
                // A slide show or a recording of a screen may hold its last frame.
                let held = left.filter(|&left| left > timeline.period() * 3 / 2);
                media.last_length.or(held).unwrap_or(timeline.period())
            }
        };
        (length, timeline.rate)
    }
}

/// Begins with the frame that is on show at this second.
fn begin_near(media: &Media, seek: f64) -> Result<Pass> {
    let length = media.length.filter(|_| !media.is_still).unwrap_or(0.0);
    let seek = seek.min(length - media.frame_length().unwrap_or(0.0));
    // The sound may go on for longer than the pictures, and then there are none near the end.
    for second in [seek, seek - 1.0].into_iter().filter(|&second| second > ROUNDING) {
        let into_frame = media.frame_length().map_or(0.0, |it| (second + ROUNDING) % it - ROUNDING);
        let pass = Pass::begin(media.spawn((second - into_frame).max(0.0))?);
        if matches!(pass.next, Ok(Some(_))) {
            return Ok(pass);
        }
    }
    media.spawn(0.0).map(Pass::begin)
}

impl FrameSource for Decoded {
    fn is_still(&self) -> bool {
        self.media.is_still
    }

    fn length(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.media.length?).ok()
    }

    fn first_second(&self) -> f64 {
        self.first_second
    }

    fn read(&mut self, frame: &mut TimedFrame) -> Result<bool> {
        let Some(info) = mem::replace(&mut self.pass.next, Ok(None))? else { return Ok(false) };
        let (scan, name) = (self.scan(&info.video), &self.media.spec.place);
        let mut video = Video { scan: scan.unwrap_or(Scan::Progressive), ..info.video };
        // ffmpeg's guess at the rate may be only the tick of the file's clock.
        Video { frame_rate: 60.into(), ..video }.check().map_err(|fault| fault.at(name))?;
        if info.is_bt2020 && !self.media.chain.is_mapped {
            let cause =
                "has HDR or wide colour that was not known at its start, and will look pale";
            warn_once(name, cause, "Save that part as a file of its own, and name the file");
        }
        self.media.chain.complete(&mut video);
        frame.bytes.resize(video.frame_bytes() + info.alpha_bytes(), 0);
        self.pass.frames.fill(&mut frame.bytes)?;
        self.flattener.apply(&video, info.has_alpha, &mut frame.bytes);

        self.pass.next = self.pass.frames.next();
        (frame.length, video.frame_rate) = self.length(&info, video.scan != Scan::Progressive);
        (frame.video, frame.has_known_order) = (self.with_true_shape(video, &info), scan.is_some());
        Ok(true)
    }

    fn rewind(&mut self) -> Result<()> {
        let next = self.standby.replace(self.media.spawn(0.0)?);
        self.pass = Pass::begin(next.expect("a loop has a decoder standing by"));
        self.flagged_scan = None;
        Ok(())
    }

    fn has_lost_decoder(&self) -> bool {
        self.pass.frames.was_killed()
    }
}
