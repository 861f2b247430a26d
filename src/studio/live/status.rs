//! The status of a live studio, put together from the meters of its parts.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crossbeam::atomic::AtomicCell;

use super::overload::OverloadMeters;
use crate::control::cv;
use crate::engine::Slot;
use crate::studio::commands::Watchers;
use crate::studio::counters::Counter;
use crate::studio::ports::{PortState, PortStatus};
use crate::studio::sound::SoundMeters;
use crate::studio::status::{Status, StatusSources, SyncStatus};
use crate::studio::take::TakeMeters;
use crate::sync::{LockState, Reference};

/// How well the field thread is keeping time.
#[derive(Default)]
pub struct TimingMeters {
    pub late: Counter,
    /// Patches swapped in since the first.
    pub patch_changes: Counter,
    /// The share of a field's time that rendering has lately taken, in millionths.
    load: Counter,
    lock: AtomicCell<LockState>,
    references: Vec<Reference>,
    /// One more than the place of the present reference among `references`, or 0.
    reference: Counter,
}

const _: () = assert!(AtomicCell::<LockState>::is_lock_free());

impl TimingMeters {
    pub fn new(references: &[Reference]) -> Self {
        Self { references: references.to_vec(), ..Self::default() }
    }

    /// Counts a field that took this share of its time.
    pub fn add_load(&self, share: f64) {
        /// How many fields the load takes to follow a change.
        const LAG: u64 = 16;
        self.load.set((self.load.get() * (LAG - 1) + (share * 1e6) as u64) / LAG);
    }

    pub fn set_sync(&self, lock: LockState, reference: Option<Reference>) {
        self.lock.store(lock);
        let place = self.references.iter().position(|&listed| Some(listed) == reference);
        self.reference.set(place.map_or(0, |place| place as u64 + 1));
    }
}

/// The meters of one running pipeline, and of all that feeds it.
pub struct LiveMeters {
    pub common: StatusSources,
    pub timing: Arc<TimingMeters>,
    pub overload: Arc<OverloadMeters>,
    pub sound: Arc<SoundMeters>,
    pub cv: Option<Arc<cv::Meters>>,
    pub take: Option<Arc<TakeMeters>>,
}

pub struct LiveStatus {
    pub meters: LiveMeters,
    pub watchers: Arc<Watchers>,
    /// The panel is listed among the outputs, once it is being served.
    pub has_panel: AtomicBool,
}

impl LiveStatus {
    pub fn read(&self) -> Status {
        let LiveMeters { common, timing, overload, sound, cv, take } = &self.meters;
        let name = |place: u64| match timing.references[place as usize] {
            Reference::Input(slot) => common.inputs[Slot(slot)].name.clone(),
            Reference::Output(slot) => common.outputs[Slot(slot)].name.clone(),
            Reference::Station => "station".to_owned(),
        };
        let reference = timing.reference.get().checked_sub(1).map(name);
        let mut status = Status {
            late: timing.late.get(),
            overload: overload.status(),
            patch_changes: timing.patch_changes.get(),
            load: (timing.load.get() / 1000) as f64 / 1e3,
            sync: SyncStatus { state: timing.lock.load(), reference },
            now_playing: self.watchers.now_playing(),
            cv: cv.as_ref().map(|cv| cv.status()),
            audio: sound.status(),
            take: take.as_ref().map(|take| take.status()),
            ..common.read()
        };
        if self.has_panel.load(Relaxed) {
            let panel = PortStatus { state: PortState::Running, ..PortStatus::default() };
            status.outputs.entry("panel".to_owned()).or_insert(panel);
        }
        status
    }
}
