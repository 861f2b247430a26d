//! A frame kept as its fields, which the kernel weaves and unweaves as it writes and reads them.

use std::io::{IoSlice, IoSliceMut};
use std::mem;

use crate::signal::{Field, Parity, PixelFormat, Scan, Standard};

pub struct Frame {
    scan: Scan,
    /// In the order of their first rows.
    fields: Vec<Field>,
    /// Whether it has been given a first field, and not yet the second.
    half_done: bool,
}

impl Frame {
    pub fn black(standard: &Standard, scan: Scan, format: PixelFormat) -> Self {
        let black = |&parity| Field::black(standard, format, parity);
        let mut fields: Vec<Field> = scan.fields().iter().map(black).collect();
        fields.sort_by_key(|field| field.parity.first_row());
        Self { scan, fields, half_done: false }
    }

    pub fn format(&self) -> PixelFormat {
        self.fields[0].format()
    }

    /// Hands over one field in exchange for a spare.
    pub fn take(&mut self, parity: Parity, spare: &mut Field) {
        mem::swap(&mut self.fields[parity.first_row()], spare);
        spare.parity = parity;
    }

    /// Takes in a field in exchange for a spare, and says whether it is the frame's last.
    pub fn put(&mut self, field: &mut Field) -> bool {
        self.half_done = self.scan.fields().last() != Some(&field.parity);
        mem::swap(&mut self.fields[field.parity.first_row()], field);
        !self.half_done
    }

    /// Repeats the first field in place of a second that never came, and says whether it had to.
    pub fn complete(&mut self) -> bool {
        if self.half_done {
            let first = self.scan.fields()[0].first_row();
            self.fields[1 - first] = self.fields[first].clone();
        }
        mem::take(&mut self.half_done)
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        let fields = self.fields.len();
        let rows = 0..self.fields[0].height() * fields;
        rows.map(move |row| self.fields[row % fields].line(row / fields))
    }

    /// Its bytes in the order of a file: plane by plane, and row by row.
    pub fn slices(&self) -> impl Iterator<Item = IoSlice<'_>> {
        let planes = self.format().planes(self.fields[0].width());
        planes.flat_map(|plane| self.rows().map(move |row| IoSlice::new(&row[plane.clone()])))
    }

    /// As [`Frame::slices`], for reading into.
    pub fn slices_mut(&mut self) -> Vec<IoSliceMut<'_>> {
        let (format, width, height) = (self.format(), self.fields[0].width(), self.rows().count());
        let mut fields: Vec<_> = self.fields.iter_mut().map(Field::lines_mut).collect();
        let turns = (0..fields.len()).cycle().take(height);
        let mut rows: Vec<&mut [u8]> = turns.filter_map(|turn| fields[turn].next()).collect();
        let mut slices = Vec::new();
        for plane in format.planes(width) {
            let parts = rows.iter_mut().filter_map(|row| row.split_off_mut(..plane.len()));
            slices.extend(parts.map(IoSliceMut::new));
        }
        slices
    }
}
