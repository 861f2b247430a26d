//! The colouring logic, which finds the area that an outline encloses.
//!
//! Colour bled through the gaps in the original's outlines. Here the outline is thickened until
//! its gaps shut, what stays open is flooded from the pen, and the flood is then thickened back to
//! meet the outline. All of it works on 64 samples at a time, and does only so much in one field.

use super::bitmap::{BITS, Bitmap};
use super::disc::{Disc, Ink};
use crate::signal::{Standard, resident};

/// The words flooded and runs coloured in one field. An empty NTSC frame takes about 7000.
const EFFORT: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Idle,
    Flooding,
    Coloring { row: usize },
}

pub struct Fill {
    stage: Stage,
    /// How far the outline has been thickened, in samples and rows.
    reach: usize,
    walls: Bitmap,
    flood: Bitmap,
    /// The words of `flood` that have gained something to pass on. None is here twice.
    queue: Vec<u32>,
    is_queued: Vec<bool>,
}

impl Fill {
    pub fn bytes(standard: &Standard) -> usize {
        Bitmap::words(standard) * (2 * size_of::<u64>() + size_of::<u32>() + size_of::<bool>())
    }

    pub fn new(standard: &Standard) -> Self {
        let words = Bitmap::words(standard);
        Self {
            stage: Stage::Idle,
            reach: 0,
            walls: Bitmap::new(standard),
            flood: Bitmap::new(standard),
            queue: resident(words, 0),
            is_queued: resident(words, false),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.stage == Stage::Idle
    }

    pub fn stop(&mut self) {
        self.stage = Stage::Idle;
    }

    /// Begins at a column and a row. Colour will not pass a gap of `gap` samples or fewer.
    #[inline(always)]
    pub fn start(&mut self, disc: &Disc, [x, y]: [usize; 2], gap: usize) {
        self.reach = gap.div_ceil(2);
        self.walls.trace(&disc.outline, disc.width);
        (0..self.reach).for_each(|_| self.walls.thicken(true));
        self.walls.fence();
        self.flood.words.fill(0);
        self.is_queued.fill(false);
        self.queue.clear();

        // A pen beside the outline is under its thickening, but within reach of its own side.
        let near =
            |at: usize, size: usize| at.saturating_sub(self.reach)..size.min(at + self.reach + 1);
        let (columns, rows) = (near(x, disc.width), near(y, disc.height));
        for row in rows {
            for column in columns.clone() {
                self.wet(row * self.flood.row_words + column / BITS, 1 << (column % BITS));
            }
        }
        self.stage = Stage::Flooding;
    }

    /// Does one field's work.
    #[inline(always)]
    pub fn advance(&mut self, disc: &mut Disc, ink: &Ink) {
        let mut effort = 0;
        while effort < EFFORT {
            effort += match self.stage {
                Stage::Idle => return,
                Stage::Flooding => self.spread(),
                Stage::Coloring { row } => self.color(disc, ink, row),
            };
        }
    }

    #[inline(always)]
    fn wet(&mut self, word: usize, bits: u64) {
        let gained = bits & !self.walls.words[word] & !self.flood.words[word];
        if gained != 0 {
            self.flood.words[word] |= gained;
            if !std::mem::replace(&mut self.is_queued[word], true) {
                self.queue.push(word as u32);
            }
        }
    }

    /// Floods one word from end to end and wets its neighbours. Returns the effort.
    #[inline(always)]
    fn spread(&mut self) -> usize {
        let Some(word) = self.queue.pop().map(|word| word as usize) else {
            // The last step goes under the outline's soft edge, but never across a diagonal.
            (0..self.reach).for_each(|_| self.flood.thicken(true));
            self.flood.thicken(false);
            self.stage = Stage::Coloring { row: 0 };
            return 1;
        };
        self.is_queued[word] = false;
        let (wet, open) = (self.flood.words[word], !self.walls.words[word]);
        let wet =
            run_up(wet, open) | run_up(wet.reverse_bits(), open.reverse_bits()).reverse_bits();
        self.flood.words[word] = wet;

        // Each row ends in a wall, so nothing passes from the end of one to the start of the next.
        let row = self.flood.row_words;
        let neighbours = [
            (word.wrapping_sub(row), wet),
            (word + row, wet),
            (word.wrapping_sub(1), wet << (BITS - 1)),
            (word + 1, wet >> (BITS - 1)),
        ];
        for (neighbour, bits) in neighbours {
            if neighbour < self.flood.words.len() {
                self.wet(neighbour, bits);
            }
        }
        1
    }

    /// Colours one row. Returns the effort.
    #[inline(always)]
    fn color(&mut self, disc: &mut Disc, ink: &Ink, row: usize) -> usize {
        self.stage =
            if row + 1 < disc.height { Stage::Coloring { row: row + 1 } } else { Stage::Idle };
        let (mut effort, mut start, mut carry) = (1, None, 0);
        for (index, &word) in self.flood.row(row).iter().enumerate() {
            let mut changes = word ^ (word << 1 | carry);
            carry = word >> (BITS - 1);
            while changes != 0 {
                let column = index * BITS + changes.trailing_zeros() as usize;
                changes &= changes - 1;
                match start.take() {
                    None => start = Some(column),
                    Some(start) => {
                        ink.write(disc, row, start..column);
                        effort += 1 + (column - start) / (4 * BITS);
                    }
                }
            }
        }
        effort
    }
}

/// Carries each wet bit up through the open bits above it, as an addition carries through ones.
#[inline(always)]
fn run_up(wet: u64, open: u64) -> u64 {
    (open.wrapping_add(wet) ^ open) & open | wet
}
