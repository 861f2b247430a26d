//! The line-up pattern: a white box whose place is known, over the field's number in binary.

use std::ops::Range;

use crate::signal::simd::Level;
use crate::signal::{Field, Standard, pixels};

/// Field numbers go round at this.
pub const NUMBERS: u64 = 1 << 10;

/// Ten bits of number and six of check, so that no other picture passes for the pattern.
const CELLS: usize = 16;

fn code(number: u64) -> u64 {
    let number = number % NUMBERS;
    (number << 6) | ((number * 37 + 11) % 64)
}

/// Where things are, in samples and frame rows. Both may be an eighth of the picture out.
struct Layout {
    box_columns: Range<usize>,
    box_rows: Range<usize>,
    code_columns: Range<usize>,
    code_rows: Range<usize>,
}

impl Layout {
    fn new(&Standard { width, height, .. }: &Standard) -> Self {
        let rows = |eighths: usize| height * eighths / 16 * 2;
        Self {
            box_columns: width * 3 / 8..width * 5 / 8,
            box_rows: rows(2)..rows(4),
            code_columns: width / 8..width * 7 / 8,
            code_rows: rows(6)..rows(7),
        }
    }
}

/// Draws on the field's own rows, as its parity says.
pub fn draw(standard: &Standard, level: Level, number: u64, field: &mut Field) {
    let (layout, format, parity) = (Layout::new(standard), field.format(), field.parity);
    let cell = |x: usize| (x - layout.code_columns.start) * CELLS / layout.code_columns.len();
    let line = |lit: &dyn Fn(usize) -> bool| {
        let (y, no_chroma): (Vec<f32>, _) =
            ((0..standard.width).map(|x| f32::from(lit(x))).collect(), vec![0.0; standard.width]);
        let mut bytes = vec![0; format.line_bytes(standard.width)];
        pixels::pack(level, format, &mut bytes, 0, [&y, &no_chroma, &no_chroma]);
        bytes
    };
    let black = line(&|_| false);
    let boxed = line(&|x| layout.box_columns.contains(&x));
    let coded = line(&|x| layout.code_columns.contains(&x) && code(number) >> cell(x) & 1 == 1);
    for (line, row) in field.lines_mut().zip((parity.first_row()..).step_by(parity.row_step())) {
        line.copy_from_slice(match row {
            row if layout.box_rows.contains(&row) => &boxed,
            row if layout.code_rows.contains(&row) => &coded,
            _ => &black,
        });
    }
}

/// The pattern as it came back in one field.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub number: u64,
    /// Samples to the right of where it was drawn, and frame rows below.
    pub right: f32,
    pub down: f32,
}

pub fn find(standard: &Standard, level: Level, field: &Field) -> Option<Sighting> {
    let (layout, step) = (Layout::new(standard), field.parity.row_step());
    let luma = |line: usize| {
        let mut y = vec![0.0; standard.width];
        pixels::unpack(
            level,
            field.format(),
            field.line(line.min(field.height() - 1)),
            0,
            [&mut y, &mut [], &mut []],
        );
        y
    };
    let middle = standard.width / 2;
    let column: Vec<f32> = (0..field.height() * 11 / 16).map(|line| luma(line)[middle]).collect();
    let (box_line, lines) = lit_part(&column)?;
    let (box_x, samples) = lit_part(&luma(box_line as usize))?;
    let fits =
        |measured: f32, drawn: &Range<usize>| (measured / drawn.len() as f32 - 1.0).abs() < 0.1;
    if !fits(lines * step as f32, &layout.box_rows) || !fits(samples, &layout.box_columns) {
        return None;
    }

    let centre = |range: &Range<usize>| (range.start + range.end) as f32 / 2.0;
    let row = |line: f32, first_row: usize| (line - 0.5) * step as f32 + first_row as f32;
    let right = box_x - centre(&layout.box_columns);
    let codes = luma(
        (box_line + (centre(&layout.code_rows) - centre(&layout.box_rows)) / step as f32) as usize,
    );
    let cell_width = layout.code_columns.len() as f32 / CELLS as f32;
    let bit = |cell: usize| {
        let x = layout.code_columns.start as f32 + (cell as f32 + 0.5) * cell_width + right;
        codes.get(x as usize).map(|&y| u64::from(y > 0.5) << cell)
    };
    let read: u64 = (0..CELLS).map(bit).sum::<Option<u64>>()?;
    let number = read >> 6;
    let drawn_row =
        row(centre(&layout.box_rows) / step as f32, standard.parity(number).first_row());
    (read == code(number)).then(|| Sighting {
        number,
        right,
        down: row(box_line, field.parity.first_row()) - drawn_row,
    })
}

/// The middle and the length of what is bright. An analog path's gain and lift do not move either.
fn lit_part(levels: &[f32]) -> Option<(f32, f32)> {
    let (first, last) =
        (levels.iter().position(|&y| y > 0.5)?, levels.iter().rposition(|&y| y > 0.5)?);
    let edge =
        |dark: usize, lit: usize| Some((levels[lit] - 0.5) / (levels[lit] - levels.get(dark)?));
    let (start, end) =
        (first as f32 - edge(first.checked_sub(1)?, first)?, last as f32 + edge(last + 1, last)?);
    Some(((start + end + 1.0) / 2.0, end - start))
}
