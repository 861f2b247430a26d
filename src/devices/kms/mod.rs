//! A display connector as an output, by the kernel's mode setting. `docs/displays.md` has the options.

mod card;
mod display_thread;
mod find;
mod mode;
mod norm;
mod painter;
mod screen;
mod sequence;

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use crossbeam::channel::{self, Receiver, Sender};

use self::display_thread::{Counters, DisplayThread};
pub use self::find::{is_absent, list};
use self::mode::Options;
use self::painter::ModePainter;
use self::screen::Screen;
use self::sequence::Sequence;
use super::{Playout, Sink, Spec};
use crate::fault::Result;
use crate::signal::simd::Level;
use crate::signal::{Field, PixelFormat, Standard};
use crate::threads;

const FORMAT: PixelFormat = PixelFormat::Planar10;

/// Enough for what the thread holds, and for what comes while it paints and flips.
const POOL: usize = sequence::KEPT + 3;

pub fn check_options(spec: &Spec) -> Result<()> {
    Options::parse(spec).map(drop)
}

pub struct Output {
    identity: Spec,
    standard: &'static Standard,
    /// Dropping it stops the thread.
    fields: Option<Sender<Field>>,
    spares: Receiver<Field>,
    thread: Option<JoinHandle<Result<()>>>,
    counters: Arc<Mutex<Counters>>,
    /// Whether the present frame is being left out, and how many have been.
    skipping: bool,
    skipped: u64,
}

impl Output {
    pub fn open(spec: &Spec, standard: &'static Standard) -> Result<Self> {
        let options = Options::parse(spec)?;
        let socket = find::locate(spec, &options)?;
        let mut identity = spec.clone();
        identity.place.clone_from(&socket.name);
        let screen = Screen::open(socket, &options, standard).map_err(|it| it.at(&identity))?;
        let timing = screen.timing;
        log::info!("{identity} is showing {timing}");

        let ((fields, arrivals), (returns, spares)) =
            (channel::bounded(POOL), channel::bounded(POOL));
        (0..POOL)
            .for_each(|_| _ = returns.send(Field::black(standard, FORMAT, standard.parity(0))));
        let aspect = options.aspect.unwrap_or(timing.aspect());
        let painter = ModePainter::new(Level::best()?, standard, timing, aspect);
        let later_field =
            painter.weaves().then(|| options.order.unwrap_or(timing.scan).fields()[1]);
        let counters = Arc::<Mutex<Counters>>::default();
        let display = DisplayThread {
            standard,
            painter,
            sequence: Sequence::new(later_field, standard.field_rate()),
            arrivals,
            returns,
            counters: Arc::clone(&counters),
        };
        let name = identity.to_string();
        let thread =
            threads::spawn("display", move || display.run(screen).map_err(|fault| fault.at(name)))?;
        let (fields, thread) = (Some(fields), Some(thread));
        Ok(Self {
            identity,
            standard,
            fields,
            spares,
            thread,
            counters,
            skipping: false,
            skipped: 0,
        })
    }

    /// Gives the connector up, and says why the thread stopped if it already had.
    fn stop(&mut self) -> Result<()> {
        self.fields = None;
        self.thread.take().map_or(Ok(()), |thread| threads::join(thread)?)
    }
}

impl Sink for Output {
    fn format(&self) -> PixelFormat {
        FORMAT
    }

    fn identity(&self) -> Option<Spec> {
        Some(self.identity.clone())
    }

    /// It has no queue to be kept full, since the thread slips single fields by itself.
    fn playout(&mut self) -> Option<Playout> {
        let counters = *self.counters.lock().unwrap_or_else(PoisonError::into_inner);
        let frames = |fields: u64| fields / self.standard.fields_per_frame() as u64;
        Some(Playout {
            last_frame: counters.last_frame,
            repeated: frames(counters.repeated),
            dropped: frames(counters.dropped) + self.skipped,
            ..Playout::default()
        })
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        if self.thread.as_ref().is_some_and(JoinHandle::is_finished) {
            return self.stop();
        }
        if field.parity == self.standard.parity(0) {
            self.skipping = self.spares.len() < self.standard.fields_per_frame();
            self.skipped += u64::from(self.skipping);
        }
        if let Some(fields) = self.fields.as_ref().filter(|_| !self.skipping)
            && let Ok(spare) = self.spares.try_recv()
        {
            _ = fields.send(std::mem::replace(field, spare));
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.stop()
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        _ = self.stop();
    }
}
