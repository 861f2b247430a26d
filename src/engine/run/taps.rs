//! What taps need while a patch plays: whose turn it is, and gauges to leave their readings in.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::engine::program::{Subject, TapNumber, TapPass};
use crate::signal::simd::Simd;
use crate::signal::wire::Wire;
use crate::signal::{Span, Standard};

/// A jack with no cable shows one gray, so it has a turn only once in this many rounds.
const ROUNDS_FOR_A_GRAY: usize = 16;

/// Shares the fields out among the picture taps.
#[derive(Default)]
pub struct RoundRobin {
    turns_given: usize,
    /// For the next field only.
    pub chosen: Option<usize>,
}

impl RoundRobin {
    pub fn choose(&mut self, taps: &[TapPass]) -> Option<TapNumber> {
        let count = taps.len();
        let is_due = |turn: &usize| {
            !taps[turn % count].is_gray || (turn / count).is_multiple_of(ROUNDS_FOR_A_GRAY)
        };
        let turn = (self.turns_given..self.turns_given + count).find(is_due);
        self.turns_given = turn.map_or(self.turns_given + count, |turn| turn + 1);
        self.chosen = turn.map(|turn| turn % count);
        self.chosen.map(|tap| taps[tap].number)
    }
}

/// A wire's levels along the middle line and down the middle column, for any thread to read.
pub struct Gauge {
    pub subject: Subject,
    line: Vec<AtomicU32>,
    column: Vec<AtomicU32>,
}

impl Gauge {
    pub(super) fn new(subject: Subject, standard: &Standard) -> Self {
        let unread = |len| (0..len).map(|_| AtomicU32::new(f32::NAN.to_bits())).collect();
        let width = if matches!(subject, Subject::Trace(_)) { standard.width } else { 0 };
        Self { subject, line: unread(width), column: unread(standard.field_height()) }
    }

    #[inline(always)]
    pub(super) fn take<S: Simd>(&self, span: &Span, wire: Wire<S>) {
        let to_middle = (span.raster.standard.width / 2).wrapping_sub(span.column());
        if to_middle < span.len {
            self.column[span.picture_line()].store(wire.sample(to_middle).to_bits(), Relaxed);
        }
        if span.picture_line() == self.column.len() / 2 {
            for (cell, sample) in self.line.iter().skip(span.column()).zip(0..span.len) {
                cell.store(wire.sample(sample).to_bits(), Relaxed);
            }
        }
    }

    /// The value at the middle of the screen, once a field has been drawn.
    pub fn middle(&self) -> Option<f32> {
        Some(read(&self.column[self.column.len() / 2])).filter(|value| value.is_finite())
    }

    pub fn line(&self) -> impl ExactSizeIterator<Item = f32> {
        self.line.iter().map(read)
    }

    pub fn column(&self) -> impl ExactSizeIterator<Item = f32> {
        self.column.iter().map(read)
    }
}

fn read(cell: &AtomicU32) -> f32 {
    f32::from_bits(cell.load(Relaxed))
}
