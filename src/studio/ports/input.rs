//! An input's thread: reads fields into the pool, and finds its device again after an unplug.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use super::corrections::Corrections;
use super::plan::OnLoss;
use super::pool::FieldPool;
use crate::devices::realtime::{self, Priority};
use crate::devices::{self, Feed, Reading, Source, Spec, Stamp};
use crate::engine::{Engine, Monitor, Schedule, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::Patch;
use crate::signal::{Field, Parity, PixelFormat, Standard};
use crate::studio::status::{Meters, PortMeters, PortState};

/// Enough for the synchronizer's deepest queue, the picture on show and the one being read.
pub const POOL: usize = 12;

/// How often an unplugged device is looked for.
pub const RETRY: Duration = Duration::from_millis(250);

/// How long a card may deliver nothing before it counts as having no signal.
const SILENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
pub struct Captured {
    pub stamp: Stamp,
    pub arrived: Duration,
}

pub struct InputThread {
    pub index: usize,
    pub spec: Spec,
    pub corrections: Corrections,
    pub feed: Option<Arc<Feed>>,
    pub standard: &'static Standard,
    pub link: Arc<FieldPool<Captured>>,
    pub meters: Arc<Meters>,
    pub done: Arc<AtomicBool>,
}

/// A source that has been started, and a black field of the shape that it fills.
pub type Started = (Box<dyn Source>, Field);

impl InputThread {
    /// Only a file can fail for good. A device is waited for.
    pub fn run(mut self, mut started: Option<Started>) -> Result<()> {
        let mut stocked = false;
        while let Some((mut source, blank)) = started.take().or_else(|| self.wait_for_device()) {
            if self.spec.kind.properties().has_clock {
                let priority =
                    if source.decompresses() { Priority::Decoder } else { Priority::Card };
                // The field thread has already said so if this is refused.
                _ = realtime::raise(priority);
            }
            if std::mem::replace(&mut stocked, true) {
                self.meters().reconnects.add(1);
            } else {
                self.link.stock(&blank);
            }
            self.feed.iter().for_each(|feed| source.send_sound(feed));
            let Err(fault) = self.stream(source.as_mut(), blank) else { break };
            let fault = fault.at(format_args!("input {}", self.meters().name));
            if !source.is_live() {
                log::error!("{fault}");
                self.meters().state.store(PortState::Failed);
                return Err(fault);
            }
            log::warn!("{fault}\n  Owego will wait for it");
            self.spec = source.identity().unwrap_or(self.spec);
        }
        Ok(())
    }

    fn wait_for_device(&self) -> Option<Started> {
        self.meters().state.store(PortState::Absent);
        let mut last_failure = LastFailure::default();
        while !self.done.load(Relaxed) {
            thread::sleep(RETRY);
            let started = devices::open_source(&self.spec, Some(self.standard))
                .map(|source| self.corrections.apply(source, self.meters.wiring.level))
                .and_then(|mut source| source.start(self.standard).map(|blank| (source, blank)));
            if let Some(started) = last_failure.pass(started, &self.spec) {
                self.meters().state.store(PortState::Starting);
                return Some(started);
            }
        }
        None
    }

    fn stream(&self, source: &mut dyn Source, mut field: Field) -> Result<()> {
        let meters = self.meters();
        let (mut last_picture, mut lost_fields) = (devices::now(), 0);
        while !self.done.load(Relaxed) {
            if !source.is_live() && self.link.spare() == 0 {
                thread::sleep(self.standard.field_time(1) / 4);
                continue;
            }
            let reading = source.read(&mut field)?;
            meters.set_order(source.field_order());
            match reading {
                Reading::Field(stamp) => {
                    last_picture = devices::now();
                    let per_frame = field.parity.row_step() as u64;
                    let lost_before = lost_fields;
                    lost_fields += u64::from(stamp.lost);
                    match self.link.take() {
                        // After a replug or a change of signal, the pool has fields of the old shape.
                        Some(next) => {
                            let next = if next.has_shape_of(&field) { next } else { field.clone() };
                            let captured = Captured { stamp, arrived: last_picture };
                            self.link.send(std::mem::replace(&mut field, next), captured);
                        }
                        None => lost_fields += 1,
                    }
                    meters
                        .device_dropped
                        .add(lost_fields.div_ceil(per_frame) - lost_before.div_ceil(per_frame));
                    meters.concealed.add(stamp.concealed.into());
                    meters.state.store(PortState::Running);
                }
                Reading::Waiting if devices::now() - last_picture < SILENCE => {}
                Reading::Waiting | Reading::NoSignal => meters.state.store(PortState::NoSignal),
                Reading::Ended => {
                    meters.state.store(PortState::Ended);
                    break;
                }
            }
        }
        Ok(())
    }

    fn meters(&self) -> &PortMeters {
        &self.meters.inputs[self.index]
    }
}

/// Says once why a device that has come back still cannot be used.
#[derive(Default)]
pub struct LastFailure(Option<Fault>);

impl LastFailure {
    pub fn pass<T>(&mut self, opened: Result<T>, spec: &Spec) -> Option<T> {
        let fault = opened.as_ref().err().filter(|_| !devices::is_absent(spec)).cloned();
        if let Some(fault) = fault.as_ref().filter(|_| fault != self.0) {
            log::warn!("{fault}");
        }
        self.0 = fault;
        opened.ok()
    }
}

/// What an input shows in place of a lost signal, unless it freezes.
pub fn standby_picture(on_loss: OnLoss, wiring: &Wiring) -> Result<Option<Field>> {
    let parity: Parity = wiring.standard.parity(0);
    let mut picture = [(on_loss != OnLoss::Freeze)
        .then(|| Field::black(wiring.standard, PixelFormat::Planar10, parity))];
    if on_loss == OnLoss::Bars {
        let patch =
            Patch::parse("bars", "bars.type = 'bars'\nout = { in = 'bars', bypass = true }")?;
        let wiring =
            Wiring { threads: 1, inputs: Vec::new(), outputs: vec![Monitor::Program], ..*wiring };
        Engine::new(&wiring, Schedule::compile(&patch, &wiring)?, || ())?.render(
            0,
            &[],
            &mut picture,
        );
    }
    Ok(picture[0].take())
}
