//! Pictures of the program and of tapped wires, on their way to the panel.
//!
//! Nothing here waits for a watcher. One who is slow leaves no field spare, and sees fewer pictures.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::engine::{Engine, Fields, Slot, TapNumber, Wiring};
use crate::signal::simd::Level;
use crate::signal::{Field, PixelFormat, Raster, Standard};
use crate::studio::ports::FieldPool;

/// About how often the program is shown. Other wires take turns in the fields between.
const PICTURES_PER_SECOND: f64 = 30.0;

const POOL: usize = 4;

/// The panel's end.
pub struct Previews {
    pub pool: FieldPool<PreviewInfo>,
    wants_program: AtomicBool,
}

/// What goes with each picture.
#[derive(Clone, Copy)]
pub struct PreviewInfo {
    /// None is the program.
    pub tap: Option<TapNumber>,
    pub field: u64,
    pub standard: &'static Standard,
    pub level: Level,
    /// Whether it is no picture, but a field of an earlier standard that has to be replaced.
    is_outdated: bool,
}

impl Default for Previews {
    fn default() -> Self {
        Self { pool: FieldPool::new(POOL), wants_program: AtomicBool::new(false) }
    }
}

impl Previews {
    pub fn show_program(&self, is_wanted: bool) {
        self.wants_program.store(is_wanted, Relaxed);
    }

    /// The next picture, which must be given back to the pool.
    pub fn receive(&self) -> Option<(Field, PreviewInfo)> {
        loop {
            match self.pool.receive()? {
                (_, info) if info.is_outdated => self.pool.give_back(blank(info.standard)),
                picture => return Some(picture),
            }
        }
    }
}

fn blank(standard: &Standard) -> Field {
    Field::black(standard, PixelFormat::Uyvy, standard.parity(0))
}

/// The field thread's end.
pub struct PreviewSender {
    previews: Arc<Previews>,
    /// The output that shows the program.
    slot: Slot,
    level: Level,
    program: Option<Field>,
    tap: Option<(TapNumber, Field)>,
}

impl PreviewSender {
    /// Stocks the pool with fields of the wiring's standard.
    pub fn new(previews: Arc<Previews>, slot: Slot, wiring: &Wiring) -> Self {
        let Wiring { standard, level, .. } = *wiring;
        previews.pool.stock(&blank(standard));
        Self { previews, slot, level, program: None, tap: None }
    }

    /// Adds the previews whose turn it is to what the engine will draw.
    pub fn lend<'a>(&'a mut self, raster: &Raster, engine: &mut Engine, fields: &mut Fields<'a>) {
        let Previews { pool, wants_program } = &*self.previews;
        let (field, standard, level) = (raster.number, raster.standard, self.level);
        let take = || {
            let spare = pool.take()?;
            if (spare.width(), spare.height()) == (standard.width, standard.field_height()) {
                return Some(spare);
            }
            pool.send(spare, PreviewInfo { tap: None, field, standard, level, is_outdated: true });
            None
        };
        let every = (raster.standard.field_rate() / PICTURES_PER_SECOND).round() as u64;
        let is_programs_turn = raster.number.is_multiple_of(every);
        if is_programs_turn && wants_program.load(Relaxed) {
            self.program = take();
        }
        // The last spare field is kept for the program.
        if (every == 1 || !is_programs_turn) && pool.spare() > 1 {
            self.tap = engine.next_tap().and_then(|tap| Some((tap, take()?)));
        }
        self.program.iter_mut().for_each(|field| fields.outputs.set(self.slot, field));
        fields.tap = self.tap.as_mut().map(|(_, field)| field);
    }

    pub fn send(&mut self, &Raster { number, standard, .. }: &Raster) {
        let program = self.program.take().map(|field| (None, field));
        let tapped = self.tap.take().map(|(tap, field)| (Some(tap), field));
        for (tap, field) in program.into_iter().chain(tapped) {
            let (level, is_outdated) = (self.level, false);
            let info = PreviewInfo { tap, field: number, standard, level, is_outdated };
            self.previews.pool.send(field, info);
        }
    }
}
