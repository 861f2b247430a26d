//! The `[cv]` table of a rig: the Arduino's port, and the calibration of its inputs.

use std::path::PathBuf;

use toml_edit::{DocumentMut, Item, Value};

use crate::fault::{Fault, Result};
use crate::patch::TieLine;
use crate::patch::toml_file::{Entry, LocatedFault};
use crate::signal::level::RAIL_VOLTS;

const INPUT_KEYS: [&str; TieLine::CV_INPUTS] = ["in1", "in2", "in3", "in4", "in5", "in6"];

#[derive(Clone, Debug, Default)]
pub struct CvRig {
    pub port: Option<PathBuf>,
    pub calibrations: [Calibration; TieLine::CV_INPUTS],
}

/// Two voltages at an input's jack, and what its pin reads for each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    jack: [f32; 2],
    pin: [f32; 2],
}

/// The input stage of the manual, or a bare potentiometer, covers ±5 V.
impl Default for Calibration {
    fn default() -> Self {
        Self { jack: [-5.0, 5.0], pin: [0.0, Self::SUPPLY] }
    }
}

impl Calibration {
    /// A pin's voltage is stated as though the board's supply were exactly this.
    pub const SUPPLY: f32 = 5.0;

    /// Closer points than these, at the jack or at the pin, would magnify noise into the slope.
    const LEAST_SPAN: f32 = 0.1;

    pub fn new(jack: [f32; 2], pin: [f32; 2]) -> Result<Self> {
        Self::check_jack(jack)?;
        if !pin.iter().all(|pin| (0.0..=Self::SUPPLY).contains(pin)) {
            return Err(Fault::new("a pin cannot read that", "use numbers from 0 to 5 for `pin`"));
        }
        if (pin[1] - pin[0]).abs() < Self::LEAST_SPAN {
            let cause = format!("the pin hardly moves, from {:.3} V to {:.3} V", pin[0], pin[1]);
            return Err(Fault::new(cause, "check the cable, and calibrate the input again"));
        }
        Ok(Self { jack, pin })
    }

    pub fn check_jack(jack: [f32; 2]) -> Result<()> {
        let in_range = jack.iter().all(|volts| volts.abs() <= RAIL_VOLTS);
        if in_range && (jack[1] - jack[0]).abs() >= Self::LEAST_SPAN {
            return Ok(());
        }
        let cause = format!("{} V and {} V cannot calibrate an input", jack[0], jack[1]);
        Err(Fault::new(cause, "use two voltages within ±12 V and well apart, such as 0 and 4"))
    }

    /// The voltage at the jack, from a reading that is a share of the supply.
    pub fn volts(&self, reading: f32) -> f32 {
        let Self { jack, pin } = self;
        jack[0] + (reading * Self::SUPPLY - pin[0]) * (jack[1] - jack[0]) / (pin[1] - pin[0])
    }

    /// Puts it in a good rig, in place of any that the input has, and leaves all else as it is.
    pub fn write(&self, input: usize, rig: &mut DocumentMut) {
        let cv = place(rig.as_item_mut(), "cv").or_insert(toml_edit::table());
        let table = place(cv, INPUT_KEYS[input]);
        for (key, volts) in [("jack", self.jack), ("pin", self.pin)] {
            let mut value = Value::from_iter(volts.map(|it| (f64::from(it) * 1e4).round() / 1e4));
            let item = place(table, key);
            if let Some(old) = item.as_value() {
                value.decor_mut().clone_from(old.decor());
            }
            *item = Item::Value(value);
        }
    }

    fn read(entry: &Entry) -> Result<Self, LocatedFault> {
        let misfit = || {
            let remedy = "write { jack = [-5, 5], pin = [0, 5] }, or run `owego calibrate`";
            Fault::new(format!("`{}` is not a calibration", entry.key), remedy)
        };
        let (mut jack, mut pin) = (None, None);
        for part in Entry::all(entry.item.as_table_like().ok_or_else(misfit)?)? {
            match part.key.as_str() {
                "jack" => jack = pair(part.item),
                "pin" => pin = pair(part.item),
                _ => return Err(part.unknown("a calibration", &["jack", "pin"])),
            }
        }
        Ok(Self::new(jack.ok_or_else(misfit)?, pin.ok_or_else(misfit)?)?)
    }
}

impl CvRig {
    /// Takes a path, or `off`.
    pub fn set_port(&mut self, port: &str) {
        let port = port.trim();
        self.port = (!port.is_empty() && !port.eq_ignore_ascii_case("off")).then(|| port.into());
    }

    /// A patch has a `[cv]` table too, with other keys.
    pub fn recognizes(entry: &Entry) -> bool {
        let is_ours = |(key, _): (&str, &Item)| {
            ["port"].iter().chain(&INPUT_KEYS).any(|ours| key.eq_ignore_ascii_case(ours))
        };
        entry.item.as_table_like().is_none_or(|table| table.iter().any(is_ours))
    }

    pub fn read(entry: &Entry) -> Result<Self, LocatedFault> {
        let table = entry.item.as_table_like().ok_or_else(|| {
            Fault::new(
                "`cv` must be a table",
                "write [cv], then a line such as port = \"/dev/ttyACM0\"",
            )
        })?;
        let mut rig = Self::default();
        for entry in Entry::all(table)? {
            match INPUT_KEYS.iter().position(|key| *key == entry.key) {
                Some(input) => {
                    rig.calibrations[input] =
                        Calibration::read(&entry).map_err(|located| entry.blame(located))?;
                }
                None if entry.key == "port" => rig.set_port(entry.text()?),
                None => {
                    return Err(
                        entry.unknown("a rig's [cv]", &[&["port"], &INPUT_KEYS[..]].concat())
                    );
                }
            }
        }
        Ok(rig)
    }
}

fn pair(item: &Item) -> Option<[f32; 2]> {
    let number = |value: &Value| value.as_float().or(value.as_integer().map(|it| it as f64));
    let numbers: Option<Vec<f32>> =
        item.as_array()?.iter().map(|value| Some(number(value)? as f32)).collect();
    numbers?.try_into().ok()
}

/// A table's item under a key, in whatever letter case the file has it.
fn place<'a>(table: &'a mut Item, key: &str) -> &'a mut Item {
    let written = table.as_table_like().into_iter().flat_map(|table| table.iter());
    let written = written.map(|(name, _)| name).find(|name| name.trim().eq_ignore_ascii_case(key));
    let key = written.unwrap_or(key).to_owned();
    &mut table[&key]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_calibration_is_saved_in_whatever_form_the_rig_has() {
        for (before, after) in [
            (
                "[inputs] # a\n",
                "[inputs] # a\n\n[cv]\nin1 = { jack = [0.0, 4.0], pin = [2.5, 4.1] }\n",
            ),
            (
                "cv.port = 'x' # a\n",
                "cv.port = 'x' # a\ncv.in1 = { jack = [0.0, 4.0], pin = [2.5, 4.1] }\n",
            ),
            (
                "[cv.IN1] # a\nPin = [1, 2] # b\njack = [0, 1]\n",
                "[cv.IN1] # a\nPin = [2.5, 4.1] # b\njack = [0.0, 4.0]\n",
            ),
        ] {
            let mut rig = before.parse().unwrap();
            Calibration::new([0.0, 4.0], [2.5, 4.1]).unwrap().write(0, &mut rig);
            assert_eq!(rig.to_string(), after);
        }
    }
}
