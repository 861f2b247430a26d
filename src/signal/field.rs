//! One field of 4:2:2 video as bytes: what devices and the engine hand each other.

use std::ops::Range;

use super::pages::Pages;
use super::{Parity, Standard};

/// The 4:2:2 layouts that the engine reads and writes directly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PixelFormat {
    Uyvy,
    Yuyv,
    /// Six 10-bit samples' worth in four little-endian words; lines are padded to 48 samples.
    V210,
    /// Each line holds its Y, then its Cb, then its Cr.
    Planar8,
    /// As `Planar8`, in little-endian 16-bit words.
    Planar10,
}

impl PixelFormat {
    pub fn line_bytes(self, width: usize) -> usize {
        match self {
            Self::Uyvy | Self::Yuyv | Self::Planar8 => width * 2,
            Self::V210 => width.div_ceil(48) * 128,
            Self::Planar10 => width * 4,
        }
    }

    /// Where each plane lies within a line. Packed formats have one.
    pub fn planes(self, width: usize) -> impl Iterator<Item = Range<usize>> {
        let bytes = self.line_bytes(width);
        let (y, cb) = match self {
            Self::Planar8 | Self::Planar10 => (bytes / 2, bytes / 4 * 3),
            Self::Uyvy | Self::Yuyv | Self::V210 => (bytes, bytes),
        };
        [0..y, y..cb, cb..bytes].into_iter().filter(|plane| !plane.is_empty())
    }

    fn fill_black(self, line: &mut [u8]) {
        let repeat = |bytes: &mut [u8], pattern: &[u8]| {
            bytes.iter_mut().zip(pattern.iter().cycle()).for_each(|(byte, value)| *byte = *value);
        };
        let (y, chroma) = line.split_at_mut(line.len() / 2);
        let (y_pattern, chroma_pattern): (&[u8], &[u8]) = match self {
            Self::Uyvy => (&[128, 16], &[128, 16]),
            Self::Yuyv => (&[16, 128], &[16, 128]),
            Self::V210 => (&V210_BLACK, &V210_BLACK),
            Self::Planar8 => (&[16], &[128]),
            Self::Planar10 => (&64u16.to_le_bytes(), &512u16.to_le_bytes()),
        };
        repeat(y, y_pattern);
        repeat(chroma, chroma_pattern);
    }
}

const V210_BLACK: [u8; 8] = 0x0408_0040_2001_0200_u64.to_le_bytes();

/// The lines of one field, or of a whole progressive frame, at a standard's size and matrix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Whoever fills the field sets this, and must keep to `Whole` or to the two others.
    pub parity: Parity,
    format: PixelFormat,
    width: usize,
    height: usize,
    line_bytes: usize,
    bytes: Pages,
}

impl Field {
    pub fn black(standard: &Standard, format: PixelFormat, parity: Parity) -> Self {
        let mut line = vec![0; format.line_bytes(standard.width)];
        format.fill_black(&mut line);
        if format == PixelFormat::V210 {
            // The padding after the last six samples is zero, and packing never touches it.
            line[standard.width.div_ceil(6) * 16..].fill(0);
        }
        let (height, line_bytes) = (standard.height / parity.row_step(), line.len());
        let mut bytes = Pages::new(height * line_bytes);
        bytes.chunks_exact_mut(line_bytes).for_each(|bytes| bytes.copy_from_slice(&line));
        Self { parity, format, width: standard.width, height, line_bytes, bytes }
    }

    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// Whether one can stand in for the other in a pool.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        (self.format, self.bytes.len()) == (other.format, other.bytes.len())
    }

    /// As `clone_from`, but it allocates only if the two differ in shape.
    pub fn copy_from(&mut self, other: &Self) {
        if self.has_shape_of(other) {
            self.bytes.copy_from_slice(&other.bytes);
            self.parity = other.parity;
        } else {
            *self = other.clone();
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn line_bytes(&self) -> usize {
        self.line_bytes
    }

    pub fn line(&self, line: usize) -> &[u8] {
        &self.bytes[line * self.line_bytes()..][..self.line_bytes()]
    }

    pub fn line_mut(&mut self, line: usize) -> &mut [u8] {
        let line_bytes = self.line_bytes();
        &mut self.bytes[line * line_bytes..][..line_bytes]
    }

    pub fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks_exact(self.line_bytes())
    }

    pub fn lines_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let line_bytes = self.line_bytes();
        self.bytes.chunks_exact_mut(line_bytes)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }
}
