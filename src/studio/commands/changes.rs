//! How changes reach the field thread, and come back to be freed.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use crossbeam::channel::Sender;
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::store_reader::{StoreReader, StoreServer};
use crate::engine::{Engine, Schedule, Turn, Wiring};
use crate::patch::Patch;
use crate::signal::Standard;
use crate::studio::take::Note;

/// Changes that may wait for the next field.
const CHANGES: usize = 4096;

/// Made whole between two fields.
enum Change {
    Turns(Vec<Turn>),
    Swap(Box<Schedule>),
    /// The same patch with other taps, which is no part of the performance.
    Retap(Box<Schedule>),
    /// The same patch for other ports, or for another standard.
    Rewire(Box<Schedule>),
}

impl Change {
    fn leaves(&self, standard: &Standard) -> bool {
        matches!(self, Self::Rewire(schedule) if schedule.standard.name != standard.name)
    }
}

/// The field thread's end.
pub struct Inbox {
    changes: HeapCons<Change>,
    spent: HeapProd<Change>,
    stores: StoreServer,
}

/// The dispatcher's end. It never waits and never loses the last word on a knob.
pub struct Outbox {
    changes: HeapProd<Change>,
    spent: HeapCons<Change>,
    /// How many have gone and not come back.
    away: usize,
    /// Those with no room yet, each with its note for the take if it brings a patch.
    backlog: VecDeque<(Change, Option<Note>)>,
    take: Option<Sender<Note>>,
    /// Until the thread that reads the modules' stores takes it.
    pub(super) store_reader: Option<StoreReader>,
}

impl Inbox {
    /// Whether its next change is a schedule for another standard than this.
    pub fn waits_to_leave(&self, standard: &Standard) -> bool {
        self.changes.try_peek().is_some_and(|change| change.leaves(standard))
    }

    /// `made` is told of each change that a take holds, and whether it was a new patch. A schedule
    /// for another standard than the one given waits, and so do the changes behind it.
    pub fn apply(
        &mut self,
        engine: &mut Engine,
        standard: Option<&Standard>,
        mut made: impl FnMut(bool),
    ) {
        let is_due = |change: &Change| !standard.is_some_and(|standard| change.leaves(standard));
        self.stores.serve(engine, |engine| {
            // Only those already here, so that a flood of them cannot hold a field up.
            for _ in 0..self.changes.occupied_len() {
                let is_due = self.changes.try_peek().is_some_and(is_due);
                let Some(change) = is_due.then(|| self.changes.try_pop()).flatten() else { break };
                let spent = match change {
                    Change::Swap(schedule) => {
                        made(true);
                        Change::Swap(engine.swap(schedule))
                    }
                    Change::Retap(schedule) => Change::Swap(engine.swap(schedule)),
                    Change::Rewire(schedule) => {
                        made(false);
                        Change::Swap(engine.swap(schedule))
                    }
                    Change::Turns(turns) => {
                        made(false);
                        turns.iter().for_each(|&turn| engine.turn(turn));
                        Change::Turns(turns)
                    }
                };
                assert!(self.spent.try_push(spent).is_ok(), "no more go out than can come back");
            }
        });
    }
}

impl Outbox {
    pub fn new(take: Option<Sender<Note>>) -> (Self, Inbox) {
        let (changes, their_changes) = HeapRb::new(CHANGES).split();
        let (their_spent, spent) = HeapRb::new(CHANGES).split();
        let (reader, stores) = StoreReader::new();
        (
            Self {
                changes,
                spent,
                away: 0,
                backlog: VecDeque::new(),
                take,
                store_reader: Some(reader),
            },
            Inbox { changes: their_changes, spent: their_spent, stores },
        )
    }

    pub fn turn(&mut self, turns: Vec<Turn>) {
        if let Some((Change::Turns(waiting), _)) = self.backlog.back_mut() {
            let overruled: HashSet<_> = turns.iter().map(|turn| turn.at).collect();
            waiting.retain(|turn| !overruled.contains(&turn.at));
            waiting.extend(turns);
        } else {
            self.backlog.push_back((Change::Turns(turns), None));
        }
        self.send();
    }

    pub fn swap(&mut self, schedule: Box<Schedule>, patch: &Patch) {
        let note = self.has_take().then(|| Note::Patch(patch.clone()));
        self.backlog.push_back((Change::Swap(schedule), note));
        self.send();
    }

    pub fn rewire(&mut self, schedule: Box<Schedule>, patch: &Patch, wiring: &Arc<Wiring>) {
        let note = self.has_take().then(|| Note::Wiring(Arc::clone(wiring), patch.clone()));
        self.backlog.push_back((Change::Rewire(schedule), note));
        self.send();
    }

    pub fn retap(&mut self, schedule: Box<Schedule>) {
        self.backlog.push_back((Change::Retap(schedule), None));
        self.send();
    }

    pub fn has_take(&self) -> bool {
        self.take.is_some()
    }

    /// Takes back what the field thread has finished with, and sends whatever was waiting for room.
    /// Gives the old schedules, which are too slow for the dispatcher to free.
    pub fn collect(&mut self) -> impl Iterator<Item = Box<Schedule>> + use<> {
        let mut spent = Vec::new();
        for change in self.spent.pop_iter() {
            self.away -= 1;
            match change {
                Change::Turns(_) => {}
                Change::Swap(old) | Change::Retap(old) | Change::Rewire(old) => spent.push(old),
            }
        }
        self.send();
        spent.into_iter()
    }

    fn send(&mut self) {
        while self.away < CHANGES
            && let Some((change, note)) = self.backlog.pop_front()
        {
            if let Some(take) = &self.take
                && !matches!(change, Change::Retap(_))
            {
                let turns = if let Change::Turns(turns) = &change { &turns[..] } else { &[] };
                // A take that cannot keep up says so itself.
                _ = take.try_send(note.unwrap_or_else(|| Note::Turns(turns.to_vec())));
            }
            assert!(self.changes.try_push(change).is_ok(), "there is room for all that are away");
            self.away += 1;
        }
    }
}
