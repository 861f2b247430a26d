//! The MIDI controls that work the studio itself, whatever patch is playing.

use super::Move;
use crate::control::Command;
use crate::patch::{Encoder, Mapping};
use crate::rig::{PerformRig, RecordRig, Rig};

/// In beats a minute. On a knob of 7 bits, each step is one.
const TEMPO_KNOB: [f64; 2] = [60.0, 187.0];

pub struct StudioControls {
    pub record: Mapping,
    pub perform: PerformRig,
    pub state: StudioState,
}

/// What their lights show, and where an endless knob turns from.
#[derive(Default)]
pub struct StudioState {
    pub is_recording: bool,
    pub is_black: bool,
    pub is_frozen: bool,
    pub tempo: f64,
}

impl Default for StudioControls {
    fn default() -> Self {
        let (perform, state) = Default::default();
        Self { record: RecordRig::default().midi, perform, state }
    }
}

impl StudioControls {
    pub fn of(rig: &Rig) -> Self {
        Self { record: rig.record.midi, perform: rig.perform, ..Self::default() }
    }

    /// Each button, with what a press does.
    pub fn buttons(&self) -> impl Iterator<Item = (Mapping, Command)> {
        let PerformRig { blackout, fade, freeze, tap, .. } = self.perform;
        [
            (self.record, Command::Record { on: None, format: None }),
            (blackout, Command::Blackout { on: None, fade }),
            (freeze, Command::Freeze { on: None }),
            (tap, Command::Tap),
        ]
        .into_iter()
    }

    pub fn mappings(&self) -> impl Iterator<Item = Mapping> {
        self.buttons().map(|(mapping, _)| mapping).chain([self.perform.tempo])
    }

    /// The buttons whose lights should be on.
    pub fn lit(&self) -> impl Iterator<Item = Mapping> {
        let Self { record, perform, state } = self;
        [
            (*record, state.is_recording),
            (perform.blackout, state.is_black),
            (perform.freeze, state.is_frozen),
        ]
        .into_iter()
        .filter_map(|(mapping, is_on)| is_on.then_some(mapping))
    }

    /// What a move of the tempo knob does.
    pub fn tempo_for(&self, moved: Move, encoder: Option<Encoder>) -> Command {
        let [slowest, fastest] = TEMPO_KNOB;
        let bpm = match encoder {
            Some(encoder) => self.state.tempo.round() + f64::from(encoder.clicks(moved.value)),
            None => {
                slowest
                    + (fastest - slowest) * f64::from(moved.value)
                        / f64::from(moved.message.steps())
            }
        };
        Command::Tempo { bpm }
    }
}
