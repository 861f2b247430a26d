//! Sets letters on one field.

use super::script::{COLUMNS, Cell, LINES, Line};
use super::typeface::{Layout, Typeface};
use crate::signal::{Bitmap, Raster};

/// The gray of the preview's grid, and of its record mark.
const GRID: u8 = 64;
const MARK: u8 = 160;

/// The type and the switches, as they stand for one field.
#[derive(Clone, Copy)]
pub struct Compositor<'a> {
    pub raster: &'a Raster,
    pub layout: Layout,
    pub typeface: &'a Typeface,
    pub font: usize,
    pub shadow: usize,
    pub center: bool,
    /// Whether flashing words are on.
    pub lit: bool,
}

impl Compositor<'_> {
    pub fn page(&self, screen: &mut Bitmap<u8>, lines: &[Line]) {
        self.lines(screen, lines.iter().enumerate(), self.layout.top);
    }

    /// Each line comes with its place below `top`.
    pub fn lines<'a>(
        &self,
        screen: &mut Bitmap<u8>,
        lines: impl Iterator<Item = (usize, &'a Line)>,
        top: isize,
    ) {
        for (place, line) in lines {
            let top = top + place as isize * self.layout.leading;
            self.cells(screen, line.cells.iter().map(Some), self.left_of(line), top);
        }
    }

    pub fn cells<'a>(
        &self,
        screen: &mut Bitmap<u8>,
        cells: impl Iterator<Item = Option<&'a Cell>>,
        left: isize,
        top: isize,
    ) {
        let Layout { pitch, leading, margin, .. } = self.layout;
        let shows = |at: isize, size, end: usize| at + size > -margin && at < end as isize + margin;
        if !shows(top, leading, self.raster.standard.height) {
            return;
        }
        for (cell, left) in cells.zip((left..).step_by(pitch as usize)) {
            if let Some(cell) = cell.filter(|cell| self.lit || !cell.flashes)
                && shows(left, pitch, screen.width)
                && let Some(fonts) = self.typeface.get(&cell.letter)
            {
                let sprite = &fonts[self.font][self.shadow];
                for (row, line) in self.field_lines(top - margin, sprite.height) {
                    screen.stamp(left - margin, line, sprite.row(row));
                }
            }
        }
    }

    /// The preview's aids: a box around each cell, and a block at the record mark.
    pub fn guides(&self, screen: &mut Bitmap<u8>, lines: &[Line]) {
        let Layout { left, top, pitch, leading, .. } = self.layout;
        let (width, height) = (pitch as usize * COLUMNS, leading as usize * LINES);
        // Rules are two rows thick, to show in both fields.
        for (row, line) in self.field_lines(top - 1, height + 2) {
            let samples = &mut screen.row_mut(line)[left as usize..][..=width];
            let step = if row % (leading as usize) < 2 { 1 } else { pitch as usize };
            samples.iter_mut().step_by(step).for_each(|sample| *sample = GRID);
        }
        for (place, text) in (0..).zip(lines) {
            let Some(column) = text.mark else { continue };
            let left = (self.left_of(text) + column as isize * pitch).max(0) as usize;
            for (_, line) in self.field_lines(top + place * leading, leading as usize) {
                let block = screen.row_mut(line).iter_mut().skip(left).take(pitch as usize);
                block.for_each(|sample| *sample = MARK);
            }
        }
    }

    fn left_of(&self, line: &Line) -> isize {
        let half_cells = if self.center || line.centered { line.centering() } else { 0 };
        self.layout.left + half_cells * self.layout.pitch / 2
    }

    /// Which of `rows` frame rows from `top` are in this field, and on which of its lines.
    fn field_lines(&self, top: isize, rows: usize) -> impl Iterator<Item = (usize, usize)> {
        let parity = self.raster.parity;
        let (first, step) = (parity.first_row() as isize, parity.row_step() as isize);
        let line_from = |row: isize| {
            let line = (row - first + step - 1).div_euclid(step);
            line.clamp(0, self.raster.standard.field_height() as isize)
        };
        (line_from(top)..line_from(top + rows as isize))
            .map(move |line| ((line * step + first - top) as usize, line as usize))
    }
}
