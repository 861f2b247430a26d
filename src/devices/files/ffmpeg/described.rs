//! A decoder's bare pictures or samples, with a description of each piece that comes through its log.
//!
//! No format that ffmpeg can write to a pipe gives every frame's size, shape, field order and time.
//! Its `showinfo` and `ashowinfo` filters do, and each logs a frame before that is written.

use std::fs::File;
use std::io::IoSliceMut;
use std::process::Command;

use crossbeam::channel::{self, Receiver};

use super::log;
use super::process::{Ffmpeg, Job};
use crate::devices::Spec;
use crate::devices::files::input::Input;
use crate::devices::files::stall::LONGEST_IDLE;
use crate::fault::{Fault, Result};

/// One that has been started, and not yet waited for.
pub struct Starting<T> {
    name: String,
    pipe: File,
    pub ffmpeg: Ffmpeg,
    descriptions: Receiver<T>,
}

pub struct Described<T> {
    input: Input,
    /// They cannot pile up, since ffmpeg stops when the pipe is full.
    descriptions: Receiver<T>,
}

impl<T: Send + 'static> Starting<T> {
    /// `parse` is given each line of the log, and returns a description when it has a whole one.
    pub fn spawn(
        spec: &Spec,
        mut ffmpeg: Command,
        mut parse: impl FnMut(&str) -> Option<T> + Send + 'static,
    ) -> Result<Self> {
        let (sender, descriptions) = channel::unbounded();
        let listen = move |line: &str| _ = parse(line).map(|it| sender.send(it));
        ffmpeg.args(log::VERBOSE.split(' '));
        let (pipe, ffmpeg) = Ffmpeg::spawn_with_listener(Job::Decode, spec, ffmpeg, listen)?;
        Ok(Self { name: spec.to_string(), pipe, ffmpeg, descriptions })
    }

    /// With the usual 64 KiB, the two processes would take turns fifty times for a frame of HD.
    pub fn widen_pipe(&self) {
        _ = rustix::pipe::fcntl_setpipe_size(&self.pipe, 1 << 20);
    }

    pub fn into_reader(self) -> Described<T> {
        let input = Input::of_decoder(self.name, self.pipe, self.ffmpeg);
        Described { input, descriptions: self.descriptions }
    }
}

impl<T> Described<T> {
    /// That of the next piece, or None if the decoder has ended well.
    pub fn next(&mut self) -> Result<Option<T>> {
        if self.input.has_ended()? {
            return Ok(None);
        }
        self.descriptions.recv_timeout(LONGEST_IDLE).map(Some).map_err(|_| self.misunderstood())
    }

    /// Reads the piece that has been described.
    pub fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        if bytes.is_empty() || self.input.fill(&mut [IoSliceMut::new(bytes)])? {
            return Ok(());
        }
        // A decoder that failed knows better why.
        self.input.has_ended().and_then(|_| Err(self.misunderstood()))
    }

    pub fn misunderstood(&self) -> Fault {
        Fault::new(
            format!("ffmpeg does not describe the frames of {} as expected", self.input.name),
            "use an FFmpeg from 4.4 to 9; `owego doctor` says which this is",
        )
    }

    pub fn name(&self) -> &str {
        &self.input.name
    }

    pub fn was_killed(&self) -> bool {
        self.input.has_lost_decoder()
    }
}
