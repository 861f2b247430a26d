//! Where a hand has put the pen since the last field, so that a quick stroke is drawn whole.

/// The most marks between two fields, which bounds the work of a flood of them.
const MARKS: usize = 128;

/// Past this many, a stroke's later points replace each other, to leave room for other strokes.
const CROWDED: usize = 96;

#[derive(Clone, Copy, Default)]
pub struct Mark {
    /// The knobs `x` and `y`, if they have been turned since the last field.
    pub place: [Option<f32>; 2],
    pub is_down: bool,
}

pub struct Trail {
    place: [Option<f32>; 2],
    marks: [Mark; MARKS],
    len: usize,
}

impl Trail {
    pub fn new() -> Self {
        Self { place: [None; 2], marks: [Mark::default(); MARKS], len: 0 }
    }

    /// Axis 0 is `x`, and 1 is `y`.
    pub fn move_to(&mut self, axis: usize, value: f32) {
        self.place[axis] = Some(value);
    }

    /// Notes that the pen is down or up, at the place that it has been moved to.
    pub fn mark(&mut self, is_down: bool) {
        let goes_on =
            matches!(self.marks[..self.len], [.., a, b] if [a.is_down, b.is_down] == [is_down; 2]);
        if self.len == MARKS || self.len >= CROWDED && goes_on {
            self.len -= 1;
        }
        self.marks[self.len] = Mark { place: self.place, is_down };
        self.len += 1;
    }

    /// Gives the marks in order, and starts a new trail.
    pub fn drain(&mut self) -> impl Iterator<Item = Mark> {
        self.place = [None; 2];
        self.marks[..std::mem::take(&mut self.len)].iter().copied()
    }
}
