//! The workers: threads that help the field thread, with no lock and no allocation.
//!
//! The field thread works too, and waits only for workers that have actually joined in. So a
//! worker that the scheduler wakes late costs nothing but its help.
#![expect(unsafe_code, reason = "lends borrowed work to threads that outlive it")]

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};
use std::{ptr, slice, thread};

use crossbeam::utils::{Backoff, CachePadded};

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
    /// From before a job is set up until every worker has left it.
    is_taken: AtomicBool,
    /// For each thread, the next part of its run.
    next_parts: Vec<CachePadded<AtomicUsize>>,
}

pub struct Workers {
    state: Arc<JobState>,
    threads: Vec<Stoppable>,
}

impl Workers {
    pub fn new(count: usize, prepare: impl Fn() + Clone + Send + 'static) -> Result<Self> {
        let next_parts = (0..=count).map(|_| CachePadded::default()).collect();
        let state = Arc::new(JobState { next_parts, ..JobState::default() });
        let start = |number| {
            let (state, prepare) = (Arc::clone(&state), prepare.clone());
            Stoppable::start(&format!("band {number}"), move |stop| {
                prepare();
                state.serve(number, &stop);
            })
        };
        Ok(Self { threads: (1..=count).map(start).collect::<Result<_>>()?, state })
    }

    /// Runs `work` once on each number below `count`, here with the first executor, and on any
    /// workers that come, each with its own.
    pub fn run<D: Send>(
        &self,
        executors: &mut [D],
        count: usize,
        work: impl Fn(&mut D, usize) + Sync,
    ) {
        assert!(executors.len() > self.threads.len());
        let executors = AtomicPtr::new(executors.as_mut_ptr());
        self.share(count, |thread, part| {
            // SAFETY: each thread has a different number below `executors.len()`, so an executor of its own.
            work(unsafe { &mut *executors.load(SeqCst).add(thread) }, part)
        });
    }

    /// Runs `work` once on each chunk of `items`, with the number of the thread that took it and
    /// the place of its first item. This thread is number 0.
    pub fn run_chunks<T: Send>(
        &self,
        items: &mut [T],
        chunk_len: usize,
        work: impl Fn(usize, usize, &mut [T]) + Sync,
    ) {
        let (len, items) = (items.len(), AtomicPtr::new(items.as_mut_ptr()));
        self.share(len.div_ceil(chunk_len), |thread, part| {
            let (first, items) = (part * chunk_len, items.load(SeqCst));
            // SAFETY: the chunk is within `items`, and each part is given out only once.
            let chunk =
                unsafe { slice::from_raw_parts_mut(items.add(first), chunk_len.min(len - first)) };
            work(thread, first, chunk);
        });
    }

    /// Each thread begins on a run of parts of its own, and then helps with the others' runs. So it
    /// gets much the same lines in every pass, and finds in its own cache what it last wrote there.
    fn share(&self, count: usize, work: impl Fn(usize, usize) + Sync) {
        assert!(!self.state.is_taken.swap(true, SeqCst), "the workers have one job at a time");
        let threads = self.threads.len() + 1;
        let next_parts = &self.state.next_parts;
        for (thread, next) in next_parts.iter().enumerate() {
            next.store(thread * count / threads, SeqCst);
        }
        let job: Job = &|thread| {
            for owner in (thread..threads).chain(0..thread) {
                while let part = next_parts[owner].fetch_add(1, SeqCst)
                    && part < (owner + 1) * count / threads
                {
                    work(thread, part);
                }
            }
        };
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
        self.0.is_taken.store(false, SeqCst);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_chunk_is_given_out_once_however_many_threads_there_are() {
        for helpers in [0, 1, 4] {
            let workers = Workers::new(helpers, || ()).unwrap();
            for len in 0..200 {
                let mut items = vec![0; len];
                workers.run_chunks(&mut items, 7, |_, first, chunk| {
                    chunk.iter_mut().zip(first..).for_each(|(item, place)| *item += place + 1);
                });
                assert!(items.into_iter().eq(1..=len));
            }
        }
    }

    #[test]
    #[should_panic = "one job at a time"]
    fn a_job_cannot_post_another() {
        let workers = Workers::new(0, || ()).unwrap();
        workers.run_chunks(&mut [0], 1, |_, _, _| workers.run_chunks(&mut [0], 1, |_, _, _| ()));
    }
}
