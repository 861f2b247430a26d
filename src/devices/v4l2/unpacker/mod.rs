//! Turns captured buffers into stamped fields of the studio's standard, and covers up bad ones.

use std::ops::Range;
use std::time::Duration;

use super::cadence::{Arrival, Cadence};
use super::format::Framing;
use super::packing::Packing;
use super::weave::Weave;
use crate::devices::conform::{self, Conformer, LumaGrid, Mjpeg, Older, OrderDetector, Video};
use crate::devices::{FieldOrder, OrderBasis, Stamp};
use crate::fault::Result;
use crate::signal::{Field, Parity, Scan, Standard};

/// After this many flagged buffers in a row, a damaged picture is better than a stopped one.
const MOST_HIDDEN: u32 = 3;

pub struct Unpacker {
    /// Its video is kept up to date with what the pictures turn out to be.
    framing: Framing,
    standard: &'static Standard,
    decoder: Option<Mjpeg>,
    weave: Weave,
    /// None if the order is known.
    detector: Option<OrderDetector>,
    conformer: Conformer,
    /// Of the shape that the conformer fills.
    black: Field,
    pub cadence: Cadence,
    /// The places in their frame of the fields that are yet to be handed over.
    turns: Range<usize>,
    /// Of the next of those.
    stamp: Stamp,
    flagged_in_a_row: u32,
}

impl Unpacker {
    pub fn new(framing: &Framing, standard: &'static Standard) -> Result<Self> {
        let Framing { video, coding, packing, order_basis, .. } = *framing;
        let conformer = Conformer::new(video, standard)?;
        let frame_period = video.field_time(video.scan.fields().len() as u64);
        Ok(Self {
            framing: framing.clone(),
            standard,
            decoder: coding.layout.is_none().then(|| Mjpeg::new(video.width, video.height)),
            weave: Weave::new(framing),
            detector: (order_basis == OrderBasis::Assumed).then(OrderDetector::default),
            black: conformer.black(),
            conformer,
            cadence: Cadence::new(frame_period, packing.buffers_per_frame()),
            turns: 0..0,
            stamp: Stamp::default(),
            flagged_in_a_row: 0,
        })
    }

    pub fn black(&self) -> Field {
        self.black.clone()
    }

    pub fn field_order(&self) -> FieldOrder {
        self.framing.field_order()
    }

    /// Takes what it needs from the pieces of a buffer, which can then go back to the driver.
    pub fn load(&mut self, pieces: &[&[u8]], arrival: &Arrival, now: Duration) {
        let parities = self.framing.video.scan.fields();
        let lone_turn = match self.framing.packing {
            Packing::Alternate { swapped } => {
                let named = arrival.holds.map(|name| usize::from((name != parities[0]) != swapped));
                Some(named.unwrap_or(self.turns.end % 2))
            }
            Packing::Woven | Packing::Sequential(_) => None,
        };

        self.flagged_in_a_row =
            if arrival.flagged { self.flagged_in_a_row.saturating_add(1) } else { 0 };
        let pieces = if (1..=MOST_HIDDEN).contains(&self.flagged_in_a_row) { &[] } else { pieces };
        let complete = self.store(pieces, lone_turn.map_or(Parity::Whole, |turn| parities[turn]));
        if complete {
            self.measure_order();
        }

        let video = self.framing.video;
        self.turns = lone_turn.map_or(0..video.scan.fields().len(), |turn| turn..turn + 1);
        let (time, lost) = self.cadence.mark(arrival, self.turns.start, now);
        self.stamp = Stamp {
            time,
            period: video.field_time(1),
            lost: lost.saturating_mul(self.turns.len() as u32),
            concealed: !complete || arrival.flagged,
        };
    }

    /// Whether the latest frame is an even black or blue.
    pub fn is_blank(&self) -> bool {
        let mut grid = LumaGrid::default();
        grid.read(self.weave.luma());
        grid.is_blank()
    }

    /// Leaves what remains of the last buffer unshown.
    pub fn discard(&mut self) {
        self.turns.start = self.turns.end;
    }

    /// Fills `field` with the next one of the last buffer, if any is left.
    pub fn next(&mut self, field: &mut Field) -> Option<Stamp> {
        let parity = self.framing.video.scan.fields()[self.turns.next()?];
        if !field.has_shape_of(&self.black) {
            *field = self.black();
        }
        self.conformer.convert(self.weave.field(parity), field);
        let stamp = self.stamp;
        self.stamp = Stamp { time: stamp.time + stamp.period, lost: 0, ..stamp };
        Some(stamp)
    }

    /// Says whether all of the buffer was there.
    fn store(&mut self, pieces: &[&[u8]], holds: Parity) -> bool {
        let Some(decoder) = &mut self.decoder else { return self.weave.load(pieces, holds) };
        let Ok(frame) = decoder.decode(pieces.first().copied().unwrap_or_default()) else {
            return self.weave.load(&[], holds);
        };
        let complete = self.weave.load(&[frame.pixels], holds);
        if frame.says_limited_range && !self.framing.is_range_given {
            self.adopt(Video { range: conform::Range::Limited, ..self.framing.video });
        }
        complete
    }

    fn measure_order(&mut self) {
        let Some(detector) = &mut self.detector else { return };
        detector.look(self.weave.luma());
        let assumed = match self.framing.video.scan {
            Scan::TopFirst => Some(Older::Top),
            Scan::BottomFirst => Some(Older::Bottom),
            Scan::Progressive => None,
        };
        let measured = detector.settled();
        if detector.doubts(measured.or(assumed)) {
            self.weave.keep_one_field();
        }
        if let Some(older) = measured {
            let scan = Scan::from(older);
            self.adopt(Video { scan, ..self.framing.video });
            self.framing.order_basis = OrderBasis::Measured;
        }
    }

    fn adopt(&mut self, video: Video) {
        if video != self.framing.video
            && let Ok(conformer) = Conformer::new(video, self.standard)
        {
            (self.framing.video, self.black) = (video, conformer.black());
            self.conformer = conformer;
            self.weave.set_scan(video.scan);
        }
    }
}

#[cfg(test)]
mod tests;
