//! A flood that spreads between walls, 64 bits at a time.

use super::bitmap::{BITS, Bitmap};
use crate::signal::resident;

/// The walls that it is given must be fenced.
pub struct Flood {
    pub wet: Bitmap,
    /// The words that have gained something to pass on. None is here twice.
    queue: Vec<u32>,
    is_queued: Vec<bool>,
}

impl Flood {
    pub fn new(size: [usize; 2]) -> Self {
        let words = Bitmap::words(size);
        Self {
            wet: Bitmap::new(size),
            queue: resident(words, 0),
            is_queued: resident(words, false),
        }
    }

    pub fn drain(&mut self) {
        self.wet.words.fill(0);
        self.is_queued.fill(false);
        self.queue.clear();
    }

    /// Wets a column and a row, unless a wall is there.
    #[inline(always)]
    pub fn pour(&mut self, walls: &Bitmap, place: [usize; 2]) {
        let (word, bit) = walls.locate(place);
        self.wet(walls, word, bit);
    }

    /// Floods one word from end to end and wets its neighbours. False if none was left to do.
    #[inline(always)]
    pub fn spread(&mut self, walls: &Bitmap) -> bool {
        let Some(word) = self.queue.pop().map(|word| word as usize) else { return false };
        self.is_queued[word] = false;
        let (wet, open) = (self.wet.words[word], !walls.words[word]);
        let wet =
            run_up(wet, open) | run_up(wet.reverse_bits(), open.reverse_bits()).reverse_bits();
        self.wet.words[word] = wet;

        // Each row ends in a wall, so nothing passes from the end of one to the start of the next.
        let row = self.wet.row_words;
        let neighbours = [
            (word.wrapping_sub(row), wet),
            (word + row, wet),
            (word.wrapping_sub(1), wet << (BITS - 1)),
            (word + 1, wet >> (BITS - 1)),
        ];
        for (neighbour, bits) in neighbours {
            if neighbour < self.wet.words.len() {
                self.wet(walls, neighbour, bits);
            }
        }
        true
    }

    #[inline(always)]
    fn wet(&mut self, walls: &Bitmap, word: usize, bits: u64) {
        let gained = bits & !walls.words[word] & !self.wet.words[word];
        if gained != 0 {
            self.wet.words[word] |= gained;
            if !std::mem::replace(&mut self.is_queued[word], true) {
                self.queue.push(word as u32);
            }
        }
    }
}

/// Carries each wet bit up through the open bits above it, as an addition carries through ones.
#[inline(always)]
fn run_up(wet: u64, open: u64) -> u64 {
    (open.wrapping_add(wet) ^ open) & open | wet
}
