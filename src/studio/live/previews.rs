//! Where the studio is watched from: pictures of its wires, and the patch as it changes.
//!
//! Nothing here waits for a watcher. One who is slow finds no canvas free, and sees fewer pictures.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crossbeam::atomic::AtomicCell;
use serde_json::Value;
use tokio::sync::watch;

use crate::engine::{Engine, Gauge, TapNumber, Taps};
use crate::patch::Patch;
use crate::signal::{Field, PixelFormat, Raster, Standard};
use crate::studio::ports::pool::FieldPool;

/// About how often the program is shown. Other wires take turns in the fields between.
const PICTURES_PER_SECOND: f64 = 30.0;

const CANVASES: usize = 4;

pub struct Previews {
    pub shots: FieldPool<PreviewInfo>,
    /// Whoever wants a still leaves a frame's worth of canvases here.
    pub stills: FieldPool<()>,
    wants_program: AtomicBool,
    /// A change in what is watched, until the console takes it.
    taps: AtomicCell<Option<Box<Taps>>>,
    gauges: Mutex<Arc<Vec<Gauge>>>,
    pub playing: watch::Sender<Arc<Playing>>,
}

#[derive(Clone, Copy)]
pub struct PreviewInfo {
    /// None is the program.
    pub tap: Option<TapNumber>,
    pub field: u64,
}

/// The patch, and what `undo` and `redo` would do to it.
pub struct Playing {
    pub patch: Patch,
    pub undo: Option<String>,
    pub redo: Option<String>,
}

impl Playing {
    pub fn describe(&self) -> Value {
        let mut described = self.patch.describe();
        described["undo"] = self.undo.as_deref().into();
        described["redo"] = self.redo.as_deref().into();
        described
    }
}

impl Previews {
    pub fn new(standard: &Standard, patch: &Patch) -> Self {
        let shots = FieldPool::new(CANVASES);
        shots.stock(&Field::black(standard, PixelFormat::Uyvy, standard.parity(0)));
        let playing = Playing { patch: patch.clone(), undo: None, redo: None };
        Self {
            shots,
            stills: FieldPool::new(standard.fields_per_frame()),
            wants_program: AtomicBool::new(false),
            taps: AtomicCell::new(None),
            gauges: Mutex::default(),
            playing: watch::Sender::new(Arc::new(playing)),
        }
    }

    /// Replaces all that is watched.
    pub fn watch(&self, program: bool, taps: Taps) {
        self.wants_program.store(program, Relaxed);
        self.taps.store(Some(Box::new(taps)));
    }

    /// The console keeps this up to date only while someone has it, from its next answer on.
    pub fn follow(&self) -> watch::Receiver<Arc<Playing>> {
        self.playing.subscribe()
    }

    pub fn gauges(&self) -> Arc<Vec<Gauge>> {
        self.gauges.lock().map(|gauges| Arc::clone(&gauges)).unwrap_or_default()
    }

    pub fn set_gauges(&self, gauges: Arc<Vec<Gauge>>) {
        _ = self.gauges.lock().map(|mut shown| *shown = gauges);
    }

    pub fn new_taps(&self) -> Option<Taps> {
        self.taps.take().map(|taps| *taps)
    }
}

/// The field thread's part. It has the last two canvases: the program's, and a tap's.
pub struct PreviewSender {
    previews: Arc<Previews>,
    is_taking_still: bool,
    tap: Option<TapNumber>,
}

impl PreviewSender {
    pub const CANVASES: usize = 2;

    pub fn new(previews: Arc<Previews>) -> Self {
        Self { previews, is_taking_still: false, tap: None }
    }

    pub fn load(&mut self, raster: &Raster, engine: &mut Engine, canvases: &mut [Option<Field>]) {
        let [.., program, tapped] = canvases else { return };
        let (Previews { shots, stills, wants_program, .. }, standard) =
            (&*self.previews, raster.standard);
        if raster.number.is_multiple_of(standard.fields_per_frame() as u64) {
            self.is_taking_still = stills.spare() == standard.fields_per_frame();
        }
        let every = (standard.field_rate() / PICTURES_PER_SECOND).round() as u64;
        let is_programs_turn = raster.number.is_multiple_of(every);
        if self.is_taking_still {
            *program = stills.take();
        } else if is_programs_turn && wants_program.load(Relaxed) {
            *program = shots.take();
        }
        // The last canvas is kept for the program.
        let may_tap = (every == 1 || !is_programs_turn) && shots.spare() > 1;
        self.tap = may_tap.then(|| engine.next_tap()).flatten();
        *tapped = self.tap.and_then(|_| shots.take());
    }

    pub fn unload(&self, raster: &Raster, canvases: &mut [Option<Field>]) {
        let [.., program, tapped] = canvases else { return };
        let shoot =
            |tap, field| self.previews.shots.send(field, PreviewInfo { tap, field: raster.number });
        match program.take() {
            Some(field) if self.is_taking_still => self.previews.stills.send(field, ()),
            Some(field) => shoot(None, field),
            None => {}
        }
        tapped.take().into_iter().for_each(|field| shoot(self.tap, field));
    }
}
