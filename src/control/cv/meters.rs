//! What the interface's two threads count, and the status that is read from it.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crossbeam::atomic::AtomicCell;
use serde::Serialize;

use super::packet::{INPUTS, SCAN_SECONDS};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// The port cannot be opened, and is being waited for.
    #[default]
    Absent,
    /// The port is open, and the board is not yet sending.
    Starting,
    Running,
    /// The board speaks another version of the protocol.
    WrongVersion,
}

#[derive(Default)]
pub struct Meters {
    pub(super) port: String,
    pub(super) state: AtomicCell<State>,
    /// How often the board has begun to send.
    pub(super) sessions: AtomicU64,
    pub(super) damaged: AtomicU64,
    pub(super) lost: AtomicU64,
    pub(super) delay_scans: AtomicCell<f64>,
    pub(super) drift: AtomicCell<f64>,
    pub(super) volts: [AtomicCell<f32>; INPUTS],
}

const _: () = assert!(AtomicCell::<f64>::is_lock_free() && AtomicCell::<f32>::is_lock_free());

/// The `cv` object of the studio's status. Its keys are a promise.
#[derive(Debug, Serialize)]
pub struct Status {
    pub port: String,
    pub state: State,
    pub reconnects: u64,
    pub damaged: u64,
    pub lost: u64,
    pub delay_ms: f64,
    pub drift_ppm: f64,
    pub volts: [f64; INPUTS],
}

impl Meters {
    pub(super) fn new(port: &Path) -> Self {
        Self { port: port.display().to_string(), ..Self::default() }
    }

    pub fn status(&self) -> Status {
        let thousandths = |value: f64| (value * 1e3).round() / 1e3;
        Status {
            port: self.port.clone(),
            state: self.state.load(),
            reconnects: self.sessions.load(Relaxed).saturating_sub(1),
            damaged: self.damaged.load(Relaxed),
            lost: self.lost.load(Relaxed),
            delay_ms: thousandths(self.delay_scans.load() * SCAN_SECONDS * 1e3),
            drift_ppm: (self.drift.load() * 1e6).round(),
            volts: self.volts.each_ref().map(|volts| thousandths(volts.load().into())),
        }
    }
}
