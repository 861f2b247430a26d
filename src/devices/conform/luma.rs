//! A coarse grid of a frame's brightness, with the two fields kept apart.
//!
//! This file and `order.rs` use nothing else of the program, so that a benchmark can include them.

/// Cells across and down.
const COLUMNS: usize = 90;
const BANDS: usize = 40;

/// The rows that a cell is read from: two of each field.
const ROWS: usize = 4;

/// In codes: the least by which the rows of a comb differ.
const TOOTH: u32 = 2;

/// The 8-bit luma of a woven frame.
#[derive(Clone, Copy)]
pub struct Luma<'a> {
    /// From the first sample on.
    pub bytes: &'a [u8],
    pub width: usize,
    pub height: usize,
    /// Bytes from one sample to the next, and from one row to the next.
    pub step: usize,
    pub stride: usize,
}

#[derive(Default)]
pub struct LumaGrid {
    /// The mean code of the top and the bottom field in each cell.
    pub cells: Vec<[f32; 2]>,
    /// Whether the rows of each cell are light and dark by turns, as where two fields differ.
    pub combed: Vec<bool>,
}

impl LumaGrid {
    /// A picture with fewer samples than the grid leaves it empty.
    pub fn read(&mut self, luma: Luma) {
        self.cells.clear();
        self.combed.clear();
        let across = luma.width / COLUMNS;
        if across == 0 || luma.height < BANDS * (ROWS + 1) {
            return;
        }
        for band in 0..BANDS {
            // Bands begin on each field in turn, so that neither is favoured.
            let first = ((band * luma.height / BANDS) & !1) + band % 2;
            let [a, b, c, d] = std::array::from_fn(|row| luma.sums(first + row, across));
            self.cells.extend((0..COLUMNS).map(|x| {
                // Both fields are interpolated to the middle of the band, or a slope would part them.
                let fields = [a[x] + 3 * c[x], 3 * b[x] + d[x]];
                [first % 2, 1 - first % 2].map(|field| fields[field] as f32 / (4 * across) as f32)
            }));
            let least = TOOTH * across as u32;
            let zigzags = |x: usize, [high, low]: [[&[u32; COLUMNS]; 2]; 2]| {
                high[0][x].min(high[1][x]) > low[0][x].max(low[1][x]) + least
            };
            let (even, odd) = ([&a, &c], [&b, &d]);
            self.combed
                .extend((0..COLUMNS).map(|x| zigzags(x, [even, odd]) || zigzags(x, [odd, even])));
        }
    }

    /// Whether it is the even black or blue that a decoder gives when it has no signal.
    pub fn is_blank(&self) -> bool {
        /// Full blue has a luma of 41.
        const BRIGHTEST: f32 = 48.0;
        const NOISE: f32 = 6.0;
        // The edges may hold blanking, or what the decoder found in it.
        let bands = self.cells.chunks(COLUMNS).take(BANDS - 2).skip(2);
        let codes = bands.flat_map(|band| band[4..COLUMNS - 4].as_flattened());
        let (least, most) =
            codes.fold((255.0, 0.0), |(least, most), code| (code.min(least), code.max(most)));
        most <= BRIGHTEST && most - least <= NOISE
    }
}

impl Luma<'_> {
    /// The sum of each run of `across` samples in a row.
    fn sums(&self, row: usize, across: usize) -> [u32; COLUMNS] {
        let spare = (self.width - across * COLUMNS) / 2;
        let line = &self.bytes[row * self.stride + spare * self.step..];
        let mut sums = [0; COLUMNS];
        for (sum, run) in sums.iter_mut().zip(line.chunks(across * self.step)) {
            *sum = match self.step {
                // The compiler uses vectors only if it can see that there are no steps.
                1 => run.iter().map(|&code| u32::from(code)).sum(),
                step => run.iter().step_by(step).map(|&code| u32::from(code)).sum(),
            };
        }
        sums
    }
}
