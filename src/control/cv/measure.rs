//! The board as a voltmeter, for calibration.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ringbuf::traits::Consumer;

use super::board::{Board, Rings, check_port};
use super::meters::Meters;
use crate::fault::{Fault, Result};
use crate::rig::Calibration;

/// 300 ms: whole cycles of mains hum at both 50 and 60 Hz.
const SCANS: usize = 400;
const TRIES: usize = 4;

/// The most that a steady reading wanders, as a share of the supply: 0.2 V at the jack.
const STEADY: f32 = 0.02;

/// A reading this near to either rail may have been cut off there.
const RAIL: f32 = 2.0 / 1024.0;

const TIMEOUT: Duration = Duration::from_secs(10);

pub struct Voltmeter {
    rings: Rings,
    _board: Board,
}

impl Voltmeter {
    /// Waits for the board to start.
    pub fn open(port: &Path) -> Result<Self> {
        check_port(port)?;
        let (board, rings) = Board::start(port, Arc::new(Meters::new(port)), || ())?;
        let mut voltmeter = Self { rings, _board: board };
        voltmeter.next_reading(0)?;
        Ok(voltmeter)
    }

    /// The mean voltage on an input's pin, from now on.
    pub fn pin_volts(&mut self, input: usize) -> Result<f32> {
        self.rings.scans.clear();
        // The first may have been on their way since before the question was asked.
        self.readings(input)?;
        for _ in 0..TRIES {
            let mut readings = self.readings(input)?;
            readings.sort_by(f32::total_cmp);
            let (least, most) = (readings[0], readings[SCANS - 1]);
            if most - least > STEADY {
                continue;
            }
            if least < RAIL || most > 1.0 - RAIL {
                let remedy = "use a voltage nearer to 0 V, and check the cable and the input stage";
                return Err(Fault::new("the voltage is at the end of the input's range", remedy));
            }
            return Ok(readings.iter().sum::<f32>() / SCANS as f32 * Calibration::SUPPLY);
        }
        Err(Fault::new("the voltage is not steady", "use a fixed voltage, and check the cable"))
    }

    fn readings(&mut self, input: usize) -> Result<Vec<f32>> {
        (0..SCANS).map(|_| self.next_reading(input)).collect()
    }

    fn next_reading(&mut self, input: usize) -> Result<f32> {
        let asked = Instant::now();
        while asked.elapsed() < TIMEOUT {
            match self.rings.scans.try_pop() {
                Some((_, scan)) => return Ok(scan.reading(input)),
                None => std::thread::sleep(Duration::from_millis(5)),
            }
        }
        let remedy = "stop any `owego run` that has its port, and see the warning above";
        Err(Fault::new("the Arduino is sending nothing", remedy))
    }
}
