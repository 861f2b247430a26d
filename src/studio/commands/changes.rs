//! How changes reach the field thread, and come back to be freed.

use std::collections::{HashSet, VecDeque};

use crossbeam::channel::Sender;
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::store_reader::{StoreReader, StoreServer};
use crate::engine::{Engine, Schedule, Turn};
use crate::patch::Patch;
use crate::studio::take::Note;

/// Changes that may wait for the next field.
const CHANGES: usize = 4096;

/// Made whole between two fields.
enum Change {
    Turns(Vec<Turn>),
    Swap(Box<Schedule>),
    /// The same patch with other taps, which is no part of the performance.
    Retap(Box<Schedule>),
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
    /// Those with no room yet, each with the patch that it brings if there is a take.
    backlog: VecDeque<(Change, Option<Patch>)>,
    take: Option<Sender<Note>>,
    /// Until the thread that reads the modules' stores takes it.
    pub(super) store_reader: Option<StoreReader>,
}

impl Inbox {
    /// `made` is told of each change to the patch, and whether it was a swap.
    pub fn apply(&mut self, engine: &mut Engine, mut made: impl FnMut(bool)) {
        self.stores.serve(engine, |engine| {
            // Only those already here, so that a flood of them cannot hold a field up.
            for change in self.changes.pop_iter() {
                let spent = match change {
                    Change::Swap(schedule) => {
                        made(true);
                        Change::Swap(engine.swap(schedule))
                    }
                    Change::Retap(schedule) => Change::Swap(engine.swap(schedule)),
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
        // The field thread frees its places in the first ring only after its last change.
        let (changes, their_changes) = HeapRb::new(2 * CHANGES).split();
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
        self.backlog.push_back((Change::Swap(schedule), self.take.as_ref().map(|_| patch.clone())));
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
                Change::Swap(old) | Change::Retap(old) => spent.push(old),
            }
        }
        self.send();
        spent.into_iter()
    }

    fn send(&mut self) {
        while self.away < CHANGES
            && let Some((change, patch)) = self.backlog.pop_front()
        {
            if let Some(take) = &self.take
                && !matches!(change, Change::Retap(_))
            {
                let turns = if let Change::Turns(turns) = &change { &turns[..] } else { &[] };
                // A take that cannot keep up says so itself.
                _ = take.try_send(patch.map_or_else(|| Note::Turns(turns.to_vec()), Note::Patch));
            }
            assert!(self.changes.try_push(change).is_ok(), "there is room for all that are away");
            self.away += 1;
        }
    }
}
