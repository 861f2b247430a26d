//! Finds where a field's time goes, by a clock that the caller lends.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use serde::Serialize;

use crate::signal::Clock;

/// Reading the clock takes as long as a small step, so only one line in this many is timed.
const LINES: usize = 7;

/// No step takes this long over a span, unless its thread was put aside meanwhile.
const INTERRUPTED: Duration = Duration::from_micros(100);

/// The name of each of a graph's nodes, and the nanoseconds that it has taken while profiled.
pub struct Costs(Vec<(String, AtomicU64)>);

#[derive(Clone, Debug, Serialize)]
pub struct Cost {
    /// With its knobs and loops. Unpacking is `in`, and packing counts toward `out`.
    pub module: String,
    /// Of the whole patch's time, from 0 to 1.
    pub share: f64,
}

impl Costs {
    pub(super) fn new(nodes: Vec<String>) -> Self {
        Self(nodes.into_iter().map(|name| (name, AtomicU64::new(0))).collect())
    }

    /// The costliest first.
    pub fn ranking(&self) -> Vec<Cost> {
        let mut modules: HashMap<&str, u64> = HashMap::new();
        for (name, nanoseconds) in &self.0 {
            let module = name.split('.').next().filter(|name| !name.is_empty()).unwrap_or("out");
            *modules.entry(module).or_default() += nanoseconds.load(Relaxed);
        }
        modules.retain(|_, nanoseconds| *nanoseconds > 0);
        let total = modules.values().sum::<u64>() as f64;
        let cost = |(module, nanoseconds): (&str, u64)| Cost {
            module: module.to_owned(),
            share: (nanoseconds as f64 / total * 1e3).round() / 1e3,
        };
        let mut ranking: Vec<Cost> = modules.into_iter().map(cost).collect();
        ranking.sort_by(|a, b| b.share.total_cmp(&a.share).then(a.module.cmp(&b.module)));
        ranking
    }
}

#[derive(Clone, Copy)]
pub struct Profiler<'a> {
    pub costs: &'a Costs,
    pub clock: Clock,
}

pub struct Stopwatch<'a> {
    profile: Profiler<'a>,
    last: Duration,
    /// What reading the clock takes.
    own_time: Duration,
    longest: Duration,
    /// How many like it each lap stands for.
    weight: u32,
}

impl<'a> Profiler<'a> {
    /// For work that is done once in a field.
    pub fn time_once(self) -> Stopwatch<'a> {
        let (first, last) = ((self.clock)(), (self.clock)());
        Stopwatch { profile: self, last, own_time: last - first, longest: Duration::MAX, weight: 1 }
    }

    /// For the steps on a span of this line, if it is one of those that are timed.
    pub fn time_line(self, line: usize) -> Option<Stopwatch<'a>> {
        let start = || Stopwatch { longest: INTERRUPTED, weight: LINES as u32, ..self.time_once() };
        line.is_multiple_of(LINES).then(start)
    }
}

impl Stopwatch<'_> {
    /// Charges a node with some time.
    pub fn add(&self, node: usize, time: Duration) {
        self.profile.costs.0[node].1.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    /// Charges a node with the time since the last lap.
    pub fn lap(&mut self, node: usize) {
        let now = (self.profile.clock)();
        let time = (now - std::mem::replace(&mut self.last, now)).saturating_sub(self.own_time);
        self.add(node, time.min(self.longest) * self.weight);
    }
}
