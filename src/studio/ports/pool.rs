//! A pool of fields going round between two threads, with no lock and no allocation.

use std::sync::OnceLock;
use std::thread::{self, Thread};

use crate::queue::Queue;
use crate::signal::Field;

/// Each queue has room for the whole pool, so sending and returning never fail.
pub struct FieldPool<T> {
    full: Queue<(Field, T)>,
    empty: Queue<Field>,
    receiver: OnceLock<Thread>,
}

impl<T> FieldPool<T> {
    pub fn new(pool: usize) -> Self {
        Self { full: Queue::new(pool), empty: Queue::new(pool), receiver: OnceLock::new() }
    }

    /// Fills the pool with new fields. None of its earlier ones may still be going round.
    pub fn stock(&self, blank: &Field) {
        (0..self.empty.capacity()).for_each(|_| self.give_back(blank.clone()));
    }

    /// From now on, sending wakes the calling thread.
    pub fn listen(&self) {
        self.receiver.get_or_init(thread::current);
    }

    pub fn wake(&self) {
        self.receiver.get().inspect(|receiver| receiver.unpark());
    }

    pub fn spare(&self) -> usize {
        self.empty.len()
    }

    pub fn take(&self) -> Option<Field> {
        self.empty.pop()
    }

    pub fn send(&self, field: Field, note: T) {
        assert!(self.full.push((field, note)).is_ok(), "a field from outside the pool was sent");
        self.wake();
    }

    pub fn waiting(&self) -> usize {
        self.full.len()
    }

    pub fn receive(&self) -> Option<(Field, T)> {
        self.full.pop()
    }

    pub fn give_back(&self, field: Field) {
        assert!(self.empty.push(field).is_ok(), "a field from outside the pool was returned");
    }
}
