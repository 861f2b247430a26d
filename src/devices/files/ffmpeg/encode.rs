//! Has ffmpeg encode a file.

use std::fs::File;
use std::io::{self, IoSlice};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{self, Pid};

use super::preset::Preset;
use super::{Ffmpeg, Job, avi, command, url};
use crate::devices::files::extension;
use crate::devices::files::frame::Frame;
use crate::devices::files::recorder::write_slices;
use crate::devices::{Sink, Spec};
use crate::fault::{Fault, Result};
use crate::signal::{Field, PixelFormat, Sound, Standard, Stereo};

/// Without this ffmpeg would study several frames before it began, to learn what the header says.
const INPUT: &str = "-f avi -probesize 32 -analyzeduration 0 -c:v rawvideo -i pipe:0";

/// How far a live encoder gives way, for a studio that was refused real-time priority.
const NICENESS: i32 = 5;

/// How long a live recording waits for ffmpeg to load, as it may from a cold disk.
const LOADING: Duration = Duration::from_secs(10);

pub struct Encoder {
    name: String,
    /// Comes before `ffmpeg`, so that it is closed before ffmpeg is waited for.
    pipe: File,
    /// None once it has hung up.
    ffmpeg: Option<Ffmpeg>,
    standard: &'static Standard,
    frame: Frame,
    /// Frames so far, the missing ones too.
    frames: u64,
    /// What has come and has not been sent.
    sound: Vec<Stereo>,
    takes_gaps: bool,
}

pub fn encode(
    spec: &Spec,
    standard: &'static Standard,
    depth: Option<PixelFormat>,
) -> Result<Encoder> {
    let preset = Preset::new(&extension(spec), standard, depth, spec.is_live);
    let mut ffmpeg = command("ffmpeg");
    ffmpeg.args(["-nostdin", "-y"]).args(INPUT.split(' ')).args(preset.arguments());
    ffmpeg.args(["-protocol_whitelist", "file", &url(spec)]);
    let (pipe, ffmpeg) = Ffmpeg::spawn(Job::Encode, spec, ffmpeg)?;
    if spec.is_live {
        let ours = process::getpriority_process(None).unwrap_or(0);
        _ = process::setpriority_process(Some(Pid::from_child(&ffmpeg.child)), ours + NICENESS);
    }
    let mut encoder = Encoder {
        name: spec.to_string(),
        pipe,
        ffmpeg: Some(ffmpeg),
        frame: Frame::black(standard, standard.scan, preset.format),
        standard,
        frames: 0,
        sound: Vec::new(),
        takes_gaps: preset.takes_gaps,
    };
    encoder.send(&avi::header(standard, preset.format))?;
    if spec.is_live {
        encoder.wait_until_read();
    }
    Ok(encoder)
}

impl Encoder {
    /// Frames that were played while it loaded would be lost.
    fn wait_until_read(&mut self) {
        let start = Instant::now();
        while rustix::io::ioctl_fionread(&self.pipe).is_ok_and(|unread| unread > 0)
            && self.ffmpeg.as_mut().is_some_and(|it| matches!(it.child.try_wait(), Ok(None)))
            && start.elapsed() < LOADING
        {
            thread::sleep(Duration::from_millis(2));
        }
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        write_slices(&self.pipe, &mut [IoSlice::new(bytes)]).map_err(|error| self.fault(&error))
    }

    /// Each frame gets just the samples that it lasts for, so the two can never drift apart.
    /// Silence makes up for any that are lacking.
    fn next_sound(&mut self) -> Vec<u8> {
        let fields = self.standard.fields_per_frame() as u64;
        let start = |frame: u64| Sound::first_sample(self.standard, frame * fields);
        let length = (start(self.frames + 1) - start(self.frames)) as usize;
        self.frames += 1;
        self.sound.resize(self.sound.len().max(length), [0.0; 2]);
        avi::sound(self.sound.drain(..length).as_slice())
    }

    fn send_frame(&mut self) -> Result<()> {
        let sound = self.next_sound();
        let mark = avi::mark(avi::PICTURE, self.frame.rows().map(<[u8]>::len).sum());
        let mut slices = vec![IoSlice::new(&sound), IoSlice::new(&mark)];
        slices.extend(self.frame.slices());
        write_slices(&self.pipe, &mut slices).map_err(|error| self.fault(&error))
    }

    fn fault(&mut self, error: &io::Error) -> Fault {
        // An encoder that has hung up knows better why.
        let ffmpeg = self.ffmpeg.take_if(|_| error.kind() == io::ErrorKind::BrokenPipe);
        let its_fault = ffmpeg.and_then(|ffmpeg| ffmpeg.wait().err());
        its_fault.unwrap_or_else(|| Fault::io(format_args!("write {}", self.name), error))
    }
}

impl Sink for Encoder {
    fn format(&self) -> PixelFormat {
        self.frame.format()
    }

    fn write_sound(&mut self, sound: &[Stereo]) -> Result<()> {
        self.sound.extend(sound);
        Ok(())
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        if self.frame.put(field) { self.send_frame() } else { Ok(()) }
    }

    fn skip(&mut self, frames: u64) -> Result<()> {
        let frames = if self.takes_gaps { frames } else { 0 };
        for _ in 0..frames {
            let gap = [self.next_sound(), avi::mark(avi::PICTURE, 0)].concat();
            self.send(&gap)?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.frame.complete() {
            self.send_frame()?;
        }
        drop(self.pipe);
        self.ffmpeg.map_or(Ok(()), Ffmpeg::wait)
    }
}
