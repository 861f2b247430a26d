//! Which blocks of a field the edge passes through.

use crate::modules::kit::*;
use crate::signal::blocks::BLOCK;
use crate::signal::simd::Kernel;
use crate::signal::{Parallel, Span, Standard, resident};

/// A span is charted with this many blocks on each side of it, which is as far as a line reaches.
pub const MARGIN: usize = 2;

/// One bit for each block of a line.
type LineBlocks = u128;

const MOST_BLOCKS: usize = LineBlocks::BITS as usize - MARGIN;

/// Lines that a worker takes at a time.
const BAND: usize = 32;

/// How far the input is above the level. The edge is where that changes sign.
#[derive(Clone, Copy)]
pub struct Excess<'a> {
    pub input: Stored<'a>,
    pub level: Stored<'a>,
    pub width: usize,
}

impl Excess<'_> {
    #[inline(always)]
    pub fn at<S: Simd>(self, simd: S, line: usize, column: usize) -> Lanes<S> {
        let index = line * self.width + column;
        self.input.lanes(simd, index) - self.level.lanes(simd, index)
    }
}

/// For each line, the blocks with a sample that has the edge just right of it or just below it.
#[derive(Default)]
pub struct Edges(Vec<LineBlocks>);

impl Edges {
    pub fn new(standard: &Standard) -> Self {
        assert!(standard.width <= MOST_BLOCKS * BLOCK && standard.width.is_multiple_of(BLOCK));
        Self(resident(standard.field_height(), 0))
    }

    pub fn find(&mut self, parallel: &Parallel, excess: Excess) {
        let last_line = self.0.len() - 1;
        parallel.for_chunks(&mut self.0, BAND, |first, lines| {
            parallel.level.run(Find { excess, first, last_line, lines });
        });
    }

    #[inline(always)]
    pub fn lines(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub fn has(&self, line: usize, block: usize) -> bool {
        self.0[line] >> block & 1 != 0
    }

    /// One bit for each block of a span and its margins that has the edge within so many lines.
    #[inline(always)]
    pub fn near(&self, span: &Span, lines: usize) -> u64 {
        let line = span.picture_line();
        let around = &self.0[line.saturating_sub(lines)..self.0.len().min(line + lines + 1)];
        let blocks = around.iter().fold(0, |all, blocks| all | blocks);
        (blocks << MARGIN >> (span.column() / BLOCK)) as u64
    }
}

struct Find<'a> {
    excess: Excess<'a>,
    first: usize,
    last_line: usize,
    lines: &'a mut [LineBlocks],
}

impl Kernel for Find<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { excess, first, last_line, lines } = self;
        let (blocks, mut here) = (excess.width / BLOCK, signs(simd, excess, first));
        for (line, found) in (first..).zip(lines) {
            let below = signs(simd, excess, last_line.min(line + 1));
            let mut is_crossed = [0_u8; LineBlocks::BITS as usize];
            for block in 0..blocks.min(MOST_BLOCKS) {
                let right = here[block] >> 1 | here[block + 1] << (BLOCK - 1);
                is_crossed[block] =
                    u8::from((here[block] ^ right) | (here[block] ^ below[block]) != 0);
            }
            (*found, here) = (gather_bits(is_crossed), below);
        }
    }
}

/// For each block, a bit for each sample that is above the level. The last sample comes again.
#[inline(always)]
fn signs<S: Simd>(simd: S, excess: Excess, line: usize) -> [u16; MOST_BLOCKS + 1] {
    let (mut signs, blocks) = ([0; _], excess.width / BLOCK);
    for (block, signs) in signs[..blocks].iter_mut().enumerate() {
        for lane in (0..BLOCK).step_by(S::F32_LANES) {
            *signs |=
                (excess.at(simd, line, block * BLOCK + lane).above(0.0).bits() << lane) as u16;
        }
    }
    signs[blocks] = signs[blocks - 1] >> (BLOCK - 1);
    signs
}

/// Makes a bit of each byte, which is 0 or 1.
#[inline(always)]
fn gather_bits(flags: [u8; LineBlocks::BITS as usize]) -> LineBlocks {
    /// Multiplying by this brings the low bits of eight bytes together in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let eights = flags.as_chunks().0;
    LineBlocks::from_le_bytes(std::array::from_fn(|n| {
        (u64::from_le_bytes(eights[n]).wrapping_mul(GATHER) >> 56) as u8
    }))
}
