//! The stores, tracks and gauges that a schedule's passes write and read.

use std::sync::Arc;

use super::inventory::Handover;
use super::taps::Gauge;
use crate::engine::program::{HistorySpec, SendJack, StoreList};
use crate::modules::kit::FieldHistory;
use crate::patch::TieLine;
use crate::signal::{Raster, Standard, Store, Track};

pub struct Stores {
    pub histories: Vec<FieldHistory>,
    pub tracks: Vec<Track>,
    pub gauges: Arc<Vec<Gauge>>,
    ties: Vec<(TieLine, usize)>,
    sends: Vec<(SendJack, usize)>,
}

impl Stores {
    /// Allocates only the stores that will not be handed over, and leaves room for the others.
    pub fn new(list: StoreList, handover: &Handover, standard: &Standard) -> Self {
        let history = |(spec, old): (&HistorySpec, &Option<(usize, usize)>)| {
            let mut history = Vec::with_capacity(spec.fields);
            let own = spec.fields - old.map_or(0, |(_, taken)| taken);
            history.extend((0..own).map(|_| Store::new(standard.width, spec.lines, spec.rest)));
            history
        };
        Self {
            histories: list.histories.iter().zip(&handover.histories).map(history).collect(),
            tracks: list.tracks.iter().map(|_| Track::new(standard)).collect(),
            gauges: Arc::new(list.gauges.into_iter().map(|it| Gauge::new(it, standard)).collect()),
            ties: list.ties,
            sends: list.sends,
        }
    }

    pub fn take_over(&mut self, old: &mut Self, handover: &Handover) {
        for (history, from) in self.histories.iter_mut().zip(&handover.histories) {
            let Some((place, taken)) = *from else { continue };
            history.extend(old.histories[place].drain(..taken));
            history.rotate_right(taken);
        }
        for (track, from) in self.tracks.iter_mut().zip(&handover.tracks) {
            from.iter().for_each(|&place| std::mem::swap(track, &mut old.tracks[place]));
        }
    }

    pub fn tie_lines(&self) -> impl Iterator<Item = (TieLine, &Track)> {
        self.ties.iter().map(|&(line, track)| (line, &self.tracks[track]))
    }

    pub fn tie_line(&self, line: TieLine) -> Option<&Track> {
        self.tie_lines().find(|&(own, _)| own == line).map(|(_, track)| track)
    }

    /// Fills the tie lines that `filled` has too.
    pub fn copy_tie_lines(&self, filled: &Self, raster: &Raster) {
        for (line, track) in self.tie_lines() {
            let Some(from) = filled.tie_line(line) else { continue };
            (0..raster.ticks()).for_each(|tick| track.set(tick, from.at(tick)));
        }
    }

    pub fn sent(&self, sender: &str, jack: usize) -> Option<&Track> {
        let send = self.sends.iter().find(|(send, _)| *send == (sender, jack));
        send.map(|&(_, track)| &self.tracks[track])
    }

    /// Makes room for a new field in each history, in place of the oldest.
    pub fn advance(&mut self) {
        self.histories.iter_mut().for_each(|history| history.rotate_right(1));
    }
}
