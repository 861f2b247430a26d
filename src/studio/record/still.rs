//! Stills: the console lends the field thread a frame, and the workshop saves it as PNG.

use std::path::PathBuf;

use crate::control::Reply;
use crate::devices::{self, Spec};
use crate::fault::{Fault, Result};
use crate::patch::Folders;
use crate::signal::{Field, PixelFormat, Standard};
use crate::studio::commands::dispatcher::Dispatcher;
use crate::studio::commands::loader::Job;
use crate::studio::ports::file_names;

impl Dispatcher {
    pub fn grab(&mut self, reply: Reply) {
        if self.grabbing.is_some() {
            let fault = Fault::new("a still is being taken already", "try again");
            return self.patches.answer(reply, Err(fault));
        }
        let standard = self.meters.wiring.standard;
        self.previews.stills.stock(&Field::black(
            standard,
            PixelFormat::Planar10,
            standard.parity(0),
        ));
        self.grabbing = Some(reply);
    }

    pub fn collect_still(&mut self) {
        let stills = &self.previews.stills;
        let is_whole = stills.waiting() == self.meters.wiring.standard.fields_per_frame();
        if let Some(reply) = self.grabbing.take_if(|_| is_whole) {
            let frame = std::iter::from_fn(|| stills.receive()).map(|(field, ())| field).collect();
            self.patches.order(Job::SaveStill(frame), reply);
        }
    }
}

pub fn save(frame: Vec<Field>, standard: &'static Standard, folders: &Folders) -> Result<PathBuf> {
    let name = jiff::ZonedDateTime::now().strftime("owego-%Y-%m-%d-%H%M%S.png").to_string();
    let file = file_names::names(&folders.recordings.join(&name))
        .find(|it| it.symlink_metadata().is_err())
        .unwrap_or_default();
    folders.make_room_for(&file)?;
    let mut spec = Spec::parse(&name)?;
    spec.place = file.to_string_lossy().into_owned();
    let mut sink = devices::open_sink(&spec, standard)?;
    frame.into_iter().try_for_each(|mut field| sink.write(&mut field))?;
    sink.finish().map(|()| file)
}
