//! What a thumbnail's patch is given in place of cameras and music.

use std::f64::consts::TAU;

use crate::devices::{self, Spec};
use crate::engine::Engine;
use crate::fault::Result;
use crate::patch::TieLine;
use crate::signal::{Beat, Field, Raster, Standard};

/// The demo pictures move too gently for a delay to show in a small still.
const CAMERA_SPEED: f64 = 4.0;

/// Bass, middle and treble, in hertz and volts.
const CHORD: [(f64, f64); 3] = [(110.0, 1.6), (660.0, 0.7), (3520.0, 0.15)];

/// A demo picture for each of so many inputs, as an engine takes them.
pub fn cameras(
    count: usize,
    standard: &'static Standard,
    field: u64,
) -> Result<Vec<Option<Field>>> {
    let camera = |number| {
        let mut spec = Spec::parse(&format!("demo?picture={number}"))?;
        spec.seek = CAMERA_SPEED * standard.field_time(field).as_secs_f64();
        let mut source = devices::open_source(&spec, None)?;
        let mut picture = source.start(standard)?;
        source.read(&mut picture)?;
        Ok(Some(picture))
    };
    (1..=count).map(camera).collect()
}

/// Gives the engine one field of sound.
pub fn play_music(engine: &Engine, standard: &'static Standard, field: u64) {
    let raster = Raster::new(standard, field);
    let start = standard.field_time(field).as_secs_f64();
    let step = raster.seconds() / raster.ticks() as f64;
    for (line, track) in engine.tie_lines() {
        if let TieLine::Audio(channel) = line {
            track.fill(&raster, |tick| music(channel, start + step * tick as f64));
        }
    }
}

/// A chord that is struck on each beat, and a fifth higher on the right.
fn music(channel: usize, seconds: f64) -> f32 {
    let pitch = if channel % 2 == 1 { 1.5 } else { 1.0 };
    let loudness = 1.0 - 0.8 * (seconds * Beat::START.per_second).fract();
    let notes = CHORD.map(|(hertz, volts)| volts * (TAU * hertz * pitch * seconds).sin());
    (loudness * notes.iter().sum::<f64>()) as f32
}
