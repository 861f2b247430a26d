//! Work on a whole field, shared among the workers.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::Workers;
use super::simd::Level;

/// Whoever wants work timed lends the clock.
pub type Clock = fn() -> Duration;

pub struct Parallel<'a> {
    pub level: Level,
    workers: &'a Workers,
    clock: Option<Clock>,
    helped_nanoseconds: AtomicU64,
}

impl<'a> Parallel<'a> {
    pub fn new(level: Level, workers: &'a Workers, clock: Option<Clock>) -> Self {
        Self { level, workers, clock, helped_nanoseconds: AtomicU64::new(0) }
    }

    /// Runs `work` on each chunk of `items`, with the place of the chunk's first item. No chunk may
    /// depend on another, since they are taken in any order.
    pub fn for_chunks<T: Send>(
        &self,
        items: &mut [T],
        chunk_len: usize,
        work: impl Fn(usize, &mut [T]) + Sync,
    ) {
        self.workers.run_chunks(items, chunk_len, |thread, first, chunk| {
            let timer = self.clock.filter(|_| thread != 0).map(|clock| (clock, clock()));
            work(first, chunk);
            if let Some((clock, start)) = timer {
                self.helped_nanoseconds.fetch_add((clock() - start).as_nanos() as u64, Relaxed);
            }
        });
    }

    /// The same, for one part at a time.
    pub fn for_each<T: Send>(&self, parts: &mut [T], work: impl Fn(&mut T) + Sync) {
        self.for_chunks(parts, 1, |_, part| work(&mut part[0]));
    }

    /// The time that other threads have spent since this was last asked, if there is a clock.
    pub fn take_help(&self) -> Duration {
        Duration::from_nanos(self.helped_nanoseconds.swap(0, Relaxed))
    }
}
