//! A bit for each sample of a frame, or each cell of a coarser grid, the leftmost lowest.

use std::ops::Range;

use crate::signal::resident;

pub const BITS: usize = u64::BITS as usize;

/// Each row ends with at least one spare bit, which is clear until [`Bitmap::fence`].
pub struct Bitmap {
    pub size: [usize; 2],
    pub row_words: usize,
    pub words: Vec<u64>,
    /// The spare bits of a row's last word.
    spare: u64,
}

impl Bitmap {
    pub fn words([width, height]: [usize; 2]) -> usize {
        (width / BITS + 1) * height
    }

    pub fn new(size @ [width, height]: [usize; 2]) -> Self {
        let words = resident(Self::words(size), 0);
        Self { size, row_words: words.len() / height, words, spare: !0 << (width % BITS) }
    }

    /// The word that has a column and a row, and its bit there.
    pub fn locate(&self, [column, row]: [usize; 2]) -> (usize, u64) {
        (row * self.row_words + column / BITS, 1 << (column % BITS))
    }

    pub fn has(&self, place: [usize; 2]) -> bool {
        let (word, bit) = self.locate(place);
        self.words[word] & bit != 0
    }

    pub fn set(&mut self, place: [usize; 2]) {
        let (word, bit) = self.locate(place);
        self.words[word] |= bit;
    }

    /// The columns and the rows that are within `reach` of a place.
    pub fn around(&self, place: [usize; 2], reach: usize) -> [Range<usize>; 2] {
        [0, 1].map(|n| place[n].saturating_sub(reach)..self.size[n].min(place[n] + reach + 1))
    }

    /// What one pass over it costs, where flooding a word costs 1.
    pub fn effort(&self) -> usize {
        self.words.len() / 4
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub fn count(&self) -> u32 {
        self.words.iter().map(|word| word.count_ones()).sum()
    }

    /// How many bits are set in both.
    pub fn overlap(&self, other: &Self) -> u32 {
        self.words.iter().zip(&other.words).map(|(one, other)| (one & other).count_ones()).sum()
    }

    pub fn copy(&mut self, other: &Self) {
        self.words.copy_from_slice(&other.words);
    }

    /// Clears the bits that are set in `other`.
    pub fn remove(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= !other);
    }

    /// Every place on the four sides.
    pub fn border(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [width, height] = self.size;
        let level = (0..width).flat_map(move |column| [[column, 0], [column, height - 1]]);
        level.chain((0..height).flat_map(move |row| [[0, row], [width - 1, row]]))
    }

    pub fn touches_border(&self) -> bool {
        let [width, height] = self.size;
        [0, height - 1].iter().any(|&row| self.row(row).iter().any(|&word| word != 0))
            || (0..height).any(|row| self.has([0, row]) || self.has([width - 1, row]))
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.row_words..][..self.row_words]
    }

    /// Sets the bits where a frame of codes is at least half way to white.
    #[inline(always)]
    pub fn trace(&mut self, codes: &[u8], width: usize) {
        /// Multiplying by this gathers the top bits of eight bytes in the top byte.
        const GATHER: u64 = 0x0002_0408_1020_4081;
        const TOP_BITS: u64 = u64::from_le_bytes([0x80; 8]);
        self.words.fill(0);
        for (words, codes) in self.words.chunks_mut(self.row_words).zip(codes.chunks(width)) {
            for (word, codes) in words.iter_mut().zip(codes.chunks(BITS)) {
                *word = codes.as_chunks().0.iter().rfold(0, |word, &eight| {
                    word << 8 | (u64::from_le_bytes(eight) & TOP_BITS).wrapping_mul(GATHER) >> 56
                });
            }
        }
    }

    /// Sets the spare bits.
    pub fn fence(&mut self) {
        self.words.chunks_mut(self.row_words).for_each(|row| row[row.len() - 1] |= self.spare);
    }

    pub fn unfence(&mut self) {
        self.words.chunks_mut(self.row_words).for_each(|row| row[row.len() - 1] &= !self.spare);
    }

    /// Sets the four neighbours of every bit that is set, or with `diagonally` all eight.
    pub fn thicken(&mut self, diagonally: bool) {
        /// Enough for 4032 samples.
        const MOST_WORDS: usize = 64;
        let (len, mut above) = (self.row_words, [0; MOST_WORDS]);
        if diagonally {
            self.words.chunks_mut(len).for_each(|row| widen(row, self.spare));
        }
        for start in (0..self.words.len()).step_by(len) {
            let (row, below) = self.words[start..].split_at_mut(len);
            let mut was = [0; MOST_WORDS];
            was[..len].copy_from_slice(row);
            if !diagonally {
                widen(row, self.spare);
            }
            row.iter_mut().zip(&above).for_each(|(word, above)| *word |= above);
            row.iter_mut().zip(&*below).for_each(|(word, below)| *word |= below);
            above = was;
        }
    }
}

fn widen(row: &mut [u64], spare: u64) {
    let mut before = 0;
    for index in 0..row.len() {
        let (word, after) = (row[index], row.get(index + 1).copied().unwrap_or(0));
        row[index] = word | word << 1 | before >> (BITS - 1) | word >> 1 | after << (BITS - 1);
        before = word;
    }
    row[row.len() - 1] &= !spare;
}
