//! The reference selector: follows the best source whose pulses are regular.

use super::clock::WINDOW;
use super::{Reference, Seconds};

/// Frames without a pulse after which a source is gone.
const GONE: f64 = 3.5;

/// How long a better source must be regular before it takes over from one that works.
const STABLE: Seconds = 2.0;

/// How long the clock flywheels, in case its source comes back, before it turns to a lesser one.
const HOLDOVER: Seconds = 0.5;

/// A stray pulse adds two to the doubt about a source, and a regular one takes one off. So a jump
/// in phase, or one late frame, is forgiven. Noise is not, until five good pulses come in a row.
const DISTRUST: u32 = 6;
const TRUST: u32 = 1;

/// More than there are inputs and outputs.
const MOST_REFERENCES: usize = 40;

pub struct Selector {
    frame: Seconds,
    /// The best first.
    sources: Vec<Candidate>,
    chosen: Option<usize>,
    /// When the chosen source was last fit to follow.
    last_fit: Seconds,
}

struct Candidate {
    reference: Reference,
    last_pulse: Option<Seconds>,
    doubt: u32,
    /// Since when its pulses have been fit to follow.
    trusted: Option<Seconds>,
}

impl Selector {
    pub fn new(priorities: &[Reference], frame: Seconds) -> Self {
        // While the priorities change, it holds both the old ones and the new.
        let sources = Vec::with_capacity(2 * MOST_REFERENCES);
        let mut selector = Self { frame, sources, chosen: None, last_fit: 0.0 };
        selector.set_priorities(priorities);
        selector
    }

    /// What is known of a source that stays is kept. No source may be listed twice.
    pub fn set_priorities(&mut self, priorities: &[Reference]) {
        let chosen = self.chosen.map(|index| self.sources[index].reference);
        for (place, &reference) in priorities.iter().enumerate() {
            match self.sources.iter().position(|source| source.reference == reference) {
                Some(found) => self.sources.swap(place, found),
                None => self.sources.insert(place, Candidate::new(reference)),
            }
        }
        self.sources.truncate(priorities.len());
        self.chosen = priorities.iter().position(|&reference| Some(reference) == chosen);
    }

    /// For a source that has been unplugged on purpose, and so is not waited for.
    pub fn forget(&mut self, reference: Reference) {
        if let Some(index) = self.sources.iter().position(|it| it.reference == reference) {
            self.sources[index] = Candidate::new(reference);
            self.chosen.take_if(|chosen| *chosen == index);
        }
    }

    pub fn pulse(&mut self, reference: Reference, time: Seconds) {
        let Some(source) = self.sources.iter_mut().find(|source| source.reference == reference)
        else {
            return;
        };
        let Some(last) = source.last_pulse.replace(time) else {
            source.trusted = Some(time);
            return;
        };
        if time == last {
            return;
        }
        // A missing pulse is no stray: those around it still fall on the beat.
        let frames = (time - last) / self.frame;
        let on_the_beat = (frames - frames.round().max(1.0)).abs() * self.frame <= WINDOW * 1.25;
        source.doubt = match on_the_beat {
            _ if frames > GONE => DISTRUST,
            true => source.doubt.saturating_sub(1),
            false if source.trusted.is_none() => DISTRUST,
            false => (source.doubt + 2).min(DISTRUST),
        };
        source.trusted = match source.doubt {
            DISTRUST => None,
            ..=TRUST => source.trusted.or(Some(time)),
            _ => source.trusted,
        };
    }

    pub fn last_pulse(&self, reference: Reference) -> Option<Seconds> {
        self.sources.iter().find(|source| source.reference == reference)?.last_pulse
    }

    pub fn hears_anything(&self, now: Seconds) -> bool {
        self.sources.iter().any(|source| source.is_present(now, self.frame))
    }

    /// The source to follow now, if any is fit.
    pub fn select(&mut self, now: Seconds) -> Option<Reference> {
        let fit_for = |index: usize| {
            let source = &self.sources[index];
            source.trusted.filter(|_| source.is_present(now, self.frame)).map(|since| now - since)
        };
        let mut all = 0..self.sources.len();
        self.chosen = match self.chosen {
            Some(chosen) if fit_for(chosen).is_some() => all.find(|&index| {
                index == chosen || fit_for(index).is_some_and(|time| time >= STABLE)
            }),
            Some(_) if now - self.last_fit < HOLDOVER => return None,
            _ => all.find(|&index| fit_for(index).is_some()),
        };
        self.last_fit = now;
        Some(self.sources[self.chosen?].reference)
    }
}

impl Candidate {
    fn new(reference: Reference) -> Self {
        Self { reference, last_pulse: None, doubt: 0, trusted: None }
    }

    fn is_present(&self, now: Seconds, frame: Seconds) -> bool {
        self.last_pulse.is_some_and(|last| now - last <= GONE * frame)
    }
}
