//! One recording, and the thread that writes it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use serde::Serialize;

use crate::devices::{self, Sink, Spec};
use crate::fault::{Fault, Result};
use crate::patch::Folders;
use crate::rig::Codec;
use crate::signal::{Field, Standard};
use crate::studio::counters::Counter;
use crate::studio::ports::{
    Continuity, Finished, Outlet, PortState, STALL, WindDown, file_names, file_pool,
};

/// The largest pool of any recording.
pub const MOST_FIELDS: usize = 64;

/// How long the thread sleeps when no field is waiting. Nothing wakes it, as it is in no hurry.
const POLL: Duration = Duration::from_millis(10);

/// The present recording, or else the last, as the status shows it.
#[derive(Clone, Debug, Serialize)]
pub struct RecordingStatus {
    pub state: State,
    pub format: Codec,
    pub file: String,
    /// How long the file plays.
    pub seconds: f64,
    /// Frames that were played and not recorded.
    pub missing: u64,
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Starting,
    Recording,
    /// Its encoder or its disk is taking nothing.
    Stalled,
    Finishing,
    Finished,
    Failed,
}

pub struct Recording {
    pub format: Codec,
    /// Its name by the clock, and the one that it got if that was taken.
    dated: PathBuf,
    claimed: OnceLock<PathBuf>,
    outlet: Outlet,
    standard: &'static Standard,
    /// The length of the file so far, gaps included.
    fields: Counter,
    /// The number of the first field that is not wanted.
    end: AtomicU64,
    wind_down: WindDown,
}

impl Recording {
    pub fn new(
        format: Codec,
        folders: &Folders,
        outlet: Outlet,
        standard: &'static Standard,
        wind_down: WindDown,
    ) -> Self {
        let time = jiff::ZonedDateTime::now().strftime("%Y-%m-%d-%H%M%S");
        Self {
            format,
            dated: folders.recordings.join(format!("owego-{time}.{}", format.extension())),
            claimed: OnceLock::new(),
            outlet,
            standard,
            fields: Counter::default(),
            end: AtomicU64::new(u64::MAX),
            wind_down,
        }
    }

    pub fn is_rolling(&self) -> bool {
        self.outlet.meters.is_running()
    }

    pub fn has_rolled(&self) -> bool {
        self.outlet.meters.state.load() != PortState::Starting
    }

    /// Ends it with the next whole frame, so that even the shortest recording has one.
    pub fn stop_after(&self, fields_made: u64) {
        let frame = self.standard.fields_per_frame() as u64;
        self.end.store((fields_made + 1).next_multiple_of(frame) + frame, Relaxed);
        self.outlet.meters.state.store(PortState::Ended);
    }

    pub fn is_stalled(&self) -> bool {
        self.outlet.meters.waited() > STALL
    }

    pub fn status(&self, state: State) -> RecordingStatus {
        let length = self.standard.field_time(self.fields.get());
        RecordingStatus {
            state,
            format: self.format,
            file: self.claimed.get().unwrap_or(&self.dated).display().to_string(),
            seconds: length.as_millis() as f64 / 1e3,
            missing: self.outlet.meters.dropped.get(),
            fault: None,
        }
    }

    /// The thread's whole life.
    pub fn record(&self, folders: &Folders, depth: Option<i64>) -> Result<()> {
        folders.make_room_for(&self.dated)?;
        let (file, _claim) = file_names::claim_new(&self.dated)?;
        self.write(self.claimed.get_or_init(|| file), depth)
    }

    fn write(&self, file: &Path, depth: Option<i64>) -> Result<()> {
        let standard = self.standard;
        let mut spec = Spec::parse(&file.to_string_lossy())?;
        spec.is_live = true;
        depth.inspect(|depth| spec.set("depth", depth));
        let mut sink = devices::open_sink(&spec, standard)?;
        log::info!("recording to {spec}");

        let blank = Field::black(standard, sink.format(), standard.parity(0));
        let pool = file_pool(&blank).min(MOST_FIELDS);
        (0..pool).for_each(|_| self.outlet.pool.give_back(blank.clone()));
        self.outlet.meters.state.store(PortState::Running);
        let rolled = self.roll(sink.as_mut());
        self.outlet.meters.state.store(PortState::Ended);
        self.free(pool);
        rolled.and(sink.finish())
    }

    fn roll(&self, sink: &mut dyn Sink) -> Result<()> {
        let standard = self.standard;
        let (mut continuity, mut first) = (Continuity::default(), None);
        loop {
            let done = self.wind_down.has_begun();
            let Some((mut field, Finished { number, sound, .. })) = self.outlet.pool.receive()
            else {
                if done {
                    return Ok(());
                }
                thread::sleep(POLL);
                continue;
            };
            let is_wanted = number < self.end.load(Relaxed);
            let is_over = !is_wanted || self.wind_down.is_too_late_for_backlog();
            if is_wanted && is_over {
                let fields = self.outlet.pool.waiting() + 1;
                self.outlet.meters.dropped.add((fields / standard.fields_per_frame()) as u64);
            }
            first = first.or((field.parity == standard.parity(0)).then_some(number));
            let written = first.filter(|_| !is_over).map_or(Ok(()), |first| {
                self.outlet.meters.timing(|| {
                    continuity.keep(number, standard, sink)?;
                    sink.write_sound(&sound)?;
                    sink.write(&mut field).map(|()| self.fields.set(number + 1 - first))
                })
            });
            self.outlet.pool.give_back(field);
            if is_over || written.is_err() {
                return written;
            }
        }
    }

    /// Takes the pool out of circulation. The field thread may be drawing on one of it.
    fn free(&self, mut pool: usize) {
        while pool > 0 {
            match self.outlet.pool.take().or_else(|| Some(self.outlet.pool.receive()?.0)) {
                Some(_) => pool -= 1,
                None if self.wind_down.has_begun() => break,
                None => thread::sleep(POLL),
            }
        }
    }
}
