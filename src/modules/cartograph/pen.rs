//! The pen. The light pen left a dot in each frame, and so gaps; this one joins its dots.

use crate::signal::Standard;

/// How often in a field a pen that is down adds to its line. It bounds the work of a wild pen.
const STROKES_PER_FIELD: usize = 16;

/// Samples from the picture's left edge, and rows from its top.
pub type Point = [f32; 2];

/// Takes `x` and `y` from −1 to 1.
pub fn point(standard: &Standard, x: f32, y: f32) -> Point {
    [(x + 1.0) * 0.5 * standard.width as f32, (y + 1.0) * 0.5 * standard.height as f32]
}

#[derive(Clone, Copy, Default)]
pub struct Pen {
    /// The end of its line, unless it has been lifted since.
    last: Option<Point>,
}

#[derive(Clone, Copy)]
pub struct Stroke {
    from: Point,
    pub to: Point,
    /// Whether the pen has only now come down.
    pub is_new: bool,
}

impl Pen {
    /// The strokes of one field. `marks` gives the places where a hand had the pen before the field,
    /// and `ticks` its place at each tick. Either gives `None` while it is up.
    pub fn strokes(
        &mut self,
        marks: impl Iterator<Item = Option<Point>>,
        ticks: impl ExactSizeIterator<Item = Option<Point>>,
    ) -> impl Iterator<Item = Stroke> {
        let (every, mut pressed_in) = (ticks.len().div_ceil(STROKES_PER_FIELD), None);
        let ticks = ticks.enumerate().map(|(tick, place)| (Some(tick), place));
        marks.map(|place| (None, place)).chain(ticks).filter_map(move |(tick, place)| {
            let Some(to) = place else {
                self.last = None;
                return None;
            };
            let is_new = self.last.is_none();
            let is_due = match tick {
                None => true,
                Some(tick) if is_new => pressed_in.replace(tick / every) != Some(tick / every),
                Some(tick) => tick % every == 0,
            };
            is_due.then(|| Stroke { from: self.last.replace(to).unwrap_or(to), to, is_new })
        })
    }
}

impl Stroke {
    /// Calls `mark` with the column and row of each sample under a nib `width` rows wide, and the
    /// share of it that is covered.
    #[inline(always)]
    pub fn cover(self, standard: &Standard, width: f32, mut mark: impl FnMut(usize, usize, f32)) {
        // Distances are in rows, so that the nib is round on the screen.
        let (sample_width, reach) = (standard.sample_width(), width * 0.5 + 0.5);
        let [[x, y], [end_x, end_y]] = [self.from, self.to].map(|[x, y]| [x * sample_width, y]);
        let (dx, dy) = (end_x - x, end_y - y);
        let per_length = (dx * dx + dy * dy).max(1e-6).recip();
        let within = |a: f32, b: f32, unit: f32, size: usize| {
            let [first, end] = [a.min(b) - reach, a.max(b) + reach].map(|at| at / unit + 0.5);
            first as usize..size.min(end as usize)
        };
        for row in within(y, end_y, 1.0, standard.height) {
            let down = row as f32 + 0.5 - y;
            let x_at = |down: f32| x + dx * (down / dy).clamp(0.0, 1.0);
            let (a, b) =
                if dy.abs() < 1.0 { (x, end_x) } else { (x_at(down - reach), x_at(down + reach)) };
            for column in within(a, b, sample_width, standard.width) {
                let right = (column as f32 + 0.5) * sample_width - x;
                let along = ((right * dx + down * dy) * per_length).clamp(0.0, 1.0);
                let (off_x, off_y) = (right - along * dx, down - along * dy);
                mark(column, row, (reach - (off_x * off_x + off_y * off_y).sqrt()).clamp(0.0, 1.0));
            }
        }
    }
}
