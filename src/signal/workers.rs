//! The band workers: threads that help the field thread, with no lock and no allocation.
//!
//! The field thread works too, and waits only for workers that have actually joined in. So a
//! worker that the scheduler wakes late costs nothing but its help.
#![expect(unsafe_code, reason = "lends borrowed work to threads that outlive it")]

use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::SeqCst};
use std::{ptr, slice, thread};

use crossbeam::utils::Backoff;

use crate::fault::Result;
use crate::threads::{StopFlag, Stoppable};

/// Called with a worker's number.
type Job<'a> = &'a (dyn Fn(usize) + Sync);

#[derive(Default)]
struct JobState {
    /// Points at a [`Job`] while there is one to join.
    job: AtomicPtr<()>,
    /// Workers that may have read `job` and not yet finished with it.
    working: AtomicUsize,
}

pub struct Workers {
    state: Arc<JobState>,
    threads: Vec<Stoppable>,
}

impl Workers {
    pub fn new(count: usize, prepare: impl Fn() + Clone + Send + 'static) -> Result<Self> {
        let state = Arc::<JobState>::default();
        let start = |number| {
            let (state, prepare) = (Arc::clone(&state), prepare.clone());
            Stoppable::start(&format!("band {number}"), move |stop| {
                prepare();
                state.serve(number, &stop);
            })
        };
        Ok(Self { threads: (1..=count).map(start).collect::<Result<_>>()?, state })
    }

    /// Runs `work` here with the first executor, and on any workers that come, each with its own.
    /// `work` must take what is left to do from a shared count, since it may run once or many times.
    pub fn run<D: Send>(&self, executors: &mut [D], work: impl Fn(&mut D) + Sync) {
        assert!(executors.len() > self.threads.len());
        let executors = AtomicPtr::new(executors.as_mut_ptr());
        // SAFETY: each thread has a different number below `executors.len()`, so an executor of its own.
        self.start(&|number| work(unsafe { &mut *executors.load(SeqCst).add(number) }));
    }

    /// Runs `work` once on each chunk of `items`, with the number of the thread that took it and
    /// the place of its first item. This thread is number 0.
    pub fn run_chunks<T: Send>(
        &self,
        items: &mut [T],
        chunk_len: usize,
        work: impl Fn(usize, usize, &mut [T]) + Sync,
    ) {
        assert!(chunk_len > 0);
        let (len, items, next) =
            (items.len(), AtomicPtr::new(items.as_mut_ptr()), AtomicUsize::new(0));
        self.start(&|number| {
            while let first = next.fetch_add(chunk_len, SeqCst)
                && first < len
            {
                let start = items.load(SeqCst).wrapping_add(first);
                // SAFETY: the chunk is within `items`, and the count gives it out only once.
                work(number, first, unsafe {
                    slice::from_raw_parts_mut(start, chunk_len.min(len - first))
                });
            }
        });
    }

    fn start(&self, job: Job) {
        self.state.job.store(ptr::from_ref(&job).cast_mut().cast(), SeqCst);
        let _closing = Closing(&self.state);
        self.threads.iter().for_each(Stoppable::wake);
        job(0);
    }
}

/// Takes the job down and waits for its workers, even while unwinding.
struct Closing<'a>(&'a JobState);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.job.store(ptr::null_mut(), SeqCst);
        let backoff = Backoff::new();
        while self.0.working.load(SeqCst) > 0 {
            backoff.snooze();
        }
    }
}

/// Counts a worker out, even while unwinding.
struct Leaving<'a>(&'a JobState);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.working.fetch_sub(1, SeqCst);
    }
}

impl JobState {
    fn serve(&self, number: usize, stop: &StopFlag) {
        super::simd::flush_denormals();
        while !stop.is_set() {
            thread::park();
            self.working.fetch_add(1, SeqCst);
            let _leaving = Leaving(self);
            // SAFETY: this worker was counted before it read the pointer, and `Closing` keeps the
            // job alive from before it clears the pointer until the count is zero.
            if let Some(job) = unsafe { self.job.load(SeqCst).cast::<Job>().as_ref() } {
                job(number);
            }
        }
    }
}
