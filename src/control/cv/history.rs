//! The last moments of the board's inputs, to be read at any instant.
//!
//! A position is counted in scans. It runs on unbroken when the board restarts.

use super::packet::{GATES, INPUTS, Scan};
use crate::signal::resident;

/// Scans that are kept: more than the longest field and the longest delay together.
const LENGTH: u64 = 512;

pub struct ScanHistory {
    scans: Vec<Recorded>,
    /// The position of the newest scan, which is also how many there have been.
    newest: u64,
    /// Its session, and its number on the board.
    label: Option<(u32, u16)>,
}

#[derive(Clone, Copy, Default)]
struct Recorded {
    readings: [f32; INPUTS],
    /// For each slot, how often each gate has ever changed.
    edges: [[u64; GATES]; INPUTS],
}

impl ScanHistory {
    pub fn new() -> Self {
        Self { scans: resident(LENGTH as usize, Recorded::default()), newest: 0, label: None }
    }

    pub fn newest(&self) -> Option<u64> {
        self.label.map(|_| self.newest)
    }

    /// Returns how many scans were lost before this one, or `None` if it begins a new run.
    pub fn record(&mut self, session: u32, scan: &Scan) -> Option<u64> {
        let lost = self.label.replace((session, scan.number)).and_then(|(before, number)| {
            let lost = u64::from(scan.number.wrapping_sub(number).wrapping_sub(1));
            (before == session && lost < LENGTH).then_some(lost)
        });
        let last = *self.scan(self.newest as i64);
        let held = Recorded { edges: [last.edges[INPUTS - 1]; INPUTS], ..last };
        (0..lost.unwrap_or(0)).for_each(|_| self.push(held));

        // In a new run the board's counts start anywhere, and only the levels mean something.
        let known_bits = if lost.is_some() { 0xf } else { 1 };
        let mut edges = held.edges[0];
        for (gate, count) in edges.iter_mut().enumerate() {
            *count += u64::from(scan.edges_before(gate).wrapping_sub(*count as u8) & known_bits);
        }
        self.push(Recorded {
            readings: std::array::from_fn(|input| scan.reading(input)),
            edges: std::array::from_fn(|slot| {
                for (gate, count) in edges.iter_mut().enumerate() {
                    *count += u64::from(scan.is_on(gate, slot) != (*count % 2 == 1));
                }
                edges
            }),
        });
        lost
    }

    /// A Catmull-Rom curve through an input's readings. Straight lines would flatten a 200 Hz
    /// wave by a tenth, and by a different amount in every cycle.
    pub fn reading(&self, input: usize, position: f64) -> f32 {
        let position = position - input as f64 / INPUTS as f64;
        let (scan, t) = (position.floor() as i64, (position - position.floor()) as f32);
        let [a, b, c, d] = [-1, 0, 1, 2].map(|step| self.scan(scan + step).readings[input]);
        let bend = 2.0 * (a - b) + 3.0 * (c - b) + (c - d);
        b + 0.5 * t * (c - a + t * (bend + t * (3.0 * (b - c) + d - a)))
    }

    /// How often a gate had changed by then.
    pub fn edges(&self, gate: usize, position: f64) -> u64 {
        let slot = (position * INPUTS as f64) as u64;
        let slot = slot.clamp(INPUTS as u64, (self.newest + 1) * INPUTS as u64 - 1);
        self.scan((slot / INPUTS as u64) as i64).edges[slot as usize % INPUTS][gate]
    }

    /// The number that the board gives, or will give, to the scan at a position.
    pub fn number_on_board(&self, position: u64) -> u16 {
        let (_, newest) = self.label.unwrap_or_default();
        newest.wrapping_add(position.wrapping_sub(self.newest) as u16)
    }

    /// Past either end of the history, the scan at that end holds.
    fn scan(&self, position: i64) -> &Recorded {
        let oldest = self.newest.saturating_sub(LENGTH - 1).max(1);
        &self.scans
            [(position.max(oldest as i64) as u64).min(self.newest) as usize % LENGTH as usize]
    }

    fn push(&mut self, scan: Recorded) {
        self.newest += 1;
        self.scans[(self.newest % LENGTH) as usize] = scan;
    }
}

/// Plays one more of a gate's changes if it is behind, and says whether the gate is then on.
/// Past `most_behind` changes, whole pulses are left out.
pub fn follow(played: &mut u64, changes: u64, most_behind: u64) -> bool {
    let behind = changes.saturating_sub(*played);
    *played += behind.saturating_sub(most_behind) & !1;
    *played += u64::from(behind > 0);
    *played % 2 == 1
}
