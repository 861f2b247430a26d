//! Tie lines: the cables that bring voltages into a patch from outside the studio.

use crate::fault::{Fault, Result};
use crate::modules::kit::Signal;
use crate::signal::Sound;

/// Each is at 0 V until a device drives it. Inputs, gates and channels are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TieLine {
    Cv(usize),
    CvGate(usize),
    Midi(MidiLine),
    Audio(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MidiLine {
    Cc(u8),
    Gate,
    Pitch,
    Velocity,
    Bend,
    Clock,
    Beat,
}

impl TieLine {
    pub const CV_INPUTS: usize = 6;
    pub const CV_GATES: usize = 4;

    pub fn all() -> impl Iterator<Item = Self> {
        use MidiLine::*;
        let midi = [Gate, Pitch, Velocity, Bend, Clock, Beat].into_iter().chain((0..128).map(Cc));
        (0..Self::CV_INPUTS)
            .map(Self::Cv)
            .chain((0..Self::CV_GATES).map(Self::CvGate))
            .chain(midi.map(Self::Midi))
            .chain((0..Sound::CHANNELS).map(Self::Audio))
    }

    /// Follows a cable in lower case, unless it begins with some other name than a tie line's.
    pub(super) fn find(cable: &str) -> Option<Result<Self>> {
        let cable = match cable {
            "audio.1" => "audio.left",
            "audio.2" => "audio.right",
            other => other,
        };
        let source = cable.split('.').next()?;
        let bundle = || Self::all().filter(|line| line.source() == source);
        bundle().next()?;
        Some(bundle().find(|line| line.to_string() == cable).ok_or_else(|| {
            let names = match source {
                "cv" => "cv.1 to cv.6, or cv.gate1 to cv.gate4",
                "audio" => "audio.left, audio.right, or audio.3 to audio.16",
                _ => "midi.cc0 to midi.cc127, or midi.gate, .pitch, .velocity, .bend, .clock or .beat",
            };
            Fault::new(format!("there is no voltage called `{cable}`"), format!("use {names}"))
        }))
    }

    /// Whether it glides from tick to tick, or jumps.
    pub fn signal(self) -> Signal {
        match self {
            Self::Cv(_) | Self::Audio(_) | Self::Midi(MidiLine::Cc(_) | MidiLine::Bend) => {
                Signal::Voltage
            }
            Self::CvGate(_) | Self::Midi(_) => Signal::Steps,
        }
    }

    fn source(self) -> &'static str {
        match self {
            Self::Cv(_) | Self::CvGate(_) => "cv",
            Self::Midi(_) => "midi",
            Self::Audio(_) => "audio",
        }
    }
}

/// As a patch names it.
impl std::fmt::Display for TieLine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}.", self.source())?;
        match self {
            Self::Cv(input) => write!(f, "{}", input + 1),
            Self::CvGate(gate) => write!(f, "gate{}", gate + 1),
            Self::Audio(0) => f.write_str("left"),
            Self::Audio(1) => f.write_str("right"),
            Self::Audio(channel) => write!(f, "{}", channel + 1),
            Self::Midi(MidiLine::Cc(controller)) => write!(f, "cc{controller}"),
            Self::Midi(MidiLine::Gate) => f.write_str("gate"),
            Self::Midi(MidiLine::Pitch) => f.write_str("pitch"),
            Self::Midi(MidiLine::Velocity) => f.write_str("velocity"),
            Self::Midi(MidiLine::Bend) => f.write_str("bend"),
            Self::Midi(MidiLine::Clock) => f.write_str("clock"),
            Self::Midi(MidiLine::Beat) => f.write_str("beat"),
        }
    }
}
