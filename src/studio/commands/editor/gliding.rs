//! Where the knobs that are on their way have got to. The patch has only where they are heading.

use std::collections::HashMap;

use crate::engine::Turn;
use crate::patch::{Address, Edits, Patch, Setting};
use crate::studio::commands::requests::ControlId;
use crate::sync::Seconds;

/// A shorter glide only smooths a controller's step, and counts as having arrived.
const SHORTEST: f32 = 0.2;

/// It works out what the engine does, and so is right to within a field.
#[derive(Default)]
pub struct Gliding {
    now: Seconds,
    glides: HashMap<ControlId, Glide>,
}

struct Glide {
    from: f32,
    turn: Turn,
    start: Seconds,
}

impl Glide {
    fn share_at(&self, time: Seconds) -> f64 {
        (time - self.start) / f64::from(self.turn.travel.seconds)
    }
}

impl Gliding {
    pub fn set_time(&mut self, now: Seconds) {
        self.now = now;
        self.glides.retain(|_, glide| glide.share_at(now) < 1.0);
    }

    pub fn clear(&mut self) {
        self.glides.clear();
    }

    /// `before` is the patch that the turn is made in.
    pub fn note(&mut self, before: &Patch, turn: Turn) {
        let from = self.position(before, turn.at).unwrap_or(before.setting(turn.at).value);
        let control = (before.modules[turn.at.module].id, turn.at.control);
        if turn.travel.seconds >= SHORTEST && from != turn.value {
            self.glides.insert(control, Glide { from, turn, start: self.now });
        } else {
            self.glides.remove(&control);
        }
    }

    /// The edits that would put each of them where it is on the screen.
    pub fn positions(&self, patch: &Patch) -> Edits {
        if self.glides.is_empty() {
            return Edits::new();
        }
        let edit = |(at, setting): (Address, &Setting)| {
            let (value, mut setting) = (self.position(patch, at)?, setting.clone());
            setting.value = value;
            Some((at, setting))
        };
        patch.settings().filter_map(edit).collect()
    }

    /// A glide ends if a new version of the patch has the knob elsewhere.
    fn position(&self, patch: &Patch, at: Address) -> Option<f32> {
        let glide = self.glides.get(&(patch.modules[at.module].id, at.control))?;
        let value = glide.turn.value_on_the_way(glide.from, glide.share_at(self.now));
        (glide.turn.value == patch.setting(at).value).then_some(value)
    }
}
