//! A display's thread: paints the newest field on the hidden page, and flips to it.
//!
//! A field that misses one vertical interval waits for the next, and those after it then have that
//! much in hand. So two clocks that drift apart slip one field cleanly, and jitter cannot undo it.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender};
use drm::buffer::Buffer;
use drm::control::Device;

use super::card::{Flip, failed};
use super::painter::ModePainter;
use super::screen::Screen;
use super::sequence::Sequence;
use crate::devices::now;
use crate::devices::realtime::{self, Priority};
use crate::fault::Result;
use crate::signal::{Field, Standard};

/// How often it looks to see that the display is still plugged in.
const CABLE_CHECK: Duration = Duration::from_millis(500);

/// What a driver needs to get a flip into the coming vertical interval.
const FLIP_NOTICE: Duration = Duration::from_millis(2);

/// How the display is getting on. The counts are of fields.
#[derive(Clone, Copy, Default)]
pub struct Counters {
    /// When it last began a frame, if it runs at the studio's rate.
    pub last_frame: Option<Duration>,
    pub repeated: u64,
    pub dropped: u64,
}

pub struct DisplayThread {
    pub standard: &'static Standard,
    pub painter: ModePainter,
    pub sequence: Sequence,
    pub arrivals: Receiver<Field>,
    pub returns: Sender<Field>,
    pub counters: Arc<Mutex<Counters>>,
}

impl DisplayThread {
    /// Runs until no more fields can come.
    pub fn run(mut self, screen: Screen) -> Result<()> {
        _ = realtime::raise(Priority::Field);
        let (mut buffers, pitch) = (screen.pages.clone(), screen.pages[0].pitch() as usize);
        let pages = buffers.iter_mut().map(|buffer| screen.card.map_dumb_buffer(buffer));
        let pages: Result<Vec<_>, _> = pages.collect();
        let mut pages = pages.map_err(|error| failed("reach its memory", &error))?;

        let (mut last_flip, mut deadline, mut checked) = (None, None, now());
        for page in [1, 0].into_iter().cycle() {
            let (began, is_new) = loop {
                if now() > checked + CABLE_CHECK {
                    screen.check_cable()?;
                    checked = now();
                }
                while let Ok(field) = self.arrivals.try_recv() {
                    self.keep(field);
                }
                let began = now();
                if let Some(picture) = self.sequence.advance() {
                    self.painter.paint(picture, &mut pages[page], pitch);
                    break (began, true);
                }
                let wait =
                    deadline.map_or(CABLE_CHECK, |time: Duration| time.saturating_sub(began));
                if wait.is_zero()
                    && let Some(picture) = self.sequence.hold()
                {
                    self.painter.paint(picture, &mut pages[page], pitch);
                    break (began, false);
                }
                match self.arrivals.recv_timeout(wait) {
                    Ok(field) => self.keep(field),
                    Err(RecvTimeoutError::Timeout) => {
                        deadline = deadline.filter(|_| !wait.is_zero())
                    }
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
            };
            let notice = (now() - began) * 3 / 2 + FLIP_NOTICE;
            let flip = screen.flip(page)?;
            let period = self.count(last_flip.replace(flip), flip, is_new, &screen);
            let period = period.filter(|_| self.sequence.must_change());
            deadline = period.map(|period| (flip.time + period).saturating_sub(notice));
        }
        Ok(())
    }

    fn keep(&mut self, field: Field) {
        self.sequence.arrive(field).into_iter().for_each(|spare| _ = self.returns.send(spare));
    }

    /// Returns the time from one vertical interval to the next, if the card has a raster.
    fn count(
        &mut self,
        before: Option<Flip>,
        flip: Flip,
        is_new: bool,
        screen: &Screen,
    ) -> Option<Duration> {
        let mut counters = self.counters.lock().unwrap_or_else(PoisonError::into_inner);
        counters.dropped = self.sequence.dropped;
        let intervals = flip.count.wrapping_sub(before?.count);
        let period = flip.time.checked_sub(before?.time)?.checked_div(intervals)?;
        self.sequence.set_period(period.as_secs_f64());

        // A screen that is meant to show each field twice is not repeating itself when it does.
        let fields = period.as_secs_f64() * self.standard.field_rate();
        let (scans_to_a_field, fields_to_a_scan) =
            (fields.recip().round().max(1.0), fields.round().max(1.0));
        let stale = u64::from(intervals) / scans_to_a_field as u64;
        counters.repeated += stale.saturating_sub(is_new.into()) * fields_to_a_scan as u64;
        if screen.timing.has_rate_of(self.standard) {
            let per_frame =
                (self.standard.fields_per_frame() as u32 / fields_to_a_scan as u32).max(1);
            counters.last_frame = flip.time.checked_sub(period * (flip.count % per_frame));
        }
        Some(period)
    }
}
