//! The steady table: the present value of every knob, switch and steady jack, and how turns move them.

use std::ops::Range;

use super::flips::Flips;
use super::glides::{Glides, Turn};
use super::inventory::Handover;
use crate::engine::program::Rules;
use crate::patch::Patch;
use crate::signal::Standard;
use crate::signal::wire::Steady;

pub struct Controls {
    /// Zero, then every module's controls.
    pub steady: Vec<Steady>,
    first_controls: Vec<u32>,
    glides: Glides,
    flips: Flips,
}

impl Controls {
    pub fn new(patch: &Patch, first_controls: Vec<u32>) -> Self {
        let values = patch.settings().map(|(_, setting)| setting.value);
        let steady: Vec<_> = std::iter::once(0.0).chain(values).map(Steady::new).collect();
        let (glides, flips) = (Glides::new(steady.len()), Flips::new(steady.len()));
        Self { steady, first_controls, glides, flips }
    }

    pub fn catch_up(&mut self, patch: &Patch) {
        for (steady, (_, setting)) in self.steady[1..].iter_mut().zip(patch.settings()) {
            *steady = Steady::new(setting.value);
        }
    }

    pub fn take_over(&mut self, old: &Self, handover: &Handover, rules: Rules) {
        for (module, from) in handover.modules.iter().enumerate() {
            let Some(from) = from else { continue };
            for (place, old_place) in self.places(module).zip(old.places(from.place)) {
                let (value, old_value) = (self.steady[place].get(), old.steady[old_place].get());
                let is_gliding = self.glides.inherit(place, value, &old.glides, old_place);
                // A module that is built again may not be ready for the positions on the way.
                let is_flipping =
                    from.is_reused && self.flips.inherit(place, &old.flips, old_place);
                if is_flipping {
                    self.flips.start(place, old_value, value);
                }
                if is_flipping || is_gliding && rules.resumes_glides() {
                    self.steady[place] = Steady::new(old_value);
                }
            }
        }
    }

    /// Starts a knob on its way, or cuts to the new value in the next field.
    pub fn glide(&mut self, turn: Turn, standard: &Standard) {
        let place = self.place(turn);
        self.glides.start(place, self.steady[place].get(), turn, standard);
    }

    /// Moves a two-way switch, once each position that it has been put in before has been drawn.
    pub fn flip(&mut self, turn: Turn) {
        let place = self.place(turn);
        self.flips.start(place, self.steady[place].get(), turn.value);
    }

    /// Takes the step for the coming field.
    pub fn advance(&mut self, is_drawn: bool) {
        self.glides.advance(&mut self.steady);
        if is_drawn {
            self.flips.advance(&mut self.steady);
        }
    }

    fn place(&self, turn: Turn) -> usize {
        self.places(turn.at.module).start + turn.at.control
    }

    /// A module's part of the table. One that has left the patch has none.
    fn places(&self, module: usize) -> Range<usize> {
        let ends = self.first_controls.get(module..module + 2);
        ends.map_or(0..0, |ends| ends[0] as usize..ends[1] as usize)
    }
}
