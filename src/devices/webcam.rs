//! Webcams, through `nokhwa`.
//!
//! It waits for a frame with no timeout, so it has a thread to itself, which a signal can wake.
//! Finding the camera, its controls and the choice of mode are as for any V4L2 device.

use std::fmt::Display;
use std::os::unix::thread::JoinHandleExt;
use std::sync::{Arc, Once};
use std::thread;
use std::time::{Duration, UNIX_EPOCH};

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};
use nokhwa::utils::{CameraFormat, CameraIndex, FrameFormat, RequestedFormat, RequestedFormatType};
use nokhwa::{Buffer, Camera, NokhwaError};
use rustix::process::Signal;

use super::v4l2::{Arrival, Capture, Card, Direction, Framing, LONGEST_WAIT, Unpacker, Watchdog};
use super::{FieldOrder, Reading, Source, Spec, now};
use crate::fault::{Fault, Result};
use crate::signal::{Field, Standard};
use crate::threads::{StopFlag, Stoppable};

/// Ignored by default and of no other use here, so a handler for it takes nothing away.
const WAKE: i32 = Signal::URG.as_raw();

pub fn open(spec: &Spec, standard: Option<&Standard>) -> Result<Box<dyn Source>> {
    let card = Card::open(spec, Direction::Capture, standard)?;
    let framing =
        Framing::for_capture(&card, standard, |coding| frame_format(coding.fourcc).is_some())?;
    framing.warn_of_unknown_norm(&card);
    // `nokhwa` refuses a camera that is at any rate but a whole number, such as 29.97.
    if !framing.video.frame_rate.is_integer() {
        return Ok(Box::new(Capture::new(card, framing)));
    }
    // The node is closed here, as a camera's driver lets only one handle set it up.
    let Card { spec, identity, number, .. } = card;
    Ok(Box::new(Webcam { spec, identity, number, framing, stream: None }))
}

struct Webcam {
    spec: Spec,
    identity: Spec,
    /// The N of `/dev/videoN`, which is how `nokhwa` numbers cameras.
    number: u32,
    framing: Framing,
    stream: Option<(Feed, Unpacker, Watchdog)>,
}

impl Webcam {
    fn feed(&self) -> Result<Feed> {
        let video = self.framing.video;
        let coding = frame_format(self.framing.coding.fourcc).unwrap_or(FrameFormat::YUYV);
        let (width, height, rate) = (video.width as u32, video.height as u32, video.frame_rate);
        let format = CameraFormat::new_from(width, height, coding, rate.round().to_integer());
        Feed::start(self.number, format, |error| {
            let remedy =
                format!("close what else is using it, or try v4l2:/dev/video{}", self.number);
            Fault::new(format!("cannot start {}: {error}", self.spec), remedy)
        })
    }
}

impl Source for Webcam {
    fn native_standard(&self) -> Option<&'static Standard> {
        Some(self.framing.nearest_standard())
    }

    fn is_live(&self) -> bool {
        true
    }

    fn field_order(&self) -> Option<FieldOrder> {
        self.stream.as_ref().map(|(_, unpacker, _)| unpacker.field_order())
    }

    fn decompresses(&self) -> bool {
        self.framing.coding.layout.is_none()
    }

    fn identity(&self) -> Option<Spec> {
        Some(self.identity.clone())
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        self.stream = None;
        let unpacker = Unpacker::new(&self.framing, standard).map_err(|it| it.at(&self.spec))?;
        let (black, watchdog) = (unpacker.black(), Watchdog::new(unpacker.cadence.period(), now()));
        self.stream = Some((self.feed()?, unpacker, watchdog));
        Ok(black)
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        let stopped = || {
            Fault::new(format!("{} has stopped, or been unplugged", self.spec), "plug it in again")
        };
        let (feed, unpacker, watchdog) = self.stream.as_mut().ok_or_else(stopped)?;
        if let Some(stamp) = unpacker.next(field) {
            return Ok(Reading::Field(stamp));
        }
        match feed.frames.recv_timeout(LONGEST_WAIT) {
            Ok((frame, arrival)) => {
                watchdog.feed(now());
                unpacker.load(&[frame.buffer()], &arrival, now());
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(stopped()),
        }
        let reading = unpacker.next(field).map_or(watchdog.reading(), Reading::Field);
        if watchdog.expires(now())
            && let Some((stalled, unpacker, watchdog)) = self.stream.take()
        {
            drop(stalled);
            self.stream = Some((self.feed()?, unpacker, watchdog));
        }
        Ok(reading)
    }
}

fn frame_format(fourcc: [u8; 4]) -> Option<FrameFormat> {
    match &fourcc {
        b"YUYV" => Some(FrameFormat::YUYV),
        b"MJPG" => Some(FrameFormat::MJPEG),
        b"NV12" => Some(FrameFormat::NV12),
        b"RGB3" => Some(FrameFormat::RAWRGB),
        b"BGR3" => Some(FrameFormat::RAWBGR),
        _ => None,
    }
}

/// A streaming camera. Its channel closes when the camera fails.
struct Feed {
    thread: Stoppable,
    frames: Receiver<(Buffer, Arrival)>,
}

impl Feed {
    /// `explain` makes a fault of the reason why the camera did not open.
    fn start(
        number: u32,
        format: CameraFormat,
        explain: impl Fn(&dyn Display) -> Fault,
    ) -> Result<Self> {
        static HANDLER: Once = Once::new();
        HANDLER.call_once(|| drop(signal_hook::flag::register(WAKE, Arc::default())));

        let ((report, outcome), (sender, frames)) = (channel::bounded(1), channel::bounded(2));
        let thread = Stoppable::start("webcam", move |stop| match open_camera(number, format) {
            Ok(camera) => {
                let _ = report.send(Ok(()));
                forward(camera, &sender, &stop);
            }
            Err(error) => drop(report.send(Err(error))),
        })?;
        let feed = Self { thread, frames };
        outcome.recv().map_err(|error| explain(&error))?.map_err(|error| explain(&error))?;
        Ok(feed)
    }
}

impl Drop for Feed {
    #[expect(unsafe_code, reason = "only a signal ends a wait for a frame that never comes")]
    fn drop(&mut self) {
        self.thread.request_stop();
        // A signal that comes just before the wait is missed, so keep sending it.
        while !self.thread.is_finished() {
            // rustix cannot signal one thread.
            // SAFETY: the thread has not been joined, so its id is still valid.
            unsafe { libc::pthread_kill(self.thread.handle().as_pthread_t(), WAKE) };
            thread::sleep(Duration::from_millis(5));
        }
    }
}

fn open_camera(number: u32, format: CameraFormat) -> Result<Camera, NokhwaError> {
    let codings = [format.format()];
    let request = RequestedFormat::with_formats(RequestedFormatType::Exact(format), &codings);
    let mut camera = Camera::new(CameraIndex::Index(number), request)?;
    camera.open_stream()?;
    Ok(camera)
}

fn forward(mut camera: Camera, frames: &Sender<(Buffer, Arrival)>, stop: &StopFlag) {
    while !stop.is_set()
        && let Ok(frame) = camera.frame()
    {
        // `nokhwa` turns the driver's stamp into the time of day, so turn it back.
        let stamp = frame.capture_timestamp().and_then(|time| UNIX_EPOCH.checked_add(time));
        let time = stamp.and_then(|stamp| now().checked_sub(stamp.elapsed().ok()?));
        // A frame that finds no room is dropped, and the gap in the stamps counts it.
        let _ = frames
            .try_send((frame, Arrival { time, stamped_at_start: true, ..Arrival::default() }));
    }
}
