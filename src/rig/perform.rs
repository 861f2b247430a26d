//! The `[perform]` table of a rig: the MIDI controls for blackout, freeze and the beat.

use crate::patch::mapping::{Mapping, Source};
use crate::patch::read_seconds;
use crate::patch::toml_file::{Entry, LocatedFault};

const KEYS: [&str; 5] = ["blackout", "fade", "freeze", "tap", "tempo"];

#[derive(Clone, Copy, Debug)]
pub struct PerformRig {
    pub blackout: Mapping,
    /// The seconds that a blackout by that button takes.
    pub fade: f32,
    pub freeze: Mapping,
    pub tap: Mapping,
    pub tempo: Mapping,
}

impl Default for PerformRig {
    fn default() -> Self {
        let [blackout, freeze, tap, tempo] =
            [Source::BLACKOUT, Source::FREEZE, Source::TAP, Source::TEMPO].map(Mapping::new);
        Self { blackout, fade: 0.0, freeze, tap, tempo }
    }
}

impl PerformRig {
    pub fn read(table: &Entry) -> Result<Self, LocatedFault> {
        let mut rig = Self::default();
        for entry in table.entries("blackout = \"note 36\"")? {
            rig.take(&entry).map_err(|located| entry.blame(located))?;
        }
        Ok(rig)
    }

    fn take(&mut self, entry: &Entry) -> Result<(), LocatedFault> {
        match entry.key.as_str() {
            "blackout" => self.blackout = Mapping::read_trigger(entry)?,
            "fade" => self.fade = read_seconds(entry)?,
            "freeze" => self.freeze = Mapping::read_trigger(entry)?,
            "tap" => self.tap = Mapping::read_trigger(entry)?,
            "tempo" => self.tempo = Mapping::read_trigger(entry)?,
            _ => return Err(entry.unknown("[perform]", &KEYS)),
        }
        Ok(())
    }
}
