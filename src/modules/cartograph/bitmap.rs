//! A bit for each sample of a frame, the leftmost lowest.

use crate::signal::{Standard, resident};

pub const BITS: usize = u64::BITS as usize;

/// Each row ends with at least one spare bit, which is clear until [`Bitmap::fence`].
pub struct Bitmap {
    pub row_words: usize,
    pub words: Vec<u64>,
    /// The spare bits of a row's last word.
    spare: u64,
}

impl Bitmap {
    pub fn words(standard: &Standard) -> usize {
        (standard.width / BITS + 1) * standard.height
    }

    pub fn new(standard: &Standard) -> Self {
        let words = resident(Self::words(standard), 0);
        Self {
            row_words: words.len() / standard.height,
            words,
            spare: !0 << (standard.width % BITS),
        }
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
