//! An output's thread: hands fields over, slips frames for a card with its own clock, and finds
//! the card again after an unplug. However slow it is, the field thread never waits for it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use super::file_names;
use super::meters::{PortMeters, PortState};
use super::outlet::{Continuity, Finished, Outlet, file_pool, warn_of_loss};
use super::pool::FieldPool;
use super::port::Output;
use super::retry::{RETRY, note_try};
use super::wind_down::{WindDown, left_unfinished};
use crate::devices::realtime::{self, Priority};
use crate::devices::{self, Backlog, Claim, OnFailure, Playout, Presence, Sink, Spec};
use crate::fault::{Fault, Result};
use crate::signal::{Field, PixelFormat, Standard};
use crate::sync::{OutputSync, Seconds, Slip};
use crate::threads::{StopFlag, Stoppable, ThreadEnd};

/// A pipe that has taken nothing for this long is given up, once the studio has stopped.
const LONGEST_UNREAD: Duration = Duration::from_secs(3);

/// The pool of an output whose backlog is short.
const SHORT_POOL: usize = 8;

/// An output's running thread, as its owner sees it. Dropping it stops the thread.
pub struct OutputHandle {
    pub outlet: Outlet,
    pub spec: Spec,
    thread: Stoppable<Result<()>>,
    has_warned: bool,
}

impl OutputHandle {
    pub fn start(output: Output, standard: &'static Standard, wind_down: WindDown) -> Result<Self> {
        let Output { spec, sink, claim, named, meters, .. } = output;
        let format = sink.as_ref().map_or(PixelFormat::Uyvy, |sink| sink.format());
        let blank = Field::black(standard, format, standard.parity(0));
        let fields = match spec.kind.properties().backlog {
            Backlog::Short => SHORT_POOL,
            Backlog::Long => file_pool(&blank),
        };
        let outlet = Outlet::new(fields, meters);
        outlet.pool.stock(&blank);
        if sink.is_none() {
            outlet.meters.state.store(PortState::Absent);
        }
        let (Outlet { pool, meters }, their_spec) = (outlet.clone(), spec.clone());
        let thread = Stoppable::start(&format!("out {}", meters.name), move |stop| {
            let (is_pipe, spec) = (their_spec.is_live_pipe(), their_spec);
            OutputThread { spec, is_pipe, claim, named, standard, pool, meters, stop, wind_down }
                .run(sink)
        })?;
        Ok(Self { outlet, spec, thread: thread.detached(), has_warned: false })
    }

    /// Frames that a recording has lost. A card's slips are no fault, and are only counted.
    fn lost_frames(&self) -> u64 {
        self.spec.path("/dev/stdout").map_or(0, |_| self.outlet.meters.dropped.get())
    }

    pub fn warn_of_lost_frames(&mut self) {
        if self.lost_frames() > 0 && !std::mem::replace(&mut self.has_warned, true) {
            warn_of_loss(&self.spec);
        }
    }

    /// The thread ends when it has written the fields that it has been sent.
    pub fn request_stop(&self) -> ThreadEnd {
        self.thread.request_stop();
        self.thread.end()
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    /// Waits for what is left to be written, unless it is going down a pipe that nobody reads.
    pub fn finish(self, wind_down: &WindDown) -> Result<()> {
        self.request_stop();
        let is_pipe = self.spec.path("/dev/stdout").is_some_and(devices::is_stream);
        let is_unread = || is_pipe && self.outlet.meters.waited() > LONGEST_UNREAD;
        wind_down.wait_for(|| self.thread.is_finished() || is_unread());
        if self.thread.is_finished() {
            if let lost @ 1.. = self.lost_frames() {
                log::warn!("{} is missing {lost} frames", self.spec);
            }
            self.thread.finish()?
        } else if is_pipe {
            let cause = format!("{} was left unfinished, since nothing is reading it", self.spec);
            Err(Fault::new(cause, "check the program at the other end of the pipe"))
        } else {
            Err(left_unfinished(&self.spec))
        }
    }
}

struct OutputThread {
    spec: Spec,
    /// Whether it was a named pipe at the start.
    is_pipe: bool,
    claim: Option<Claim>,
    named: PathBuf,
    standard: &'static Standard,
    pool: Arc<FieldPool<Finished>>,
    meters: Arc<PortMeters>,
    stop: StopFlag,
    wind_down: WindDown,
}

/// One spell of a sink being open.
struct Stream {
    sink: Box<dyn Sink>,
    sync: OutputSync,
    /// What to do with the next frame.
    slip: Option<Slip>,
    /// Whether the present frame is being left out.
    skipping: bool,
    last_playout: Playout,
    spare: Field,
}

impl OutputThread {
    /// Only a file can fail for good. A device is waited for, as is the reader of a named pipe, and
    /// an encoder that has stalled is replaced.
    fn run(mut self, mut sink: Option<Box<dyn Sink>>) -> Result<()> {
        if self.spec.kind.properties().has_clock {
            // The field thread has already said so if this is refused.
            _ = realtime::raise(Priority::Card);
        }
        self.pool.listen();
        while let Some(sink) = sink.take().or_else(|| self.wait_for_device()) {
            let mut stream = Stream {
                spare: Field::black(self.standard, sink.format(), self.standard.parity(0)),
                sink,
                sync: OutputSync::new(self.standard.frame_seconds()),
                slip: None,
                skipping: true,
                last_playout: Playout::default(),
            };
            let streamed = self.stream(&mut stream);
            let is_retried = self.is_pipe
                || self.spec.kind.properties().on_failure == OnFailure::Retry
                || stream.sink.has_stalled() && !self.stop.is_set();
            if streamed.is_ok() || !is_retried {
                let finished = self.meters.timing(|| stream.sink.finish());
                // One Ctrl-C often stops both ends of a pipe, and nothing is lost by that.
                let finished = finished.or_else(|it| self.is_pipe.then_some(()).ok_or(it));
                return streamed.and(finished).inspect_err(|fault| self.meters.fail(fault));
            }
            let plan =
                if stream.sink.has_stalled() { "go on in a new file" } else { "wait for it" };
            self.meters.set_fault(streamed.as_ref().err());
            streamed.unwrap_or_else(|fault| log::warn!("{fault}\n  Owego will {plan}"));
            self.spec = stream.sink.identity().unwrap_or(self.spec);
            self.claim = None;
        }
        Ok(())
    }

    fn wait_for_device(&mut self) -> Option<Box<dyn Sink>> {
        let was_open = self.meters.state.swap(PortState::Absent) == PortState::Running;
        loop {
            thread::sleep(RETRY);
            if self.stop.is_set() {
                return None;
            }
            let sink = self.reopen();
            // What was rendered meanwhile would only add delay.
            self.discard_backlog();
            if let Some(sink) = note_try(sink, &self.spec, &self.meters) {
                self.meters.reconnects.add(was_open.into());
                return Some(sink);
            }
        }
    }

    /// A file is never opened twice, since that would empty it.
    fn reopen(&mut self) -> Result<Box<dyn Sink>> {
        if self.is_pipe && !self.spec.is_live_pipe() {
            let cause = format!("the pipe {} has gone", self.spec);
            return Err(Fault::new(cause, "make it again with `mkfifo`"));
        } else if self.spec.is_file() && !self.is_pipe && self.claim.is_none() {
            let name;
            (name, self.claim) = file_names::claim_spare(&self.named, &[])?;
            self.spec.place = name.to_string_lossy().into_owned();
        }
        devices::open_sink(&self.spec, self.standard)
    }

    /// Returns how many frames that was.
    fn discard_backlog(&self) -> u64 {
        let waiting = std::iter::from_fn(|| self.pool.receive()).take(self.pool.waiting());
        let fields = waiting.map(|(field, _)| self.pool.give_back(field)).count();
        fields.div_ceil(self.standard.fields_per_frame()) as u64
    }

    fn stream(&self, stream: &mut Stream) -> Result<()> {
        let mut continuity = Continuity::default();
        // A card's queue must be filled at once, with black if need be. A file waits for a picture.
        let mut has_begun = self.spec.kind.properties().has_clock;
        let mut was_there = false;
        loop {
            let done = self.stop.is_set();
            let state = match stream.sink.presence() {
                Presence::There => PortState::Running,
                Presence::Away => PortState::Absent,
                Presence::Closed => PortState::Ended,
            };
            if self.meters.state.swap(state) != state && state == PortState::Running {
                self.meters.reconnects.add(std::mem::replace(&mut was_there, true).into());
            }
            if state == PortState::Ended {
                return Ok(());
            }
            if self.wind_down.is_too_late_for_backlog() {
                self.meters.dropped.add(self.discard_backlog());
            }
            let Some((mut field, finished)) = self.pool.receive() else {
                if done {
                    return Ok(());
                }
                thread::park();
                continue;
            };
            // An output that was absent, or has been replugged, may want another format.
            if field.has_shape_of(&stream.spare) {
                has_begun |= field.parity == self.standard.parity(0);
            } else {
                field = Field::black(self.standard, stream.sink.format(), field.parity);
            }
            if !has_begun {
                self.pool.give_back(field);
                continue;
            }
            if let Some(arrived) = finished.arrived {
                self.meters.delay.add(devices::now().saturating_sub(arrived).as_secs_f64());
            }
            let played = self.meters.timing(|| {
                continuity.keep(finished.number, self.standard, stream.sink.as_mut())?;
                self.play(stream, &mut field, &finished)
            });
            self.pool.give_back(field);
            played?;
        }
    }

    fn play(&self, stream: &mut Stream, field: &mut Field, finished: &Finished) -> Result<()> {
        let Finished { sound, deadline, .. } = finished;
        let parities = self.standard.scan.fields();
        if Some(&field.parity) == parities.first() {
            let slip = stream.slip.take();
            stream.skipping = slip == Some(Slip::Drop);
            self.meters.dropped.add(stream.skipping.into());
            if slip == Some(Slip::Repeat) {
                // Both fields of the extra frame show one instant, so motion only pauses.
                for &parity in parities {
                    stream.spare.bytes_mut().copy_from_slice(field.bytes());
                    stream.spare.parity = parity;
                    stream.sink.write_sound(sound)?;
                    stream.sink.write(&mut stream.spare)?;
                }
                // Filling a card's queue before it starts repeats nothing that anyone saw.
                self.meters.repeated.add(stream.last_playout.last_frame.is_some().into());
            }
        }
        if stream.skipping {
            return Ok(());
        }
        if Some(&field.parity) == parities.last() {
            self.watch_card(stream, *deadline);
        }
        stream.sink.write_sound(sound)?;
        stream.sink.write(field)
    }

    /// `deadline` is that of the field that completes the next frame.
    fn watch_card(&self, stream: &mut Stream, deadline: Seconds) {
        let Some(playout) = stream.sink.playout() else { return };
        let (meters, before) = (&self.meters, std::mem::replace(&mut stream.last_playout, playout));
        meters.device_dropped.add(playout.dropped.saturating_sub(before.dropped));
        meters.device_repeated.add(playout.repeated.saturating_sub(before.repeated));
        meters.genlocked.store(playout.genlocked, Relaxed);
        meters.last_frame.set(playout.last_frame.map_or(0, |time| time.as_nanos() as u64));
        if let Some(began) = playout.last_frame {
            let frames = (playout.queued + 1) as f64 * self.standard.frame_seconds();
            let on_air = began.as_secs_f64() + frames - self.standard.field_rate().recip();
            meters.air_delay.store(on_air - deadline);
        }

        let elapsed =
            playout.last_frame.map_or(Duration::ZERO, |time| devices::now().saturating_sub(time));
        stream.slip = stream
            .sync
            .hand_over(playout.queued as i64 - playout.needed as i64, elapsed.as_secs_f64());
        if !meters.is_reference.load(Relaxed) {
            stream.sink.trim(stream.sync.trim());
        }
    }
}
