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
    /// None while the standard is being changed.
    standard: Option<&'static Standard>,
    pub outlet: Outlet,
    /// Who waits for a frame.
    waiting: Option<Reply>,
    /// The standard of the frame that has been lent, if one has.
    lent: Option<&'static Standard>,
}

impl Stills {
    pub fn new(standard: &'static Standard) -> Self {
        // A frame has two fields at most.
        let outlet = Outlet::new(2, Arc::default());
        Self { standard: Some(standard), outlet, waiting: None, lent: None }
    }

    /// Asks for the next whole frame. Hands `reply` back if one has been asked for already.
    pub fn grab(&mut self, reply: Reply) -> Option<Reply> {
        if self.waiting.is_some() {
            return Some(reply);
        }
        self.waiting = Some(reply);
        self.lend();
        None
    }

    /// The frame, once all of it has been drawn, with its standard and who waits for it.
    pub fn collect(&mut self) -> Option<(Vec<Field>, &'static Standard, Reply)> {
        let pool = &self.outlet.pool;
        let standard = self.lent.take_if(|it| pool.waiting() == it.fields_per_frame())?;
        let frame = std::iter::from_fn(|| pool.receive()).map(|(field, _)| field).collect();
        Some((frame, standard, self.waiting.take()?))
    }

    /// Lends no frame until [`Stills::resume`].
    pub fn suspend(&mut self) {
        self.standard = None;
    }

    pub fn is_idle(&self) -> bool {
        self.lent.is_none()
    }

    pub fn resume(&mut self, standard: &'static Standard) {
        self.standard = Some(standard);
        self.lend();
    }

    fn lend(&mut self) {
        if let (Some(standard), Some(_), None) = (self.standard, &self.waiting, self.lent) {
            let black = |&parity| Field::black(standard, PixelFormat::Planar10, parity);
            standard.scan.fields().iter().for_each(|it| self.outlet.pool.give_back(black(it)));
            self.lent = Some(standard);
        }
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
