//! Counters that any thread may update without waiting, and the status that is read from them.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crossbeam::atomic::AtomicCell;
use serde::Serialize;

use super::live::overload::{OverloadMeters, OverloadStatus};
use super::ports::plan::Ports;
use super::record::recorder::RecordingStatus;
use super::sound::{SoundMeters, SoundStatus};
use crate::control::cv;
use crate::devices::{FieldOrder, OrderBasis};
use crate::engine::Wiring;
use crate::signal::Scan;
use crate::sync::{LockState, Reference, Seconds};

#[derive(Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, count: u64) {
        self.0.fetch_add(count, Relaxed);
    }

    pub fn set(&self, count: u64) {
        self.0.store(count, Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// Lengths of time, in buckets 2% apart from a microsecond to about ten minutes.
pub struct Histogram {
    buckets: Vec<Counter>,
    most_nanoseconds: AtomicU64,
}

#[derive(Debug, Serialize)]
pub struct Milliseconds {
    pub p50: f64,
    pub p99: f64,
    pub max: f64,
}

impl Histogram {
    const RATIO: f64 = 1.02;

    fn new() -> Self {
        Self {
            buckets: (0..1024).map(|_| Counter::default()).collect(),
            most_nanoseconds: AtomicU64::new(0),
        }
    }

    pub fn add(&self, time: Seconds) {
        let bucket = (time * 1e6).log(Self::RATIO).round() as usize;
        self.buckets[bucket.min(self.buckets.len() - 1)].add(1);
        self.most_nanoseconds.fetch_max((time * 1e9) as u64, Relaxed);
    }

    fn read(&self) -> Milliseconds {
        let counts: Vec<u64> = self.buckets.iter().map(Counter::get).collect();
        let max = self.most_nanoseconds.load(Relaxed) as f64 / 1e6;
        let to_microsecond = |milliseconds: f64| (milliseconds * 1e3).round() / 1e3;
        let percentile = |share: f64| {
            let rank = (counts.iter().sum::<u64>() as f64 * share).ceil() as u64;
            let mut seen = 0;
            let bucket = counts.iter().position(|count| {
                seen += count;
                seen >= rank
            });
            to_microsecond((Self::RATIO.powi(bucket.unwrap_or(0) as i32) / 1e3).min(max))
        };
        Milliseconds { p50: percentile(0.5), p99: percentile(0.99), max: to_microsecond(max) }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PortState {
    /// Open, with no picture yet.
    #[default]
    Starting,
    Running,
    NoSignal,
    /// Unplugged, and being waited for.
    Absent,
    Ended,
    Failed,
}

/// What inputs and outputs both count. Drops and repeats are in frames.
#[derive(Default)]
pub struct PortMeters {
    pub name: String,
    pub state: AtomicCell<PortState>,
    pub reconnects: Counter,
    /// By the studio, to stay in step.
    pub dropped: Counter,
    pub repeated: Counter,
    /// By the device or its thread.
    pub device_dropped: Counter,
    pub device_repeated: Counter,
    /// Fields that arrived damaged.
    pub concealed: Counter,
    /// Of a V4L2 input. They are kept apart because a cell that held both would need a lock.
    scan: AtomicCell<Option<Scan>>,
    order_basis: AtomicCell<Option<OrderBasis>>,
    /// When an output card last began a frame, in nanoseconds, or 0.
    pub last_frame: Counter,
    pub genlocked: AtomicBool,
    /// How long after its deadline a field goes on the air at an output card, or 0.
    pub air_delay: AtomicCell<Seconds>,
}

pub struct Meters {
    pub wiring: Wiring,
    pub fields: Counter,
    pub late: Counter,
    pub(super) overload: OverloadMeters,
    /// Patches swapped in since the first.
    pub patches: Counter,
    pub render: Histogram,
    /// The share of a field's time that rendering has lately taken, in millionths.
    load: Counter,
    /// From a reference picture's arrival until its output is ready to be handed over.
    pub delay: Histogram,
    pub lock: AtomicCell<LockState>,
    /// One more than the place of the present reference among `references`, or 0.
    reference: Counter,
    references: Vec<Reference>,
    /// The console's part, which the field thread never touches.
    now_playing: Mutex<NowPlaying>,
    pub inputs: Vec<PortMeters>,
    pub outputs: Vec<PortMeters>,
    /// The tape machine's output comes after all those.
    pub recorder: PortMeters,
    /// The panel is listed among the outputs, once it is being served.
    panel: OnceLock<PortMeters>,
    pub cv: OnceLock<Arc<cv::Meters>>,
    pub sound: SoundMeters,
}

const _: () = {
    assert!(AtomicCell::<PortState>::is_lock_free() && AtomicCell::<LockState>::is_lock_free());
    assert!(AtomicCell::<Option<Scan>>::is_lock_free());
    assert!(AtomicCell::<Option<OrderBasis>>::is_lock_free());
};

impl Meters {
    pub(super) fn new(wiring: &Wiring, ports: &Ports) -> Self {
        let meters = |name: &String| PortMeters { name: name.clone(), ..PortMeters::default() };
        Self {
            wiring: wiring.clone(),
            fields: Counter::default(),
            late: Counter::default(),
            overload: OverloadMeters::default(),
            patches: Counter::default(),
            render: Histogram::new(),
            load: Counter::default(),
            delay: Histogram::new(),
            lock: AtomicCell::default(),
            reference: Counter::default(),
            references: ports.references.clone(),
            now_playing: Mutex::default(),
            inputs: ports.inputs.iter().map(|input| meters(&input.name)).collect(),
            outputs: ports.outputs.iter().map(|output| meters(&output.name)).collect(),
            recorder: PortMeters::default(),
            panel: OnceLock::new(),
            cv: OnceLock::new(),
            sound: SoundMeters::default(),
        }
    }

    pub(super) fn set_reference(&self, reference: Option<Reference>) {
        let place = self.references.iter().position(|&listed| Some(listed) == reference);
        self.reference.set(place.map_or(0, |place| place as u64 + 1));
    }

    pub(super) fn set_now_playing(&self, now_playing: NowPlaying) {
        _ = self.now_playing.lock().map(|mut shown| *shown = now_playing);
    }

    pub fn list_panel(&self) {
        let (name, state) = ("panel".to_owned(), PortState::Running.into());
        _ = self.panel.set(PortMeters { name, state, ..PortMeters::default() });
    }

    pub fn now_playing(&self) -> NowPlaying {
        self.now_playing.lock().map(|now_playing| now_playing.clone()).unwrap_or_default()
    }

    /// Counts the time that one field took.
    pub(super) fn add_field(&self, time: Seconds) {
        /// How many fields the load takes to follow a change.
        const LAG: u64 = 16;
        let load = (time * self.wiring.standard.field_rate() * 1e6) as u64;
        self.load.set((self.load.get() * (LAG - 1) + load) / LAG);
        self.render.add(time);
    }

    pub fn status(&self) -> Status {
        let reference = self.reference.get().checked_sub(1).map(|place| {
            match self.references[place as usize] {
                Reference::Input(input) => self.inputs[input].name.clone(),
                Reference::Output(output) => self.outputs[output].name.clone(),
                Reference::Station => "station".to_owned(),
            }
        });
        let named = |port: &PortMeters| (port.name.clone(), port.status());
        Status {
            standard: self.wiring.standard.name,
            simd: self.wiring.level.name(),
            threads: self.wiring.threads,
            fields: self.fields.get(),
            late: self.late.get(),
            overload: self.overload.status(),
            patch_changes: self.patches.get(),
            render_ms: self.render.read(),
            load: (self.load.get() / 1000) as f64 / 1e3,
            delay_ms: self.delay.read(),
            sync: SyncStatus { state: self.lock.load(), reference },
            now_playing: self.now_playing(),
            inputs: self.inputs.iter().map(named).collect(),
            outputs: self.panel.get().into_iter().chain(&self.outputs).map(named).collect(),
            cv: self.cv.get().map(|cv| cv.status()),
            audio: self.sound.status(),
        }
    }
}

impl PortMeters {
    /// The basis is stored last and loaded first, so a guess is never reported as measured.
    pub(super) fn set_order(&self, order: Option<FieldOrder>) {
        self.scan.store(order.map(|order| order.scan));
        self.order_basis.store(order.map(|order| order.basis));
    }

    fn status(&self) -> PortStatus {
        let basis = self.order_basis.load();
        let order = basis.zip(self.scan.load()).map(|(basis, scan)| FieldOrder { scan, basis });
        PortStatus {
            state: self.state.load(),
            dropped: self.dropped.get() + self.device_dropped.get(),
            repeated: self.repeated.get() + self.device_repeated.get(),
            concealed: self.concealed.get(),
            reconnects: self.reconnects.get(),
            order: order.map(|order| order.name()),
            order_from: order.map(|order| order.basis),
        }
    }
}

/// The object behind `--report` and `/api/status`. Its keys are a promise.
#[derive(Debug, Serialize)]
pub struct Status {
    pub standard: &'static str,
    pub simd: &'static str,
    pub threads: usize,
    pub fields: u64,
    pub late: u64,
    pub overload: OverloadStatus,
    pub patch_changes: u64,
    pub render_ms: Milliseconds,
    pub load: f64,
    pub delay_ms: Milliseconds,
    pub sync: SyncStatus,
    #[serde(flatten)]
    pub now_playing: NowPlaying,
    pub inputs: BTreeMap<String, PortStatus>,
    pub outputs: BTreeMap<String, PortStatus>,
    pub cv: Option<cv::Status>,
    pub audio: SoundStatus,
}

/// What is playing, and what it is played with.
#[derive(Clone, Debug, Default, Serialize)]
pub struct NowPlaying {
    pub patch: Option<String>,
    pub title: String,
    pub scene: Option<String>,
    pub cue: Option<usize>,
    pub learning: Option<String>,
    pub controllers: Vec<String>,
    pub recording: Option<RecordingStatus>,
}

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct SyncStatus {
    pub state: LockState,
    pub reference: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct PortStatus {
    pub state: PortState,
    pub dropped: u64,
    pub repeated: u64,
    pub concealed: u64,
    pub reconnects: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order_from: Option<OrderBasis>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_a_bucket() {
        let histogram = Histogram::new();
        (1..=1000).for_each(|step| histogram.add(f64::from(step) * 1e-5));
        let Milliseconds { p50, p99, max } = histogram.read();
        assert!((p50 / 5.0 - 1.0).abs() < 0.02 && (p99 / 9.9 - 1.0).abs() < 0.02, "{p50} {p99}");
        assert_eq!(max, 10.0);
    }
}
