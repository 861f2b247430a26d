//! The colouring logic, which finds the area that an outline encloses.
//!
//! Colour bled through the gaps in the original's outlines. Here the outline is thickened until
//! its gaps shut, what stays open is flooded from the pen, and the flood is then thickened back to
//! meet the outline. All of it works on 64 samples at a time, and does only so much in one field.
//!
//! A flood that reaches the picture's border may have left by an opening. If the pen is in a
//! [`Room`], that alone is flooded again.

use super::bitmap::{BITS, Bitmap};
use super::disc::{Disc, Ink};
use super::flood::Flood;
use super::room::{Room, Verdict};
use crate::signal::Standard;

/// The words flooded and runs coloured in one field. An empty NTSC frame takes about 7000.
const EFFORT: usize = 10_000;

/// A room is coloured alone only if the spill from it is more than one part in this many of its
/// area. Less is the rest of a shape that the border cuts.
const LEAST_SPILL: u32 = 16;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Idle,
    Flooding,
    Searching,
    /// These three go over the room, with the outline thickened so many times.
    Thickening {
        times: usize,
    },
    FloodingRoom,
    ThickeningBack {
        times: usize,
    },
    Coloring {
        row: usize,
    },
}

pub struct Fill {
    stage: Stage,
    pen: [usize; 2],
    /// How far the outline has been thickened, in samples and rows.
    reach: usize,
    /// The outline as the pen found it.
    outline: Bitmap,
    walls: Bitmap,
    flood: Flood,
    /// What is to be coloured.
    area: Bitmap,
    room: Room,
}

impl Fill {
    /// That of the walls and the flood. The rest is working memory.
    pub fn bytes(standard: &Standard) -> usize {
        Bitmap::words([standard.width, standard.height])
            * (2 * size_of::<u64>() + size_of::<u32>() + size_of::<bool>())
    }

    pub fn new(standard: &Standard) -> Self {
        let size = [standard.width, standard.height];
        Self {
            stage: Stage::Idle,
            pen: [0; 2],
            reach: 0,
            outline: Bitmap::new(size),
            walls: Bitmap::new(size),
            flood: Flood::new(size),
            area: Bitmap::new(size),
            room: Room::new(size),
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
    pub fn start(&mut self, disc: &Disc, pen: [usize; 2], gap: usize) {
        (self.pen, self.reach) = (pen, gap.div_ceil(2));
        self.outline.trace(&disc.outline, disc.width);
        self.walls.copy(&self.outline);
        (0..self.reach).for_each(|_| self.walls.thicken(true));
        self.pour(pen);
        self.stage = Stage::Flooding;
    }

    /// Does one field's work. Each step returns its effort.
    #[inline(always)]
    pub fn advance(&mut self, disc: &mut Disc, ink: &Ink) {
        let mut effort = 0;
        while effort < EFFORT {
            effort += match self.stage {
                Stage::Idle => return,
                Stage::Flooding | Stage::FloodingRoom if self.flood.spread(&self.walls) => 1,
                Stage::Flooding => self.end_flood(),
                Stage::Searching => self.search(),
                Stage::Thickening { times } => self.thicken(times),
                Stage::FloodingRoom => self.thicken_back(0),
                Stage::ThickeningBack { times } => self.thicken_back(times),
                Stage::Coloring { row } => self.color(disc, ink, row),
            };
        }
    }

    /// Starts a flood. A place beside the outline is under its thickening, but within reach of its
    /// own side.
    #[inline(always)]
    fn pour(&mut self, place: [usize; 2]) {
        self.walls.fence();
        self.flood.drain();
        let [columns, rows] = self.walls.around(place, self.reach);
        for row in rows {
            for column in columns.clone() {
                self.flood.pour(&self.walls, [column, row]);
            }
        }
    }

    fn end_flood(&mut self) -> usize {
        // The last step goes under the outline's soft edge, but never across a diagonal.
        self.area.copy(&self.flood.wet);
        (0..self.reach).for_each(|_| self.area.thicken(true));
        self.area.thicken(false);
        let may_have_left = self.flood.wet.touches_border() && !self.outline.is_empty();
        self.stage = Stage::Coloring { row: 0 };
        if may_have_left && self.room.start(&self.outline, self.pen) {
            self.stage = Stage::Searching;
            return self.outline.effort();
        }
        1
    }

    fn search(&mut self) -> usize {
        let (effort, verdict) = self.room.search();
        match verdict {
            None => {}
            Some(Verdict::Outside) => self.stage = Stage::Coloring { row: 0 },
            Some(Verdict::Inside) => {
                self.reach = self.reach.max(self.room.reach());
                self.walls.copy(&self.outline);
                self.stage = Stage::Thickening { times: 0 };
            }
        }
        effort
    }

    fn thicken(&mut self, times: usize) -> usize {
        if times < self.reach {
            self.walls.thicken(true);
            self.stage = Stage::Thickening { times: times + 1 };
        } else {
            self.room.wall_in(&mut self.walls);
            self.pour(self.room.middle());
            self.stage = Stage::FloodingRoom;
        }
        self.walls.effort()
    }

    fn thicken_back(&mut self, times: usize) -> usize {
        let room = &mut self.flood.wet;
        room.thicken(times < self.reach);
        if times < self.reach {
            self.stage = Stage::ThickeningBack { times: times + 1 };
        } else {
            let kept = room.count();
            if self.area.count().saturating_sub(kept) > kept / LEAST_SPILL {
                self.area.copy(room);
            }
            self.stage = Stage::Coloring { row: 0 };
        }
        self.area.effort()
    }

    /// Colours one row.
    #[inline(always)]
    fn color(&mut self, disc: &mut Disc, ink: &Ink, row: usize) -> usize {
        self.stage =
            if row + 1 < disc.height { Stage::Coloring { row: row + 1 } } else { Stage::Idle };
        let (mut effort, mut start, mut carry) = (1, None, 0);
        for (index, &word) in self.area.row(row).iter().enumerate() {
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
