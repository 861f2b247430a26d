//! From the jacks of `[cv]`, tick by tick, to the board's outputs, scan by scan.

use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use super::history::{ScanHistory, follow};
use super::packet::{GATES, SCAN_SECONDS, Step};
use crate::engine::Engine;
use crate::signal::{Raster, Track};
use crate::sync::Stretch;

/// Scans allowed for USB, there and back.
const ROUND_TRIP: f64 = 0.007 / SCAN_SECONDS;

/// Each change of the lead stretches or shortens the outputs by a scan, so it has this much play.
const BACKLASH: u64 = 2;

/// `[cv]` declares the voltages first, and then the gates.
const VOLTAGES: usize = 2;

#[derive(Default)]
pub struct Outputs {
    /// From a place in the history to the scan at which the board plays what was made there.
    lead: u64,
    /// The scan that is being gathered, with the sum of each voltage over its ticks so far.
    scan: u64,
    sums: [f32; VOLTAGES],
    ticks: u32,
    /// How often each gate has changed in the patch, and how often on the board.
    changes: [u64; GATES],
    played: [u64; GATES],
    last_sent: Step,
}

impl Outputs {
    /// `delay` is that of the inputs. A field may take its own length to draw.
    pub fn keep_ahead(&mut self, delay: f64, raster: &Raster) {
        let least = (delay + raster.seconds() / SCAN_SECONDS + ROUND_TRIP).ceil() as u64;
        self.lead = self.lead.clamp(least, least + BACKLASH);
    }

    pub fn send(
        &mut self,
        raster: &Raster,
        engine: &Engine,
        stretch: Stretch,
        history: &ScanHistory,
        steps: &mut HeapProd<Step>,
    ) {
        let tracks: [Option<&Track>; VOLTAGES + GATES] =
            std::array::from_fn(|jack| engine.sent("cv", jack));
        // One step in each field is sent even if nothing has changed, in case the last was lost.
        let mut is_due = true;
        for tick in 0..raster.ticks() {
            let scan = stretch.at(tick) as u64;
            if scan != self.scan && self.ticks > 0 {
                let step = self.close(history.number_on_board(scan + self.lead));
                let last = std::mem::replace(&mut self.last_sent, step);
                if std::mem::take(&mut is_due)
                    || (step.duties, step.gates) != (last.duties, last.gates)
                {
                    // The ring is full only if the board is not listening.
                    _ = steps.try_push(step);
                }
            }
            self.scan = scan;
            self.gather(tracks.map(|track| track.map_or(0.0, |track| track.volts(tick))));
        }
    }

    fn gather(&mut self, volts: [f32; VOLTAGES + GATES]) {
        // While the board is away the scan never ends, and what is old in it is of no use.
        if self.ticks == u32::from(u8::MAX) {
            (self.sums, self.ticks) = Default::default();
        }
        self.ticks += 1;
        self.sums.iter_mut().zip(volts).for_each(|(sum, volts)| *sum += volts);
        for (changes, &volts) in self.changes.iter_mut().zip(&volts[VOLTAGES..]) {
            *changes += u64::from((volts > 0.0) != (*changes % 2 == 1));
        }
    }

    fn close(&mut self, scan: u16) -> Step {
        let (sums, ticks) = (std::mem::take(&mut self.sums), std::mem::take(&mut self.ticks));
        let duty =
            |sum: f32| ((sum / ticks as f32 + 5.0) * 409.6).round().clamp(0.0, 4095.0) as u16;
        let mut gates = 0;
        for (gate, (played, &changes)) in self.played.iter_mut().zip(&self.changes).enumerate() {
            // The shortest pulse lasts for a scan, and one that is waiting stands for any number.
            gates |= u8::from(follow(played, changes, 2)) << gate;
        }
        Step { scan, duties: sums.map(duty), gates }
    }
}
