//! The console: knows where every knob is, and alone tells the field thread what to change.

use std::collections::HashMap;
use std::thread;
use std::time::Duration;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::field_thread::Change;
use super::watcher::Reload;
use crate::control::midi::Move;
use crate::engine::Schedule;
use crate::patch::{Address, Patch};

/// Changes that may wait for the next field.
const CHANGES: usize = 4096;

pub struct Console {
    /// As it was loaded.
    patch: Patch,
    /// Where controllers have since left its knobs.
    moved: HashMap<Address, f32>,
    changes: HeapProd<Change>,
    retired: HeapCons<Box<Schedule>>,
}

impl Console {
    /// Also returns the field thread's ends of its two rings.
    pub fn new(patch: Patch) -> (Self, HeapCons<Change>, HeapProd<Box<Schedule>>) {
        let (changes, their_changes) = HeapRb::new(CHANGES).split();
        let (their_retired, retired) = HeapRb::new(CHANGES + 1).split();
        (Self { patch, moved: HashMap::new(), changes, retired }, their_changes, their_retired)
    }

    pub fn apply_move(&mut self, Move { controller, travel }: Move) {
        let bound = self
            .patch
            .settings()
            .filter(|(_, setting)| setting.midi.is_some_and(|midi| midi.controller == controller));
        let turns: Vec<_> = bound
            .map(|(at, setting)| (at, setting.at_travel(self.patch.control(at), travel)))
            .collect();
        for (at, value) in turns {
            self.moved.insert(at, value);
            self.send(Change::Turn(at, value));
        }
    }

    /// A knob stays where a controller left it, unless the edit was to that knob.
    pub fn reload(&mut self, Reload { patch, mut schedule }: Reload) {
        let old = std::mem::replace(&mut self.patch, patch);
        let carry = |(was, value): (Address, f32)| {
            let unit = &old.modules[was.module];
            let module = self
                .patch
                .module(&unit.name)
                .filter(|&module| self.patch.modules[module].kind.name == unit.kind.name)?;
            let (before, after) = (old.setting(was), self.patch.setting(Address { module, ..was }));
            let untouched =
                (before.value, before.lock) == (after.value, after.lock) && after.midi.is_some();
            untouched.then_some((Address { module, ..was }, value))
        };
        self.moved = std::mem::take(&mut self.moved).into_iter().filter_map(carry).collect();
        self.moved.iter().for_each(|(&at, &value)| schedule.turn(at, value));
        self.send(Change::Swap(schedule));
    }

    /// Frees the schedules that the field thread has finished with.
    pub fn tidy(&mut self) {
        self.retired.clear();
    }

    /// Waits for room rather than lose a move: the last one is where the knob must end up.
    fn send(&mut self, mut change: Change) {
        while self.changes.read_is_held() {
            self.tidy();
            match self.changes.try_push(change) {
                Ok(()) => return,
                Err(refused) => change = refused,
            }
            thread::sleep(Duration::from_millis(1));
        }
    }
}
