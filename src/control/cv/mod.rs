//! The Arduino control voltage interface.
//!
//! A thread talks to the [`board`] in [`packet`]s, and passes its scans to the field thread. There
//! they go into a [`history`], and a [`Playhead`] lays each field's stretch of it over the raster.
//! The [`outputs`] go back the same way, marked with the scan at which the board is to play them.

mod board;
mod history;
mod low_latency;
mod measure;
mod meters;
mod outputs;
mod packet;
#[cfg(test)]
pub mod tests;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use board::check_port;
pub use measure::Voltmeter;
pub use meters::{Meters, Status};
use ringbuf::traits::{Consumer, Observer};

use self::board::{Board, Rings};
use self::history::{ScanHistory, follow};
use self::outputs::Outputs;
use self::packet::{GATES, INPUTS, SCAN_SECONDS};
use crate::engine::Engine;
use crate::fault::Result;
use crate::patch::TieLine;
use crate::rig::{Calibration, CvRig};
use crate::signal::Raster;
use crate::sync::{Observation, Playhead, Servo, Stretch};

/// No clock is read: as each field begins, the newest scan tells the board's time.
const SERVO: Servo = Servo {
    rate: 1.0 / SCAN_SECONDS,
    // The two scans that interpolation looks ahead, and one to spare.
    headroom: 3.0 * SCAN_SECONDS,
    most_margin: 0.03,
    shortest_memory: 0.5,
    steering: 0.8,
    most_slew: 0.005,
    // It never goes back, which would play a voltage twice.
    tolerance: f64::NEG_INFINITY..0.01,
};

/// What a gate gives while it is on. Off, it gives 0 V.
const GATE_VOLTS: f32 = 5.0;

/// Triggers are still played, late, if their packets were lost or the playhead jumped over them.
const MOST_LATE_EDGES: u64 = 16;

/// The field thread's end of the interface. It neither allocates nor waits, except when dropped.
pub struct Interface {
    rings: Rings,
    calibrations: [Calibration; INPUTS],
    history: ScanHistory,
    playhead: Playhead,
    /// The present field's part of the history.
    stretch: Option<Stretch>,
    /// How many changes of each gate have been played. An odd number means that it is on.
    played: [u64; GATES],
    outputs: Outputs,
    meters: Arc<Meters>,
    _board: Option<Board>,
}

impl Interface {
    /// The board may be plugged in at any time. `prepare` runs first on the thread that talks to it.
    pub fn open(rig: &CvRig, prepare: fn()) -> Result<Option<Self>> {
        let Some(port) = &rig.port else { return Ok(None) };
        let meters = Arc::new(Meters::new(port));
        let (board, rings) = Board::start(port, Arc::clone(&meters), prepare)?;
        Ok(Some(Self::new(rings, rig.calibrations, meters, Some(board))))
    }

    fn new(
        rings: Rings,
        calibrations: [Calibration; INPUTS],
        meters: Arc<Meters>,
        board: Option<Board>,
    ) -> Self {
        Self {
            rings,
            calibrations,
            history: ScanHistory::new(),
            playhead: Playhead::new(&SERVO),
            stretch: None,
            played: [0; GATES],
            outputs: Outputs::default(),
            meters,
            _board: board,
        }
    }

    pub fn meters(&self) -> Arc<Meters> {
        Arc::clone(&self.meters)
    }

    /// Fills the `cv` tie lines that the patch uses. Call it just before each field is rendered.
    pub fn begin_field(&mut self, raster: &Raster, engine: &Engine) {
        self.collect();
        let Some(newest) = self.history.newest() else { return };
        let observation =
            Observation { clock: newest as f64, newest: newest as f64, least_margin: 0.0 };
        let stretch = self.playhead.advance(observation, raster.seconds(), raster.ticks(), 0.0);
        self.stretch = Some(stretch);

        let end = stretch.at(raster.ticks());
        let mut played = std::array::from_fn(|gate| self.history.edges(gate, end));
        for (line, track) in engine.tie_lines() {
            match line {
                TieLine::Cv(input) => {
                    track.fill(raster, |tick| self.volts(input, stretch.at(tick)))
                }
                TieLine::CvGate(gate) => {
                    played[gate] = self.played[gate];
                    track.fill(raster, |tick| {
                        let is_on = follow(
                            &mut played[gate],
                            self.history.edges(gate, stretch.at(tick)),
                            MOST_LATE_EDGES,
                        );
                        if is_on { GATE_VOLTS } else { 0.0 }
                    });
                }
                _ => {}
            }
        }
        self.played = played;

        for (input, meter) in self.meters.volts.iter().enumerate() {
            meter.store(self.volts(input, end));
        }
        self.meters.delay_scans.store(self.playhead.delay() / SCAN_SECONDS);
        self.meters.drift.store(self.playhead.drift());
    }

    /// Sends what reached the jacks of `[cv]`. Call it just after each field is rendered.
    pub fn end_field(&mut self, raster: &Raster, engine: &Engine) {
        if let Some(stretch) = self.stretch {
            self.outputs.keep_ahead(self.playhead.delay() / SCAN_SECONDS, raster);
            self.outputs.send(raster, engine, stretch, &self.history, &mut self.rings.steps);
        }
    }

    fn collect(&mut self) {
        // Only those already here, so that a flood of them cannot hold a field up.
        let waiting = self.rings.scans.occupied_len();
        for (session, scan) in self.rings.scans.pop_iter().take(waiting) {
            match self.history.record(session, &scan) {
                Some(lost) => _ = self.meters.lost.fetch_add(lost, Relaxed),
                None => self.playhead.lose_track(),
            }
        }
    }

    fn volts(&self, input: usize, position: f64) -> f32 {
        self.calibrations[input].volts(self.history.reading(input, position))
    }
}
