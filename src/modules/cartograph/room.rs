//! Decides whether an open outline surrounds the pen well enough to be coloured in.
//!
//! The outline is thickened, with the pen backing away from it, until the pen is shut off from the
//! border. The two sides then grow back until they meet in the openings. If those are a small part of
//! the way round the pen's side, that side is a room. It takes many passes, so the grid is coarse.

use super::bitmap::{BITS, Bitmap};
use super::flood::Flood;

/// A room has at least this much outline for each length of opening.
const WALL_PER_OPENING: u32 = 3;

/// The furthest that the pen backs away at a time, in cells.
const LONGEST_STEP: usize = 8;

pub enum Verdict {
    Inside,
    Outside,
}

#[derive(Clone, Copy)]
enum Stage {
    Shutting { thickness: usize },
    Growing,
}

pub struct Room {
    stage: Stage,
    /// The side of a cell, in samples and rows. It divides a word.
    cell: usize,
    /// The clear cell by the pen, and the one that it has backed away to.
    pen: [usize; 2],
    middle: [usize; 2],
    /// The cells that have any of the outline.
    walls: Bitmap,
    thick: Bitmap,
    inside: Flood,
    outside: Flood,
}

impl Room {
    pub fn new(frame: [usize; 2]) -> Self {
        let cell = if frame[1] < 720 { 4 } else { 8 };
        let size = frame.map(|side| side.div_ceil(cell));
        Self {
            stage: Stage::Growing,
            cell,
            pen: [0; 2],
            middle: [0; 2],
            walls: Bitmap::new(size),
            thick: Bitmap::new(size),
            inside: Flood::new(size),
            outside: Flood::new(size),
        }
    }

    /// Begins a search, unless the pen is on the outline or hemmed in by it.
    pub fn start(&mut self, outline: &Bitmap, pen: [usize; 2]) -> bool {
        self.trace(outline);
        let Some(cell) = self.clear_cell(outline, pen) else { return false };
        (self.pen, self.middle) = (cell, cell);
        self.thick.copy(&self.walls);
        self.stage = Stage::Shutting { thickness: 0 };
        true
    }

    /// Takes one step. Returns the effort, and at the last step the answer.
    pub fn search(&mut self) -> (usize, Option<Verdict>) {
        match self.stage {
            Stage::Shutting { thickness } => self.shut(thickness),
            Stage::Growing => (4 * self.walls.effort(), self.grow()),
        }
    }

    /// How far the outline must be thickened to shut the gaps that are too small for the grid.
    pub fn reach(&self) -> usize {
        self.cell - 1
    }

    /// A sample within the room.
    pub fn middle(&self) -> [usize; 2] {
        self.middle.map(|at| at * self.cell)
    }

    /// Makes a wall of every sample of a frame that is not in the room.
    pub fn wall_in(&self, frame: &mut Bitmap) {
        for (row, words) in frame.words.chunks_mut(frame.row_words * self.cell).enumerate() {
            for index in 0..frame.row_words {
                let inside =
                    self.cells_of(index).filter(|&(column, _)| self.inside.wet.has([column, row]));
                let open = inside.fold(0, |open, (_, bits)| open | bits);
                words[index..].iter_mut().step_by(frame.row_words).for_each(|word| *word |= !open);
            }
        }
    }

    fn trace(&mut self, frame: &Bitmap) {
        self.walls.words.fill(0);
        for (row, words) in frame.words.chunks(frame.row_words * self.cell).enumerate() {
            for index in 0..frame.row_words {
                let any =
                    words[index..].iter().step_by(frame.row_words).fold(0, |any, word| any | word);
                for (column, _) in self.cells_of(index).filter(|(_, bits)| any & bits != 0) {
                    self.walls.set([column, row]);
                }
            }
        }
    }

    /// The cells over one word of a frame's row: the column of each, and its bits.
    fn cells_of(&self, word: usize) -> impl Iterator<Item = (usize, u64)> + use<> {
        let (cell, first) = (self.cell, word * BITS / self.cell);
        let columns = first..self.walls.size[0].min(first + BITS / cell);
        columns.map(move |column| (column, ((1 << cell) - 1) << ((column - first) * cell)))
    }

    /// A cell without any outline, that the pen can reach in a short, straight line.
    fn clear_cell(&self, outline: &Bitmap, pen: [usize; 2]) -> Option<[usize; 2]> {
        [[1, 0], [-1, 0], [0, 1], [0, -1]].into_iter().find_map(|way| {
            let path = (0..=3 * self.cell as isize).map_while(|far| {
                let place = [0, 1].map(|n| pen[n].wrapping_add_signed(way[n] * far));
                let is_within = place[0] < outline.size[0] && place[1] < outline.size[1];
                (is_within && !outline.has(place)).then_some(place)
            });
            path.map(|place| place.map(|at| at / self.cell)).find(|&cell| !self.walls.has(cell))
        })
    }

    fn shut(&mut self, thickness: usize) -> (usize, Option<Verdict>) {
        let mut effort = 2 * self.walls.effort();
        let Some(middle) = self.back_away(thickness) else {
            return (effort, Some(Verdict::Outside));
        };
        self.middle = middle;
        self.thick.fence();
        self.inside.drain();
        self.inside.pour(&self.thick, middle);
        while self.inside.spread(&self.thick) {
            effort += 1;
        }
        if self.inside.wet.touches_border() {
            // Squares and diamonds by turns are nearly round.
            self.thick.unfence();
            self.thick.thicken(thickness.is_multiple_of(2));
            self.stage = Stage::Shutting { thickness: thickness + 1 };
            // No room has an opening of half the picture's height.
            return (effort, (thickness > self.walls.size[1] / 4).then_some(Verdict::Outside));
        }

        self.outside.drain();
        self.walls.border().for_each(|cell| self.outside.pour(&self.thick, cell));
        while self.outside.spread(&self.thick) {
            effort += 1;
        }
        // The border is outside even where the thickening has covered it.
        self.walls.border().for_each(|cell| self.outside.wet.set(cell));
        self.outside.wet.remove(&self.walls);
        self.stage = Stage::Growing;
        (effort, None)
    }

    /// The nearest cell that the thickening has left clear. It is looked for only so far, lest it be
    /// beyond the outline.
    fn back_away(&self, thickness: usize) -> Option<[usize; 2]> {
        let [columns, rows] = self.thick.around(self.middle, LONGEST_STEP.min(2 * thickness));
        let cells = rows.flat_map(|row| columns.clone().map(move |column| [column, row]));
        cells.filter(|&cell| !self.thick.has(cell)).min_by_key(|&[column, row]| {
            column.abs_diff(self.middle[0]).pow(2) + row.abs_diff(self.middle[1]).pow(2)
        })
    }

    fn grow(&mut self) -> Option<Verdict> {
        let (inside, outside) = (&mut self.inside.wet, &mut self.outside.wet);
        let before = inside.count();
        grow(inside, [&self.walls, outside]);
        grow(outside, [&self.walls, inside]);
        if inside.count() > before {
            return None;
        }
        let rim = &mut self.thick;
        rim.copy(inside);
        rim.thicken(false);
        let is_surrounded = rim.overlap(&self.walls) >= WALL_PER_OPENING * rim.overlap(outside);
        Some(if is_surrounded && inside.has(self.pen) { Verdict::Inside } else { Verdict::Outside })
    }
}

fn grow(side: &mut Bitmap, obstacles: [&Bitmap; 2]) {
    side.thicken(false);
    obstacles.into_iter().for_each(|obstacle| side.remove(obstacle));
}
