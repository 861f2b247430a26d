//! The thread that feeds frames to the ffmpeg which encodes and sends them.

use std::fs::File;
use std::io::{self, ErrorKind, IoSlice, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam::channel::{Receiver, Sender};
use rustix::event::PollFlags;

use super::link::{Link, keep_trying};
use crate::devices::files::ffmpeg::avi::{self, Interleaver};
use crate::devices::files::ffmpeg::preset::{Destination, Preset};
use crate::devices::files::ffmpeg::process::{Ffmpeg, Job};
use crate::devices::files::frame::Frame;
use crate::devices::files::stall::{LOOK, StallTimer};
use crate::devices::poll::wait_for;
use crate::fault::Result;
use crate::signal::{PixelFormat, Standard, Stereo};
use crate::threads::StopFlag;

pub const FORMAT: PixelFormat = PixelFormat::Planar8;

const USUAL_KILOBITS_SD: isize = 4000;
const USUAL_KILOBITS_HD: isize = 10_000;

/// ffmpeg gathers sound for half of `-muxdelay`, and a receiver's picture has to wait for it.
const MUXER: &str = "-f mpegts -muxdelay 0.1 -pkt_size 1316";

/// A frame with its sound. A few of these go round between the sink and the sender.
pub struct Parcel {
    pub frame: Frame,
    pub sound: Vec<Stereo>,
    /// Frames that were lost just before it.
    pub skipped: u64,
}

pub struct FrameSender {
    pub link: Link,
    pub standard: &'static Standard,
    pub full: Receiver<Parcel>,
    pub empty: Sender<Parcel>,
    pub is_connected: Arc<AtomicBool>,
}

impl FrameSender {
    /// Runs until `stop`.
    pub fn run(&self, stop: &StopFlag) {
        let black = Frame::black(self.standard, self.standard.scan, FORMAT);
        keep_trying(stop, || {
            let (pipe, ffmpeg) = self.spawn()?;
            // A failure to write means only that the connection is over, or never began.
            _ = self.send(Pipe { pipe, stop, timer: StallTimer::UNLIMITED }, &ffmpeg, &black);
            self.link.hang_up(ffmpeg, self.is_connected.swap(false, Relaxed))
        });
    }

    fn spawn(&self) -> Result<(File, Ffmpeg)> {
        let Self { link, standard, .. } = self;
        let usual = if standard.is_hd() { USUAL_KILOBITS_HD } else { USUAL_KILOBITS_SD };
        let kilobits = link.options.kilobits_a_second.unwrap_or(usual);
        let frames_a_second = standard.frame_seconds().recip().round();
        let limits =
            format!("-maxrate {kilobits}k -bufsize {}k -g {frames_a_second}", kilobits / 4);

        let mut ffmpeg = Link::ffmpeg();
        ffmpeg.arg("-nostdin").args(avi::INPUT.split(' '));
        ffmpeg.args(Preset::new("ts", standard, Some(FORMAT), Destination::Live).arguments());
        ffmpeg.args(limits.split(' ')).args(MUXER.split(' '));
        let url = link.add_options(&mut ffmpeg);
        ffmpeg.arg(url);
        let (pipe, ffmpeg) = Ffmpeg::spawn(Job::Encode, &link.spec, ffmpeg)?;
        ffmpeg.give_way();
        Ok((pipe, ffmpeg))
    }

    fn send(&self, mut pipe: Pipe, ffmpeg: &Ffmpeg, black: &Frame) -> io::Result<()> {
        rustix::io::ioctl_fionbio(&pipe.pipe, true)?;
        let mut stream = Interleaver::new(self.standard);
        pipe.write_all(&avi::header(self.standard, FORMAT))?;
        // ffmpeg reads a frame at most until it has connected. So it has, once it takes a second.
        for _ in 0..2 {
            stream.write_frame(&mut pipe, black)?;
        }
        // These were meant for the last receiver.
        self.full.try_iter().for_each(|parcel| _ = self.empty.send(parcel));
        pipe.timer = ffmpeg.timer;
        self.is_connected.store(true, Relaxed);
        log::info!("{} is connected", self.link.spec);

        while !pipe.stop.is_set() {
            let Ok(parcel) = self.full.recv_timeout(LOOK) else { continue };
            let gaps: Vec<u8> = (0..parcel.skipped).flat_map(|_| stream.gap()).collect();
            stream.add_sound(&parcel.sound);
            let written =
                pipe.write_all(&gaps).and_then(|()| stream.write_frame(&mut pipe, &parcel.frame));
            _ = self.empty.send(parcel);
            written?;
        }
        Ok(())
    }
}

/// The pipe to ffmpeg. A write that has to wait fails once the thread is to stop.
struct Pipe<'a> {
    pipe: File,
    stop: &'a StopFlag,
    timer: StallTimer,
}

impl Write for Pipe<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, slices: &[IoSlice]) -> io::Result<usize> {
        self.timer.reset();
        while !wait_for(&self.pipe, PollFlags::OUT, LOOK) {
            self.timer.count_wait()?;
            if self.stop.is_set() {
                return Err(ErrorKind::TimedOut.into());
            }
        }
        self.pipe.write_vectored(slices)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
