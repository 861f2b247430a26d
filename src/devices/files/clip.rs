//! Plays a stream of uncompressed frames, raw or y4m.

use std::io::IoSliceMut;
use std::mem;
use std::sync::Arc;
use std::time::Duration;

use super::Progress;
use super::frame::Frame;
use super::gamut::GamutMap;
use super::input::Input;
use super::stall;
use super::version::FileVersion;
use super::y4m::{self, Header};
use crate::devices::conform::{Conformer, Video};
use crate::devices::{ClipTime, Reading, Source, Stamp};
use crate::fault::{Fault, Result};
use crate::signal::{Field, Parity, PixelFormat, Scan, Standard};

/// A frame's own time, once it has been rounded, must still find that frame.
pub const ROUNDING: f64 = 1e-3;

#[derive(Clone, Copy)]
pub enum Contents {
    /// Woven frames of the studio's standard, and nothing else.
    Raw(PixelFormat),
    Y4m(Header),
}

/// How to begin again at the end.
pub enum Repeat {
    Never,
    /// Go back to this byte.
    Seek(u64),
    /// Get the same frames anew.
    Reopen(Box<dyn FnMut() -> Result<Input> + Send>),
}

pub struct Clip {
    reader: FrameReader,
    /// The user's word on the field order, which overrules the file's.
    order: Option<Scan>,
    gamut_map: Option<GamutMap>,
    /// The second to begin at, if the stream has not been brought there already.
    seek: f64,
    /// Whether it is one picture, however long it is made to last.
    is_still: bool,
    /// Set once it has started.
    playing: Option<(Video, FrameBuffer)>,
    /// Fields delivered in all.
    fields: u64,
    progress: Arc<Progress>,
}

/// The frames of a stream, one after another.
struct FrameReader {
    input: Input,
    contents: Contents,
    repeat: Repeat,
    /// A loop ends once its file is no longer this one.
    version: Option<FileVersion>,
    /// Frames read in this pass, and the second of the file at which the pass began.
    frames: u64,
    first_second: f64,
    has_warned: bool,
}

/// Where the current frame is held.
enum FrameBuffer {
    /// In fields that are ready to hand over.
    Ready(Frame),
    ToConform(Vec<u8>, Conformer),
}

impl Clip {
    /// `input` is at its first frame.
    pub fn new(
        mut input: Input,
        contents: Contents,
        order: Option<Scan>,
        repeat: Repeat,
    ) -> Result<Self> {
        if matches!(repeat, Repeat::Seek(_)) && input.size.is_none() {
            return Err(super::pipe_cannot_loop(&input.name));
        }
        if input.has_ended()? {
            let cause = format!("{} holds no frames", input.name);
            return Err(Fault::new(cause, "check that whatever made it ran to the end"));
        }
        let (version, frames, first_second, has_warned) = Default::default();
        let reader =
            FrameReader { input, contents, repeat, version, frames, first_second, has_warned };
        Ok(Self {
            reader,
            order,
            gamut_map: None,
            seek: 0.0,
            is_still: false,
            playing: None,
            fields: 0,
            progress: Arc::default(),
        })
    }

    /// Has each frame converted as it is read.
    pub fn with_gamut_map(self, gamut_map: Option<GamutMap>) -> Self {
        Self { gamut_map, ..self }
    }

    /// Has it skip to this second when it starts. It must be a file, and not a pipe.
    pub fn seeking(self, seek: f64) -> Self {
        Self { seek, ..self }
    }

    /// For a decoder that has begun at this second. None says that the file is a still.
    pub fn begun_at(mut self, second: Option<f64>) -> Self {
        self.reader.first_second = second.unwrap_or(0.0);
        Self { is_still: second.is_none(), ..self }
    }

    /// Makes it one of several openings of a file, which share their `progress`.
    pub fn with_version(mut self, version: FileVersion, progress: Arc<Progress>) -> Self {
        self.reader.version = Some(version);
        Self { progress, ..self }
    }

    /// That of a raw file is known only once it has started.
    fn length(&self) -> Option<Duration> {
        match self.reader.contents {
            Contents::Y4m(header) => header.duration,
            Contents::Raw(_) => {
                let (video, _) = self.playing.as_ref()?;
                let frames = self.reader.input.size? / video.frame_bytes() as u64;
                Some(video.field_time(frames * video.scan.fields().len() as u64))
            }
        }
    }

    fn in_order(&self, video: Video) -> Video {
        Video { scan: self.order.unwrap_or(video.scan), ..video }
    }
}

impl FrameReader {
    /// Reads the next frame into `slices`, and says whether there was one.
    fn next_frame(&mut self, slices: &mut [IoSliceMut]) -> Result<bool> {
        self.read_or_repeat(slices)
            .or_else(|fault| stall::has_stopped_waiting().then_some(false).ok_or(fault))
    }

    fn read_or_repeat(&mut self, slices: &mut [IoSliceMut]) -> Result<bool> {
        let is_looping = !matches!(self.repeat, Repeat::Never);
        let read = self.read_frame(slices);
        let is_replaced = || self.version.as_ref().is_some_and(FileVersion::is_outdated);
        match read {
            Ok(false) | Err(_) if is_looping && is_replaced() => return Ok(false),
            Ok(false) if is_looping => {}
            Err(fault) if self.input.has_lost_decoder() => return Err(fault),
            // A loop is there to keep a picture going, so it makes do with the frames that it has.
            Err(fault) if is_looping && self.frames > 0 && !stall::has_stopped_waiting() => {
                if !mem::replace(&mut self.has_warned, true) {
                    log::warn!("{fault}\n  Owego will loop as much of it as plays");
                }
            }
            read => return read,
        }
        match &mut self.repeat {
            Repeat::Never => {}
            Repeat::Seek(start) => self.input.seek(*start)?,
            Repeat::Reopen(open) => self.input = open()?,
        }
        (self.frames, self.first_second) = (0, 0.0);
        self.read_frame(slices)
    }

    /// Passes over the frames before this second, but never over the last.
    fn skip_to(&mut self, second: f64, video: &Video, frame_bytes: u64) -> Result<()> {
        let (size, mut skipped) = (self.input.size.unwrap_or(0), 0);
        let time =
            |frames| video.field_time(frames * video.scan.fields().len() as u64).as_secs_f64();
        let mark = if let Contents::Y4m(_) = self.contents { y4m::FRAME_MARK.len() } else { 0 };
        while time(skipped + 1) <= second + ROUNDING
            && self.input.position + 2 * (mark as u64 + frame_bytes) <= size
        {
            // A mark may be longer than the usual one, so each has to be read.
            if mark > 0 {
                y4m::read_frame_mark(&mut self.input, skipped + 1)?;
            }
            self.input.seek(self.input.position + frame_bytes)?;
            skipped += 1;
        }
        self.first_second += time(skipped);
        Ok(())
    }

    fn read_frame(&mut self, slices: &mut [IoSliceMut]) -> Result<bool> {
        if self.input.has_ended()? {
            return Ok(false);
        }
        // Reading uses slices up, and after a failure these are needed again.
        let mut slices: Vec<_> = slices.iter_mut().map(|slice| IoSliceMut::new(slice)).collect();
        let marked = match self.contents {
            Contents::Raw(_) => true,
            Contents::Y4m(_) => y4m::read_frame_mark(&mut self.input, self.frames + 1)?,
        };
        if !(marked && self.input.fill(&mut slices)?) {
            // A decoder that failed knows better why.
            self.input.has_ended()?;
            return Err(self.cut_short());
        }
        self.frames += 1;
        Ok(true)
    }

    fn cut_short(&self) -> Fault {
        let Input { name, position, .. } = &self.input;
        let frame = self.frames + 1;
        let cause =
            format!("{name} is truncated: it ends at byte {position}, inside frame {frame}");
        let remedy = match self.contents {
            Contents::Raw(_) => {
                "copy or record it again, or give its real standard with --standard"
            }
            Contents::Y4m(_) => "copy or record it again, or stop before that frame with --fields",
        };
        Fault::new(cause, remedy)
    }

    /// Refuses a raw file that by its size is plainly not of this standard.
    fn check_fit(&self, format: PixelFormat, standard: &Standard) -> Result<()> {
        let Some(size) = self.input.size else { return Ok(()) };
        let bytes = |standard: &Standard| Video::of(standard, format.into()).frame_bytes() as u64;
        let fitting = Standard::all().iter().filter(|other| size % bytes(other) == 0);
        let fitting: Vec<&str> = fitting.map(|other| other.name).collect();
        if fitting.contains(&standard.name) || fitting.is_empty() && size > bytes(standard) {
            return Ok(());
        }
        let cause = format!(
            "{} does not fit {}: its {size} bytes are not a whole number of frames of {}",
            self.input.name,
            standard.name,
            bytes(standard),
        );
        let remedy = if fitting.is_empty() {
            "it is truncated or of no standard size: copy it again, or make it y4m".to_owned()
        } else {
            format!("give its standard with --standard; by its size, one of {}", fitting.join(", "))
        };
        Err(Fault::new(cause, remedy))
    }
}

impl Source for Clip {
    fn native_standard(&self) -> Option<&'static Standard> {
        match self.reader.contents {
            Contents::Raw(_) => None,
            Contents::Y4m(header) => Some(self.in_order(header.video).nearest_standard()),
        }
    }

    fn is_live(&self) -> bool {
        false
    }

    fn duration(&self) -> Option<Duration> {
        self.length().filter(|_| matches!(self.reader.repeat, Repeat::Never))
    }

    fn clip_time(&self) -> Option<ClipTime> {
        let (video, _) = self.playing.as_ref().filter(|_| !self.is_still)?;
        let fields = self.reader.frames.saturating_sub(1) * video.scan.fields().len() as u64;
        Some(ClipTime {
            position: self.reader.first_second + video.field_time(fields).as_secs_f64(),
            length: self.length().map(|length| length.as_secs_f64()),
        })
    }

    fn progress(&self, standard: &Standard) -> Option<Arc<Progress>> {
        let Contents::Y4m(header) = self.reader.contents else { return None };
        self.progress.set_speed(self.in_order(header.video).field_for_field(standard));
        self.progress.set_first_second(self.reader.first_second);
        Some(Arc::clone(&self.progress))
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        let (video, alpha_bytes) = match self.reader.contents {
            Contents::Y4m(header) => (header.video, header.alpha_bytes),
            Contents::Raw(format) => {
                self.reader.check_fit(format, standard)?;
                (Video::of(standard, format.into()), 0)
            }
        };
        let video = self.in_order(video);
        self.reader.skip_to(self.seek, &video, (video.frame_bytes() + alpha_bytes) as u64)?;
        self.progress.set_speed(video.field_for_field(standard));
        self.progress.set_first_second(self.reader.first_second);
        let conformer =
            Conformer::new(video, standard).map_err(|fault| fault.at(&self.reader.input.name))?;
        let black = conformer.black();
        let store = if conformer.changes_nothing() {
            FrameBuffer::Ready(Frame::black(standard, video.scan, black.format()))
        } else {
            FrameBuffer::ToConform(vec![0; video.frame_bytes() + alpha_bytes], conformer)
        };
        self.playing = Some((video, store));
        Ok(black)
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        let (video, store) = self.playing.as_mut().expect("a source is started before it is read");
        let parities = video.scan.fields();
        let turn = (self.fields % parities.len() as u64) as usize;
        let ready = turn > 0
            || match store {
                FrameBuffer::Ready(frame) => self.reader.next_frame(&mut frame.slices_mut())?,
                FrameBuffer::ToConform(bytes, _) => {
                    let is_read = self.reader.next_frame(&mut [IoSliceMut::new(bytes)])?;
                    if let Some(map) = self.gamut_map.as_ref().filter(|_| is_read) {
                        map.apply(bytes);
                    }
                    is_read
                }
            };
        if !ready {
            return Ok(Reading::Ended);
        }
        match store {
            FrameBuffer::Ready(frame) => frame.take(parities[turn], field),
            FrameBuffer::ToConform(bytes, conformer) => {
                let frame = video.picture(bytes, None, Parity::Whole).expect("it holds a frame");
                conformer.convert(frame.field(parities[turn]), field);
            }
        }
        let is_top = turn == 0 && self.reader.frames == 1;
        let time = |field| video.field_time(field).as_secs_f64();
        self.progress.note(time(self.fields)..time(self.fields + 1), is_top);
        self.fields += 1;
        Ok(reading(video, self.fields - 1))
    }
}

/// The reading for a file's field of this number.
pub fn reading(video: &Video, field_number: u64) -> Reading {
    let time = video.field_time(field_number);
    let period = video.field_time(field_number + 1) - time;
    Reading::Field(Stamp { time, period, ..Stamp::default() })
}
