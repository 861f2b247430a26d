//! Stills: the field thread is lent one frame to draw on, which is then saved as PNG.

use std::path::PathBuf;
use std::sync::Arc;

use crate::control::Reply;
use crate::devices::{self, Spec};
use crate::fault::Result;
use crate::patch::Folders;
use crate::signal::{Field, PixelFormat, Standard};
use crate::studio::ports::{Outlet, file_names};

pub struct Stills {
    standard: &'static Standard,
    pub outlet: Outlet,
    /// Who waits for the frame that has been lent.
    waiting: Option<Reply>,
}

impl Stills {
    pub fn new(standard: &'static Standard) -> Self {
        let outlet = Outlet::new(standard.fields_per_frame(), Arc::default());
        Self { standard, outlet, waiting: None }
    }

    /// Asks for the next whole frame. Hands `reply` back if one has been asked for already.
    pub fn grab(&mut self, reply: Reply) -> Option<Reply> {
        if self.waiting.is_some() {
            return Some(reply);
        }
        let blank = Field::black(self.standard, PixelFormat::Planar10, self.standard.parity(0));
        self.outlet.pool.stock(&blank);
        self.waiting.replace(reply)
    }

    /// The frame, once all of it has been drawn, and who waits for it.
    pub fn collect(&mut self) -> Option<(Vec<Field>, Reply)> {
        let pool = &self.outlet.pool;
        let reply = self.waiting.take_if(|_| pool.waiting() == self.standard.fields_per_frame())?;
        Some((std::iter::from_fn(|| pool.receive()).map(|(field, _)| field).collect(), reply))
    }
}

pub fn save_still(
    frame: Vec<Field>,
    standard: &'static Standard,
    folders: &Folders,
) -> Result<PathBuf> {
    let name = jiff::ZonedDateTime::now().strftime("owego-%Y-%m-%d-%H%M%S.png").to_string();
    let dated = folders.recordings.join(&name);
    folders.make_room_for(&dated)?;
    let (file, _claim) = file_names::claim_new(&dated)?;
    let mut spec = Spec::parse(&name)?;
    spec.place = file.to_string_lossy().into_owned();
    let mut sink = devices::open_sink(&spec, standard)?;
    frame.into_iter().try_for_each(|mut field| sink.write(&mut field))?;
    sink.finish().map(|()| file)
}
