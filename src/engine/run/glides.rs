//! Knobs on their way to new values: the smoothing of a controller's steps, and scenes that morph.

use crate::modules::kit::ControlKind;
use crate::patch::{Address, Patch};
use crate::signal::wire::Steady;
use crate::signal::{Standard, resident};

/// A new value for a knob, a switch or a steady jack.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    pub at: Address,
    pub value: f32,
    /// How long it takes to get there.
    pub seconds: f32,
    octaves: bool,
    pub(super) is_two_way: bool,
}

impl Turn {
    /// To where `patch` now has the control. A switch has nothing between its positions.
    pub fn new(patch: &Patch, at: Address, seconds: f32) -> Self {
        let kind = &patch.control(at).kind;
        let is_two_way = matches!(kind, ControlKind::Switch { positions: [_, _], .. });
        let (seconds, octaves) = match *kind {
            ControlKind::Knob { dial, .. } => (seconds, dial.octaves),
            ControlKind::Jack { .. } => (seconds, false),
            ControlKind::Switch { .. } | ControlKind::Text { .. } => (0.0, false),
        };
        Self { at, value: patch.setting(at).value, seconds, octaves, is_two_way }
    }
}

#[derive(Clone, Copy)]
struct Glide {
    from: f64,
    to: f32,
    octaves: bool,
    fields: u32,
    done: u32,
}

/// One for each place in the steady table.
pub struct Glides {
    places: Vec<Option<Glide>>,
    moving: bool,
}

impl Glides {
    pub fn new(places: usize) -> Self {
        Self { places: resident(places, None), moving: false }
    }

    pub fn start(&mut self, place: usize, from: f32, turn: Turn, standard: &Standard) {
        // A cut and then a glide, both before one field, glide from where the cut would have been.
        let uncut = self.places[place].filter(|glide| glide.fields <= 1);
        let from = uncut.map_or(from, |cut| cut.to);
        self.places[place] = Some(Glide {
            from: from.into(),
            to: turn.value,
            octaves: turn.octaves && from > 0.0 && turn.value > 0.0,
            fields: (f64::from(turn.seconds) * standard.field_rate()).round() as u32,
            done: 0,
        });
        self.moving = true;
    }

    /// A glide goes on into a new patch that has the knob where it was heading.
    /// Says whether one does.
    pub fn inherit(&mut self, place: usize, value: f32, old: &Self, old_place: usize) -> bool {
        self.places[place] = old.places[old_place].filter(|glide| glide.to == value);
        self.moving |= self.places[place].is_some();
        self.places[place].is_some()
    }

    /// Takes the step for the coming field. The last step lands exactly.
    pub fn advance(&mut self, steady: &mut [Steady]) {
        if !std::mem::take(&mut self.moving) {
            return;
        }
        for (place, steady) in self.places.iter_mut().zip(steady) {
            let Some(glide) = place else { continue };
            glide.done += 1;
            let (from, to) = (glide.from, f64::from(glide.to));
            let share = f64::from(glide.done) / f64::from(glide.fields);
            let value = if glide.done >= glide.fields {
                *place = None;
                to
            } else if glide.octaves {
                from * (to / from).powf(share)
            } else {
                from + (to - from) * share
            };
            self.moving |= place.is_some();
            *steady = Steady::new(value as f32);
        }
    }
}
