//! Measures from motion which field of a woven frame is the older.
//!
//! Two frames hold four fields. Where something passes, a cell's brightness goes one way through
//! them if they are taken in the right order, and back and forth in the wrong one. Noise goes back
//! and forth as often in either order, and a still or progressive picture in neither.

use super::luma::{Luma, LumaGrid};

/// Changes of fewer codes than this are taken for noise.
const NOISE: f32 = 6.0;

/// How many standard deviations beyond chance a frame's majority must be, and how lopsided.
const CERTAINTY: f32 = 5.0;
const MAJORITY: u32 = 3;

/// The score that settles the order. A frame in favour adds one, and one with nothing to say takes
/// half off. So film, of which only three frames in five hold two pictures, still gets there.
const SETTLED: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Older {
    Top,
    Bottom,
}

enum Vote {
    For(Older),
    /// The picture stood still, or moved only between frames.
    Silent,
    /// It changed in a way that neither order explains, as in noise or flicker.
    Muddled,
}

#[derive(Default)]
pub struct OrderDetector {
    previous: LumaGrid,
    latest: LumaGrid,
    /// The order that recent frames speak for, and its score.
    leader: Option<(Older, f32)>,
    settled: Option<Older>,
    needs_combing: bool,
}

impl OrderDetector {
    /// For video that may well be progressive. Thin lines that move up or down it would seem to
    /// have an order, so only the places that are combed are counted.
    pub fn wary() -> Self {
        Self { needs_combing: true, ..Self::default() }
    }

    /// Takes the next frame.
    pub fn look(&mut self, luma: Luma) {
        std::mem::swap(&mut self.previous, &mut self.latest);
        self.latest.read(luma);
        self.leader = match (self.vote(), self.leader) {
            (Vote::For(order), Some((leader, score))) if order == leader => {
                Some((order, SETTLED.min(score + 1.0)))
            }
            (Vote::For(order), _) => Some((order, 1.0)),
            (Vote::Silent, Some((leader, score))) if score > 0.5 => Some((leader, score - 0.5)),
            (Vote::Silent | Vote::Muddled, _) => None,
        };
        if let Some((order, SETTLED)) = self.leader {
            self.settled = Some(order);
        }
    }

    /// The order, once motion has shown it. Only as much motion in the other order changes it.
    pub fn settled(&self) -> Option<Older> {
        self.settled
    }

    /// The order that two frames or more speak for, when no more are to come.
    pub fn leaning(&self) -> Option<Older> {
        self.leader.filter(|&(_, score)| score >= 2.0).map(|(order, _)| order)
    }

    /// Whether the latest frame may run backward if it is shown in this order, or in none.
    pub fn doubts(&self, shown: Option<Older>) -> bool {
        let is_first = self.previous.cells.is_empty();
        is_first || self.leader.is_some_and(|(leader, _)| Some(leader) != shown)
    }

    fn vote(&self) -> Vote {
        let (mut for_top, mut for_bottom, mut for_neither) = (0_u32, 0_u32, 0_u32);
        let (previous, latest) = (&self.previous, &self.latest);
        for (cell, (&[t0, b0], &[t1, b1])) in previous.cells.iter().zip(&latest.cells).enumerate() {
            if self.needs_combing && !previous.combed[cell] && !latest.combed[cell] {
                continue;
            }
            // Fine detail parts the fields too, but the same way in every frame.
            let has_changed = (t1 - t0).abs().max((b1 - b0).abs()) > NOISE;
            let top_turns = has_changed && backtrack([t0, b0, t1, b1]) > NOISE;
            let bottom_turns = has_changed && backtrack([b0, t0, b1, t1]) > NOISE;
            for_top += u32::from(bottom_turns && !top_turns);
            for_bottom += u32::from(top_turns && !bottom_turns);
            for_neither += u32::from(top_turns && bottom_turns);
        }
        let (most, fewest) = (for_top.max(for_bottom), for_top.min(for_bottom));
        let chance = ((most + fewest) as f32).sqrt();
        if (most - fewest) as f32 > CERTAINTY * chance && most > MAJORITY * fewest {
            Vote::For(if for_top > for_bottom { Older::Top } else { Older::Bottom })
        } else if (most + fewest + for_neither) as f32 > CERTAINTY * CERTAINTY {
            Vote::Muddled
        } else {
            Vote::Silent
        }
    }
}

/// How far a level goes against its own direction on the way from the first value to the last.
fn backtrack([a, b, c, d]: [f32; 4]) -> f32 {
    ((b - a).abs() + (c - b).abs() + (d - c).abs() - (d - a).abs()) / 2.0
}
