//! What the status says of sound.

use std::sync::{Arc, Mutex, OnceLock};

use crossbeam::atomic::AtomicCell;
use serde::Serialize;

use crate::studio::counters::Counter;
use crate::studio::ports::PortState;
use crate::sync::{Seconds, SoundSync};
use crate::threads::lock;

#[derive(Default)]
pub struct SoundMeters {
    /// Those of the ends that are plugged in. The field thread has its own way to them.
    pub(super) input: Mutex<Arc<EndMeters>>,
    pub(super) output: Mutex<Arc<EndMeters>>,
    /// How long after its deadline a field goes on the air, at an output that has a clock.
    pub(super) picture_delay: AtomicCell<Seconds>,
    /// Whether a patch has had a cable in `[audio]`.
    pub(super) is_patched: AtomicCell<bool>,
}

#[derive(Default)]
pub(super) struct EndMeters {
    /// Set if there is anything at this end.
    pub device: OnceLock<String>,
    pub state: AtomicCell<PortState>,
    pub gaps: Counter,
    pub reconnects: Counter,
    pub peak: AtomicCell<f32>,
    delay: AtomicCell<Seconds>,
    drift: AtomicCell<f64>,
}

#[derive(Debug, Default, Serialize)]
pub struct SoundStatus {
    #[serde(rename = "in")]
    input: Option<EndStatus>,
    #[serde(rename = "out")]
    output: Option<EndStatus>,
}

#[derive(Debug, Serialize)]
struct EndStatus {
    device: String,
    state: PortState,
    peak: f64,
    delay_ms: f64,
    drift_ppm: f64,
    gaps: u64,
    reconnects: u64,
}

impl SoundMeters {
    pub fn status(&self) -> SoundStatus {
        SoundStatus { input: lock(&self.input).status(), output: lock(&self.output).status() }
    }
}

impl EndMeters {
    pub fn name(&self, device: impl ToString) {
        self.device.get_or_init(|| device.to_string());
    }

    /// Moves a synchronizer on, and notes how that went.
    pub fn advance(&self, sync: &mut SoundSync, time: Seconds, count: usize, delay: Seconds) {
        let gaps = sync.gaps();
        sync.advance(time, count, delay);
        self.gaps.add(sync.gaps() - gaps);
        self.delay.store(sync.delay());
        self.drift.store(sync.drift());
    }

    fn status(&self) -> Option<EndStatus> {
        let rounded = |value: f64, places: f64| (value * places).round() / places;
        Some(EndStatus {
            device: self.device.get()?.clone(),
            state: self.state.load(),
            peak: rounded(self.peak.load().into(), 1e3),
            delay_ms: rounded(self.delay.load() * 1e3, 10.0),
            drift_ppm: (self.drift.load() * 1e6).round(),
            gaps: self.gaps.get(),
            reconnects: self.reconnects.get(),
        })
    }
}
