//! The thread that takes a stream from its connection to a decoder.
//!
//! ```text
//! sender ─ SRT ─▶ ffmpeg ─ MPEG-TS ─▶ this thread ─▶ ffprobe, and then ffmpeg ─▶ source
//! ```
//!
//! A decoder must be told what the stream holds, such as whether it has sound. So one ffmpeg only
//! copies bytes. ffprobe is given the first of them, and the decoder is given those again. A decoder
//! that fails is replaced without the sender noticing.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::net::{SendFlags, send};
use serde_json::Value;

use super::decoder::{Decoder, Event, Fed, Outlet};
use super::link::{Link, keep_trying};
use crate::devices::files::ffmpeg::Ffmpeg;
use crate::devices::files::ffmpeg::process::Job;
use crate::devices::files::stall::LOOK;
use crate::devices::now;
use crate::devices::poll::wait_for;
use crate::fault::{Fault, Result};
use crate::signal::Standard;
use crate::threads::StopFlag;

/// SRT notices a lost sender in five seconds. This is for one that stays connected and sends nothing.
const LONGEST_SILENCE: Duration = Duration::from_secs(15);

/// How long ffprobe or a decoder may have nothing to show for the stream.
const LONGEST_FRUITLESS: Duration = Duration::from_secs(30);

/// How long a decoder may be behind the stream without once catching up.
const LONGEST_BEHIND: Duration = Duration::from_secs(10);

/// More than ffprobe reads.
const MOST_BACKLOG_BYTES: usize = 80 << 20;

/// Runs until `stop`.
pub fn receive(link: &Link, standard: &Standard, outlet: &Outlet, stop: &StopFlag) {
    keep_trying(stop, || {
        let mut ffmpeg = Link::ffmpeg();
        ffmpeg.args("-nostdin -f data -probesize 32 -analyzeduration 0".split(' '));
        let url = link.add_options(&mut ffmpeg);
        ffmpeg.args(["-i", &url]).args("-map 0 -c copy -flush_packets 1 -f data pipe:1".split(' '));
        let (pipe, ffmpeg) = Ffmpeg::spawn(Job::Decode, &link.spec, ffmpeg)?;
        while !stop.is_set() && !wait_for(&pipe, PollFlags::IN, LOOK) {}

        let is_connected = rustix::io::ioctl_fionread(&pipe).is_ok_and(|bytes| bytes > 0);
        if is_connected {
            log::info!("{} is connected", link.spec);
            let (backlog, last_heard) = (VecDeque::new(), now());
            Connection { link, stop, pipe: Some(pipe), backlog, last_heard }.play(standard, outlet);
        }
        link.hang_up(ffmpeg, is_connected)
    });
}

struct Connection<'a> {
    link: &'a Link,
    stop: &'a StopFlag,
    /// None once it is over.
    pipe: Option<File>,
    /// What has come, and has not been given to a decoder.
    backlog: VecDeque<u8>,
    last_heard: Duration,
}

impl Connection<'_> {
    fn play(mut self, standard: &Standard, outlet: &Outlet) {
        let mut has_warned = false;
        while self.pipe.is_some() {
            self.backlog = VecDeque::new();
            let Err(fault) = self.probe().and_then(|it| self.decode(&it, standard, outlet)) else {
                continue;
            };
            if self.pipe.is_some() && !std::mem::replace(&mut has_warned, true) {
                log::warn!("{fault}\n  Owego will keep trying");
            }
            // If no process can be started, this keeps the thread from spinning.
            let again = now() + Duration::from_secs(1);
            while self.pipe.is_some() && now() < again {
                self.relay(None, 0);
            }
        }
    }

    /// Null if ffprobe has nothing to say. The backlog keeps all that it was given.
    fn probe(&mut self) -> Result<Value> {
        let (mut ffprobe, answer) = Fed::probe(&self.link.spec)?;
        let (mut given, give_up) = (0, now() + LONGEST_FRUITLESS);
        while !ffprobe.process.child.has_ended() {
            if self.pipe.is_none() || now() > give_up || self.backlog.len() > MOST_BACKLOG_BYTES {
                return Ok(Value::Null);
            }
            given += self.relay(Some(&ffprobe), given);
        }
        Ok(serde_json::from_reader(std::io::BufReader::new(answer)).unwrap_or_default())
    }

    fn decode(&mut self, about: &Value, standard: &Standard, outlet: &Outlet) -> Result<()> {
        let spec = &self.link.spec;
        let mut decoder = Decoder::spawn(spec, about, standard, outlet)?;
        let (mut caught_up, mut is_behind) = (now(), false);
        while self.pipe.is_some()
            && !is_behind
            && !decoder.fed.process.child.has_ended()
            && now() < decoder.last_picture.load() + LONGEST_FRUITLESS
        {
            let given = self.relay(Some(&decoder.fed), 0);
            self.backlog.drain(..given);
            if self.backlog.is_empty() {
                caught_up = now();
            }
            is_behind =
                now() > caught_up + LONGEST_BEHIND || self.backlog.len() > MOST_BACKLOG_BYTES;
        }
        let said = decoder.finish();
        _ = outlet.events.send(Event::End);
        if self.pipe.is_none() {
            Ok(())
        } else if is_behind {
            let remedy = "send a smaller picture, or fewer frames or bits a second";
            Err(Fault::new(format!("{spec} comes faster than it can be decoded"), remedy))
        } else {
            let cause = format!("{spec} has stopped giving pictures: ffmpeg says `{said}`");
            Err(Fault::new(cause, "send H.264 in MPEG-TS, and keep to one format"))
        }
    }

    /// Waits a moment, takes in what has come, and gives `to` what it will take of the backlog
    /// from `start` on. Returns how many bytes that was.
    fn relay(&mut self, to: Option<&Fed>, start: usize) -> usize {
        let Some(pipe) = &self.pipe else { return 0 };
        let mut waits = vec![PollFd::new(pipe, PollFlags::IN)];
        let hungry = to.filter(|_| start < self.backlog.len());
        waits.extend(hungry.map(|to| PollFd::new(&to.socket, PollFlags::OUT)));
        _ = poll(&mut waits, Timespec::try_from(LOOK).ok().as_ref());

        let mut piece = [0; 16 << 10];
        let count =
            (!waits[0].revents().is_empty()).then(|| { pipe }.read(&mut piece).unwrap_or(0));
        if let Some(count) = count {
            self.backlog.extend(&piece[..count]);
            self.last_heard = now();
        }
        if count == Some(0) || self.stop.is_set() || now() > self.last_heard + LONGEST_SILENCE {
            self.pipe = None;
        }
        let (older, newer) = self.backlog.as_slices();
        let next =
            if start < older.len() { &older[start..] } else { &newer[start - older.len()..] };
        let flags = SendFlags::DONTWAIT | SendFlags::NOSIGNAL;
        to.and_then(|to| send(&to.socket, next, flags).ok()).unwrap_or(0)
    }
}
