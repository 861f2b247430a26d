//! An input's thread: reads fields into the pool, and finds its device again after an unplug.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::corrections::Corrections;
use super::meters::{PortMeters, PortState};
use super::pipe_wait::PipeOpener;
use super::plan::Input;
use super::pool::FieldPool;
use super::retry::{LastFailure, RETRY};
use crate::devices::realtime::{self, BusyLoopGuard, Priority};
use crate::devices::{self, Feed, Reading, Source, Spec, Stamp};
use crate::engine::Wiring;
use crate::fault::{Fault, Result};
use crate::signal::simd::Level;
use crate::signal::{Field, Standard};
use crate::threads::{StopFlag, Stoppable, join, wait_until};

/// Enough for the synchronizer's deepest queue, the picture on show and the one being read.
pub const INPUT_POOL: usize = 12;

/// How long a card may deliver nothing before it counts as having no signal.
const SILENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
pub struct Captured {
    pub stamp: Stamp,
    pub arrived: Duration,
}

/// An input's running thread, as its owner sees it. Dropping it stops the thread.
pub struct InputHandle {
    pub pool: Arc<FieldPool<Captured>>,
    pub meters: Arc<PortMeters>,
    thread: Stoppable<Result<()>>,
}

impl InputHandle {
    pub fn start(input: Input, wiring: &Wiring) -> Result<Self> {
        let Input { spec, corrections, source, opener, feed, meters, .. } = input;
        let Wiring { standard, level, .. } = *wiring;
        let started = source.map(|source| start(source, standard)).transpose()?;
        if started.is_none() {
            meters.state.store(PortState::Absent);
        }
        let pool = Arc::new(FieldPool::new(INPUT_POOL));
        let (their_pool, their_meters) = (Arc::clone(&pool), Arc::clone(&meters));
        let thread = Stoppable::start(&format!("in {}", meters.name), move |stop| {
            let (pool, meters) = (their_pool, their_meters);
            InputThread { spec, corrections, feed, standard, level, pool, meters, stop }
                .run(started, opener)
        })?;
        Ok(Self { pool, meters, thread: thread.detached() })
    }

    pub fn request_stop(&self) {
        self.thread.request_stop();
    }

    /// Returns the fault that ended it, if any. A thread that is still stuck reading a pipe at
    /// `give_up` is left behind.
    pub fn finish(self, give_up: Instant) -> Result<()> {
        self.request_stop();
        let left = give_up.saturating_duration_since(Instant::now());
        if wait_until(left, || self.thread.is_finished()) { self.thread.finish()? } else { Ok(()) }
    }
}

struct InputThread {
    spec: Spec,
    corrections: Corrections,
    feed: Option<Arc<Feed>>,
    standard: &'static Standard,
    level: Level,
    pool: Arc<FieldPool<Captured>>,
    meters: Arc<PortMeters>,
    stop: StopFlag,
}

/// A source that has been started, and a black field of the shape that it fills.
type Started = (Box<dyn Source>, Field);

fn start(mut source: Box<dyn Source>, standard: &'static Standard) -> Result<Started> {
    source.start(standard).map(|blank| (source, blank))
}

impl InputThread {
    /// Only a file can fail for good. A device is waited for.
    fn run(mut self, mut started: Option<Started>, opener: Option<PipeOpener>) -> Result<()> {
        if let Some(opener) = opener {
            started = self.wait_for_writer(opener).map_err(|fault| self.fail(fault))?;
            if started.is_none() {
                return Ok(());
            }
        }
        let mut stocked = false;
        while let Some((mut source, blank)) = started.take().or_else(|| self.wait_for_device()) {
            if self.spec.kind.properties().has_clock {
                let priority =
                    if source.decompresses() { Priority::Decoder } else { Priority::Card };
                // The field thread has already said so if this is refused.
                _ = realtime::raise(priority);
            }
            if std::mem::replace(&mut stocked, true) {
                self.meters.reconnects.add(1);
            } else {
                self.pool.stock(&blank);
            }
            self.feed.iter().for_each(|feed| source.send_sound(feed));
            let Err(fault) = self.stream(source.as_mut(), blank) else { break };
            if !source.is_live() {
                return Err(self.fail(fault));
            }
            log::warn!("input {}: {fault}\n  Owego will wait for it", self.meters.name);
            self.spec = source.identity().unwrap_or(self.spec);
        }
        Ok(())
    }

    fn fail(&self, fault: Fault) -> Fault {
        let fault = fault.at(format_args!("input {}", self.meters.name));
        log::error!("{fault}");
        self.meters.state.store(PortState::Failed);
        fault
    }

    /// None if the studio stops first.
    fn wait_for_writer(&self, opener: PipeOpener) -> Result<Option<Started>> {
        while !opener.is_finished() && !self.stop.is_set() {
            thread::park_timeout(RETRY / 10);
        }
        // The opener also ends when Owego is stopping, which is no fault of the pipe's.
        if self.stop.is_set() || devices::has_stopped_waiting() {
            return Ok(None);
        }
        start(self.corrections.apply(join(opener)??, self.level), self.standard).map(Some)
    }

    fn wait_for_device(&self) -> Option<Started> {
        self.meters.state.store(PortState::Absent);
        let mut last_failure = LastFailure::default();
        while !self.stop.is_set() {
            thread::sleep(RETRY);
            let started = devices::open_source(&self.spec, Some(self.standard))
                .map(|source| self.corrections.apply(source, self.level))
                .and_then(|source| start(source, self.standard));
            if let Some(started) = last_failure.pass(started, &self.spec) {
                self.meters.state.store(PortState::Starting);
                return Some(started);
            }
        }
        None
    }

    fn stream(&self, source: &mut dyn Source, mut field: Field) -> Result<()> {
        let meters = &self.meters;
        let (mut last_picture, mut lost_fields, mut is_away) = (devices::now(), 0, false);
        let (mut guard, mut has_played) = (BusyLoopGuard::new(), false);
        while !self.stop.is_set() {
            guard.check();
            if !source.is_live() && self.pool.spare() == 0 {
                thread::sleep(self.standard.field_time(1) / 4);
                continue;
            }
            let reading = meters.timing(|| source.read(&mut field))?;
            meters.set_order(source.field_order());
            match reading {
                Reading::Field(stamp) => {
                    (last_picture, has_played) = (devices::now(), true);
                    let per_frame = field.parity.row_step() as u64;
                    let lost_before = lost_fields;
                    lost_fields += u64::from(stamp.lost);
                    match self.pool.take() {
                        // After a replug or a change of signal, the pool has fields of the old shape.
                        Some(next) => {
                            let next = if next.has_shape_of(&field) { next } else { field.clone() };
                            let captured = Captured { stamp, arrived: last_picture };
                            self.pool.send(std::mem::replace(&mut field, next), captured);
                        }
                        None => lost_fields += 1,
                    }
                    meters
                        .device_dropped
                        .add(lost_fields.div_ceil(per_frame) - lost_before.div_ceil(per_frame));
                    meters.concealed.add(stamp.concealed.into());
                    meters.reconnects.add(std::mem::take(&mut is_away).into());
                    meters.state.store(PortState::Running);
                }
                Reading::Away => {
                    is_away = has_played;
                    meters.state.store(PortState::Absent);
                }
                Reading::Waiting if devices::now() - last_picture < SILENCE => {}
                Reading::Waiting | Reading::NoSignal => meters.state.store(PortState::NoSignal),
                Reading::Ended => {
                    meters.state.store(PortState::Ended);
                    break;
                }
            }
        }
        Ok(())
    }
}
