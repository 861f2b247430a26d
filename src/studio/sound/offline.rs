//! Sound in a render, which reads a file's track on demand, or replays a take's.

use super::Lines;
use super::lines::unweave;
use super::mixdown::Mixdown;
use super::route::{Origin, warn_of_missing_channels};
use crate::devices::SoundTrack;
use crate::engine::Engine;
use crate::fault::{Fault, Result};
use crate::patch::Patch;
use crate::signal::{Raster, Sound, Standard};
use crate::studio::Replay;
use crate::studio::ports::plan::Ports;

pub struct OfflineSound {
    pub track: Option<SoundTrack>,
    /// The present field's samples, interleaved.
    samples: Vec<f32>,
    lines: Lines,
    mixdown: Mixdown,
}

impl OfflineSound {
    /// A take holds its own sound, and so gives no `patch`.
    pub fn open(ports: &Ports, patch: Option<&Patch>, standard: &Standard) -> Result<Self> {
        let listens = patch.is_some_and(|patch| patch.sound_channels().next().is_some());
        let track = match &ports.sound.origin {
            Some(Origin::Card(card)) => {
                let cause = format!("a render keeps no time, so it cannot hear {}", card.spec);
                return Err(Fault::new(cause, "name a file, or use `owego run`"));
            }
            Some(Origin::Input { named: false, .. }) if !listens => None,
            Some(origin) => origin.open_track(&ports.inputs, standard)?,
            None => None,
        };
        if let Some(patch) = patch {
            warn_of_missing_channels(patch, track.as_ref().map_or(0, |track| track.channels));
        }
        let (lines, mixdown) = (Lines::new(), Mixdown::new(standard));
        Ok(Self { track, samples: Vec::new(), lines, mixdown })
    }

    /// Fills the `audio` tie lines. Call it just before each field is rendered.
    pub fn begin_field(
        &mut self,
        raster: &Raster,
        engine: &Engine,
        take: Option<&Replay>,
    ) -> Result<()> {
        if let Some(track) = &mut self.track {
            self.samples.resize(Lines::count(raster) * track.channels, 0.0);
            track.read(&mut self.samples)?;
        }
        let first = Lines::samples(raster.standard, raster.number).start;
        self.lines.fill(raster, engine, |channel, block| match (&self.track, take) {
            (Some(track), _) => unweave(&self.samples, track.channels, channel, block),
            (None, Some(take)) => take.sound.play(channel, first, block),
            (None, None) => {}
        });
        Ok(())
    }

    pub fn end_field(&mut self, raster: &Raster, engine: &Engine) -> Sound {
        self.mixdown.field(raster, engine)
    }
}
