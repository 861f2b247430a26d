//! For tests: an allocator that counts what chosen threads take and give back.
#![expect(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Allocations and frees.
    pub calls: usize,
    /// Bytes allocated.
    pub bytes: usize,
    /// The most in one allocation.
    pub largest: usize,
    /// Bytes allocated, less those freed.
    pub kept: isize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { calls: 0, bytes: 0, largest: 0, kept: 0 }) };
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

static BY_WORKERS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(bytes: usize, freed: usize) {
    let usage = USAGE.get();
    let largest = usage.largest.max(bytes);
    let kept = usage.kept.wrapping_add_unsigned(bytes).wrapping_sub_unsigned(freed);
    USAGE.set(Usage { calls: usage.calls + 1, bytes: usage.bytes + bytes, largest, kept });
}

// SAFETY: the system's allocator does the work, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        BY_WORKERS.fetch_add(IS_WORKER.get().into(), Relaxed);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// What this thread uses while `work` runs.
pub fn during(work: impl FnOnce()) -> Usage {
    USAGE.take();
    work();
    USAGE.get()
}

/// Counts all that this thread allocates from now on in [`by_workers`].
pub fn watch_worker() {
    IS_WORKER.set(true);
}

pub fn by_workers() -> usize {
    BY_WORKERS.load(Relaxed)
}

#[test]
fn an_allocation_and_its_free_are_both_seen() {
    let usage = during(|| drop(std::hint::black_box(vec![0_u8; 100])));
    assert_eq!((usage.calls, usage.bytes, usage.kept), (2, 100, 0));
}
