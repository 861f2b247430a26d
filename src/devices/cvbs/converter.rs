//! From a colour system's own raster to the studio's standard.

use crate::composite::System;
use crate::devices::conform::{Conformer, Layout, Video};
use crate::fault::Result;
use crate::signal::{Field, Standard};

/// The standard that a studio takes from this system.
pub fn usual_standard(system: &System) -> &'static Standard {
    if system.swings { system.standard() } else { Standard::NTSC }
}

/// Turns decoded fields into the studio's.
pub struct Converter {
    pub video: Video,
    pub conformer: Conformer,
}

impl Converter {
    pub fn new(system: &System, standard: &'static Standard) -> Result<Self> {
        let video = Video::of(system.standard(), Layout::V210);
        Ok(Self { video, conformer: Conformer::new(video, standard)? })
    }

    pub fn convert(&mut self, decoded: &Field, field: &mut Field) {
        let picture = self.video.picture(decoded.bytes(), None, decoded.parity);
        self.conformer.convert(picture.expect("it is a field of that video"), field);
    }
}
