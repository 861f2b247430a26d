//! The sync separator: finds its own levels, then line sync and vertical sync by their widths.
//!
//! Equalizing pulses are too narrow for the one and the other, and so are never seen.

use std::ops::Range;

use crate::composite::System;

/// Widths that count as line sync, in microseconds.
const LINE_SYNC: Range<f64> = 3.6..6.0;

/// Microseconds by which noise may change a pulse's width. More than that is damage to its end.
const NOISY_WIDTH: f64 = 0.15;

/// The lock window: how far from its time line sync may come, in microseconds.
pub const WINDOW: f64 = 5.0;

/// Lines that vertical sync may last. Cameras with industrial sync make it longer than three.
const VERTICAL_SYNC: Range<f64> = 2.2..12.0;

/// The shares of any signal that lie below the middle of its sync tips, and of its blanking.
const BELOW_TIP: f64 = 0.03;
const BELOW_BLANKING: f64 = 0.15;

#[derive(Clone, Copy, Debug)]
pub struct Levels {
    pub tip: f32,
    pub blanking: f32,
}

#[derive(Clone, Copy)]
pub struct LineSync {
    /// Its 0H, in samples.
    pub start: f64,
    width: f64,
    pub levels: Levels,
}

/// The sync in a stretch of samples.
#[derive(Default)]
pub struct Pulses {
    /// Only those that have another a line away, which noise seldom does.
    pub lines: Vec<LineSync>,
    /// From the first broad pulse to the end of the last.
    pub verticals: Vec<Range<f64>>,
}

pub struct Slicer {
    /// Samples in a line, and in a microsecond.
    line: f64,
    microsecond: f64,
    /// Samples in about one cycle of the subcarrier.
    cycle: usize,
    /// The mean of each two such cycles, which has little chroma or noise in it.
    smooth: Vec<f32>,
    /// As last measured on good sync.
    pub levels: Option<Levels>,
}

impl Slicer {
    pub fn new(system: &System, line: f64) -> Self {
        let cycle = (line / system.cycles_per_line).round() as usize;
        Self {
            line,
            microsecond: line / system.line_time(),
            cycle,
            smooth: Vec::new(),
            levels: None,
        }
    }

    pub fn slice(&mut self, samples: &[f32]) -> Pulses {
        let (mut before, share) = (samples[0] * self.cycle as f32, 0.5 / self.cycle as f32);
        self.smooth.clear();
        self.smooth.extend(samples.chunks_exact(self.cycle).map(|cycle| {
            let sum: f32 = cycle.iter().sum();
            (std::mem::replace(&mut before, sum) + sum) * share
        }));

        let lines = (samples.len() as f64 / self.line) as usize;
        let mut pulses = self.levels.map(|known| self.slice_at(samples, known)).unwrap_or_default();
        if pulses.lines.len() < lines * 3 / 4 {
            // Either the signal has gone or its levels have changed.
            let guessed = self.slice_at(samples, self.guess_levels());
            if guessed.lines.len() > pulses.lines.len() {
                pulses = guessed;
            }
        }
        if pulses.lines.len() > lines / 8 {
            let mean = |level: fn(&LineSync) -> f32| {
                pulses.lines.iter().map(level).sum::<f32>() / pulses.lines.len() as f32
            };
            let (tip, blanking) = (mean(|it| it.levels.tip), mean(|it| it.levels.blanking));
            self.levels = (blanking > tip).then_some(Levels { tip, blanking });
        }
        pulses
    }

    fn guess_levels(&self) -> Levels {
        let mut some: Vec<f32> = self.smooth.iter().copied().step_by(5).collect();
        let [tip, blanking] = [BELOW_TIP, BELOW_BLANKING].map(|share| {
            let rank = (some.len() as f64 * share) as usize;
            *some.select_nth_unstable_by(rank, f32::total_cmp).1
        });
        Levels { tip, blanking }
    }

    fn slice_at(&self, samples: &[f32], levels: Levels) -> Pulses {
        let mut pulses = Pulses::default();
        let depth = levels.blanking - levels.tip;
        for Range { start, end } in self.dips(levels.tip + depth / 2.0) {
            if LINE_SYNC.contains(&((end - start) / self.microsecond)) {
                pulses.lines.extend(self.measure(samples, start..end, depth));
            } else if end - start > self.line / 4.0 {
                match pulses.verticals.last_mut() {
                    Some(run) if start - run.end < self.line / 4.0 => run.end = end,
                    _ => pulses.verticals.push(start..end),
                }
            }
        }
        pulses.verticals.retain(|run| VERTICAL_SYNC.contains(&((run.end - run.start) / self.line)));
        let window = WINDOW * self.microsecond;
        let is_regular = |sync: &&LineSync| {
            let has = |side: f64| pulses.near(sync.start + side * self.line, window).is_some();
            has(-1.0) || has(1.0)
        };
        pulses.lines = pulses.lines.iter().filter(is_regular).copied().collect();
        self.centre(&mut pulses.lines);
        pulses
    }

    /// Times pulses by both of their edges. That averages out more noise, and any error of level.
    fn centre(&self, lines: &mut [LineSync]) {
        let mut widths: Vec<f64> = lines.iter().map(|sync| sync.width).collect();
        widths.sort_unstable_by(f64::total_cmp);
        for sync in lines {
            let excess = sync.width - widths[widths.len() / 2];
            if excess.abs() < NOISY_WIDTH * self.microsecond {
                sync.start += excess / 2.0;
            }
        }
    }

    /// Where the signal is below a level, roughly.
    fn dips(&self, threshold: f32) -> impl Iterator<Item = Range<f64>> {
        let mut at = 1;
        let mut crossing = move |downward: bool| {
            at += self.smooth[at..].iter().position(|&level| (level < threshold) == downward)?;
            let (before, after) = (self.smooth[at - 1], self.smooth[at]);
            let between =
                if before == after { 0.0 } else { (before - threshold) / (before - after) };
            Some(((at - 1) as f64 + f64::from(between.clamp(0.0, 1.0))) * self.cycle as f64 - 0.5)
        };
        std::iter::from_fn(move || Some(crossing(true)?..crossing(false)?))
    }

    /// Times each edge by the area under it, which is exact between samples and averages out noise.
    fn measure(&self, samples: &[f32], dip: Range<f64>, depth: f32) -> Option<LineSync> {
        let span = |near: f64, microseconds: [f64; 2]| {
            let [from, to] = microseconds.map(|it| (near + it * self.microsecond).ceil() as usize);
            from..to
        };
        let mean = |span: Range<usize>| {
            samples.get(span).map(|samples| samples.iter().sum::<f32>() / samples.len() as f32)
        };
        // The back porch is taken with all of the burst, which adds up to nothing.
        let [tip, blanking] = [[0.8, 3.4], [5.05, 8.7]].map(|time| mean(span(dip.start, time)));
        let levels = Levels { tip: tip?, blanking: blanking? };
        // Where an edge's span begins and ends, and for how many of its samples it is high.
        let edge = |near: f64| {
            let span = span(near, [-0.4, 0.4]);
            let high = (mean(span.clone())? - levels.tip) / depth.max(f32::MIN_POSITIVE);
            let time_high = f64::from(high.clamp(0.0, 1.0)) * span.len() as f64;
            Some((span.start as f64 - 0.5..span.end as f64 - 0.5, time_high))
        };
        let ((falling, before), (rising, after)) = (edge(dip.start)?, edge(dip.end)?);
        let start = falling.start + before;
        Some(LineSync { start, width: rising.end - after - start, levels })
    }
}

impl Pulses {
    /// Line sync from this time on.
    pub fn from(&self, time: f64) -> &[LineSync] {
        &self.lines[self.lines.partition_point(|sync| sync.start < time)..]
    }

    /// The first line sync that is within `window` of a time.
    pub fn near(&self, time: f64, window: f64) -> Option<LineSync> {
        self.from(time - window).first().filter(|sync| sync.start <= time + window).copied()
    }
}
