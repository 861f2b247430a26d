//! Sound in a render, which reads a file's track on demand.

use super::lines::{AudioLine, AudioLines, unweave};
use super::route::{Route, SoundSource, open_track, open_track_of, warn_of_missing_channels};
use crate::devices::SoundTrack;
use crate::fault::{Fault, Result};
use crate::patch::Patch;
use crate::signal::{Raster, Standard};
use crate::studio::ports::Ports;

pub struct OfflineSound {
    pub track: Option<SoundTrack>,
    /// The present field's samples, interleaved.
    samples: Vec<f32>,
}

impl OfflineSound {
    /// A take holds its own sound, and so gives no `patch`.
    pub fn open(
        route: &Route,
        ports: &Ports,
        patch: Option<&Patch>,
        standard: &Standard,
    ) -> Result<Self> {
        let listens = patch.is_some_and(|patch| patch.sound_channels().next().is_some());
        let track = match &route.source {
            Some(SoundSource::Card(card)) => {
                let cause = format!("a render keeps no time, so it cannot hear {}", card.spec);
                return Err(Fault::new(cause, "name a file, or use `owego run`"));
            }
            Some(SoundSource::Input { named: false, .. }) if !listens => None,
            &Some(SoundSource::Input { slot, named }) => {
                open_track_of(&ports.inputs[slot], named, standard)?
            }
            Some(SoundSource::File(spec)) => Some(open_track(spec)?),
            None => None,
        };
        if let Some(patch) = patch {
            warn_of_missing_channels(patch, track.as_ref().map_or(0, |track| track.channels));
        }
        Ok(Self { track, samples: Vec::new() })
    }

    /// Moves on to the samples of the field that is beginning.
    pub fn advance(&mut self, raster: &Raster) -> Result<()> {
        let Some(track) = &mut self.track else { return Ok(()) };
        self.samples.resize(AudioLines::count(raster) * track.channels, 0.0);
        track.read(&mut self.samples).map(drop)
    }

    /// Writes one channel of those samples over a silent block.
    pub fn read(&self, line: AudioLine, block: &mut [f32]) {
        self.track.iter().for_each(|track| unweave(&self.samples, &track.mix, line, block));
    }
}
