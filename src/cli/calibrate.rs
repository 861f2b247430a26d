//! `owego calibrate`: measures two known voltages on an input of the Arduino, and saves them.

use std::io;
use std::path::PathBuf;

use clap::Args;

use super::print;
use crate::control::cv::Voltmeter;
use crate::fault::{Fault, Result};
use crate::patch::TieLine;
use crate::rig::{Calibration, Rig};

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Calibrate {
    /// Which input: 1 for cv.1, and so on
    #[arg(value_parser = clap::value_parser!(u8).range(1..=TieLine::CV_INPUTS as i64))]
    input: u8,
    /// The first voltage that you will put on it
    first: f32,
    /// The second, a few volts away
    second: f32,
    /// The rig file to save it in
    #[arg(long, value_name = "FILE")]
    rig: PathBuf,
    /// The Arduino's serial port [default: the rig's]
    #[arg(long, value_name = "PORT")]
    cv: Option<String>,
}

impl Calibrate {
    pub fn run(self) -> Result<()> {
        let (input, jack) = (usize::from(self.input) - 1, [self.first, self.second]);
        Calibration::check_jack(jack)?;
        let mut rig = Rig::load(&self.rig)?.cv;
        self.cv.iter().for_each(|port| rig.set_port(port));
        let port = rig.port.ok_or_else(|| {
            let remedy = "add --cv PORT, or port = \"…\" under [cv] in the rig";
            Fault::new("nothing says which port the Arduino is on", remedy)
        })?;

        let mut voltmeter = Voltmeter::open(&port)?;
        let mut measure = |volts: f32| {
            print(&format!("Put {volts} V on cv.{}, and press Enter.", self.input))?;
            wait_for_enter()?;
            voltmeter.pin_volts(input)
        };
        let calibration = Calibration::new(jack, [measure(jack[0])?, measure(jack[1])?])?;

        let file = Rig::amend(&self.rig, |draft| {
            calibration.write(input, draft);
            Ok(())
        })?;
        let [least, most] = [0.0, 1.0].map(|reading| calibration.volts(reading));
        print(&format!(
            "Saved in {}: cv.{} reads from {least:.2} V to {most:.2} V.",
            file.display(),
            self.input
        ))
    }
}

fn wait_for_enter() -> Result<()> {
    match io::BufRead::skip_until(&mut io::stdin().lock(), b'\n') {
        Ok(1..) => Ok(()),
        _ => Err(Fault::new("nobody pressed Enter, so nothing was saved", "run it in a terminal")),
    }
}
