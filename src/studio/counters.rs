//! Counters that any thread may update without waiting.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::Serialize;

use crate::sync::Seconds;

#[derive(Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub fn add(&self, count: u64) {
        self.0.fetch_add(count, Relaxed);
    }

    pub fn set(&self, count: u64) {
        self.0.store(count, Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// Lengths of time, in buckets 2% apart from a microsecond to about ten minutes.
pub struct Histogram {
    buckets: Vec<Counter>,
    most_nanoseconds: AtomicU64,
}

#[derive(Debug, Serialize)]
pub struct Milliseconds {
    pub p50: f64,
    pub p99: f64,
    pub max: f64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self {
            buckets: (0..1024).map(|_| Counter::default()).collect(),
            most_nanoseconds: AtomicU64::new(0),
        }
    }
}

impl Histogram {
    const RATIO: f64 = 1.02;

    pub fn add(&self, time: Seconds) {
        let bucket = (time * 1e6).log(Self::RATIO).round() as usize;
        self.buckets[bucket.min(self.buckets.len() - 1)].add(1);
        self.most_nanoseconds.fetch_max((time * 1e9) as u64, Relaxed);
    }

    pub fn read(&self) -> Milliseconds {
        let counts: Vec<u64> = self.buckets.iter().map(Counter::get).collect();
        let max = self.most_nanoseconds.load(Relaxed) as f64 / 1e6;
        let to_microsecond = |milliseconds: f64| (milliseconds * 1e3).round() / 1e3;
        let percentile = |share: f64| {
            let rank = (counts.iter().sum::<u64>() as f64 * share).ceil() as u64;
            let mut seen = 0;
            let bucket = counts.iter().position(|count| {
                seen += count;
                seen >= rank
            });
            to_microsecond((Self::RATIO.powi(bucket.unwrap_or(0) as i32) / 1e3).min(max))
        };
        Milliseconds { p50: percentile(0.5), p99: percentile(0.99), max: to_microsecond(max) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_within_a_bucket() {
        let histogram = Histogram::default();
        (1..=1000).for_each(|step| histogram.add(f64::from(step) * 1e-5));
        let Milliseconds { p50, p99, max } = histogram.read();
        assert!((p50 / 5.0 - 1.0).abs() < 0.02 && (p99 / 9.9 - 1.0).abs() < 0.02, "{p50} {p99}");
        assert_eq!(max, 10.0);
    }
}
