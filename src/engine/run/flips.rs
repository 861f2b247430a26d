//! Two-way switches on their way to new positions.
//!
//! A switch flips once at most in each field that is drawn. So a press that is over within a field,
//! or within a rest, is still seen, and two presses are seen as two.

use crate::signal::resident;
use crate::signal::wire::Steady;

/// Beyond this many, whole presses are left out, so that a flood cannot leave a switch far behind.
const MOST_WAITING: u8 = 8;

/// How many flips wait at each place in the steady table.
pub struct Flips {
    waiting: Vec<u8>,
    moving: bool,
}

impl Flips {
    pub fn new(places: usize) -> Self {
        Self { waiting: resident(places, 0), moving: false }
    }

    /// `from` is the position that the switch has now, before the flips that wait.
    pub fn start(&mut self, place: usize, from: f32, to: f32) {
        let waiting = &mut self.waiting[place];
        let is_heading_there = (from == to) == waiting.is_multiple_of(2);
        if !is_heading_there {
            *waiting = if *waiting < MOST_WAITING { *waiting + 1 } else { *waiting - 1 };
            self.moving = true;
        }
    }

    /// Takes over a switch's flips, and says whether it had any.
    pub fn inherit(&mut self, place: usize, old: &Self, old_place: usize) -> bool {
        self.waiting[place] = old.waiting[old_place];
        self.moving |= self.waiting[place] > 0;
        self.waiting[place] > 0
    }

    /// Makes the flips for a field that is to be drawn.
    pub fn advance(&mut self, steady: &mut [Steady]) {
        if !std::mem::take(&mut self.moving) {
            return;
        }
        for (waiting, steady) in self.waiting.iter_mut().zip(steady).filter(|it| *it.0 > 0) {
            *steady = Steady::new(1.0 - steady.get());
            *waiting -= 1;
            self.moving |= *waiting > 0;
        }
    }
}
