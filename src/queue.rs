//! A bounded queue that never makes one thread wait for another.
//!
//! Crossbeam's `ArrayQueue` spins on a place that another thread has claimed and not yet filled or
//! emptied. If a real-time thread has preempted that one on the same core, it spins for ever. So
//! this one counts what has been finished, and goes to the array only for a place that is ready.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use crossbeam::queue::ArrayQueue;

/// Any threads may push and pop. Pushing is sure not to wait while only one pops at a time.
pub struct Queue<T> {
    items: ArrayQueue<T>,
    pushes: Progress,
    pops: Progress,
    /// How many items have been pushed with none before them still on its way in.
    ready: AtomicU64,
}

/// Counted since the queue was made.
#[derive(Default)]
struct Progress {
    begun: AtomicU64,
    finished: AtomicU64,
}

impl Progress {
    /// Begins one more, unless that would make more than `limit`.
    fn begin(&self, limit: impl Fn() -> u64) -> bool {
        let one_more = |begun| (begun < limit()).then_some(begun + 1);
        self.begun.fetch_update(SeqCst, SeqCst, one_more).is_ok()
    }

    /// Returns how many have been finished.
    fn finish(&self) -> u64 {
        self.finished.fetch_add(1, SeqCst) + 1
    }
}

impl<T> Queue<T> {
    pub fn new(capacity: usize) -> Self {
        let (pushes, pops, ready) = Default::default();
        Self { items: ArrayQueue::new(capacity), pushes, pops, ready }
    }

    pub fn capacity(&self) -> usize {
        self.items.capacity()
    }

    /// How many can be popped now.
    pub fn len(&self) -> usize {
        let popped = self.pops.begun.load(SeqCst);
        (self.ready.load(SeqCst) - popped) as usize
    }

    /// Gives the item back if there is no room.
    pub fn push(&self, item: T) -> Result<(), T> {
        if !self.begin_push() {
            return Err(item);
        }
        self.finish_push(item);
        Ok(())
    }

    /// Drops the oldest to make room. It may wait for the other end, so it is not for real time.
    pub fn force_push(&self, mut item: T) {
        while let Err(refused) = self.push(item) {
            item = refused;
            if self.pop().is_none() {
                std::thread::yield_now();
            }
        }
    }

    pub fn pop(&self) -> Option<T> {
        if !self.pops.begin(|| self.ready.load(SeqCst)) {
            return None;
        }
        let item = self.items.pop();
        self.pops.finish();
        item
    }

    fn begin_push(&self) -> bool {
        self.pushes.begin(|| self.pops.finished.load(SeqCst) + self.capacity() as u64)
    }

    fn finish_push(&self, item: T) {
        assert!(self.items.push(item).is_ok(), "room was kept for it");
        let finished = self.pushes.finish();
        // If another push is under way, its place may come first, so the last to finish tells.
        if finished == self.pushes.begun.load(SeqCst) {
            self.ready.fetch_max(finished, SeqCst);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_push_that_is_held_up_hides_only_what_came_after_it() {
        let queue = Queue::new(3);
        queue.push('a').unwrap();
        assert!(queue.begin_push());
        queue.push('b').unwrap();
        assert_eq!(queue.push('x'), Err('x'));
        assert_eq!((queue.len(), queue.pop(), queue.pop()), (1, Some('a'), None));
        queue.finish_push('c');
        assert_eq!([(); 3].map(|()| queue.pop()), [Some('b'), Some('c'), None]);
    }

    #[test]
    fn forcing_keeps_the_newest() {
        let queue = Queue::new(2);
        (1..=5).for_each(|item| queue.force_push(item));
        assert_eq!([(); 3].map(|()| queue.pop()), [Some(4), Some(5), None]);
    }

    #[test]
    fn a_full_pool_goes_round_among_threads_and_always_has_room_for_its_own() {
        let queue = Queue::new(3);
        (0..3).for_each(|item| queue.push(item).unwrap());
        let recycle =
            || (0..50_000).filter_map(|_| queue.pop()).for_each(|it| queue.push(it).unwrap());
        thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(recycle)));
        let mut left = Vec::from_iter(std::iter::from_fn(|| queue.pop()));
        left.sort_unstable();
        assert_eq!(left, [0, 1, 2]);
    }
}
