//! Motion JPEG, as webcams and capture dongles send it.

use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::{Layout, Picture, Range, Video};
use crate::fault::{Fault, Result};
use crate::signal::color::Matrix;
use crate::signal::{Fraction, Parity, Scan};

const START: [u8; 2] = [0xff, 0xd8];
const END: [u8; 2] = [0xff, 0xd9];

/// The segment that tells a decoder to supply the standard Huffman tables where a frame has none.
/// Many cameras leave out both the tables and this.
const MOTION_JPEG: &[u8] = b"\xff\xe0\x00\x10AVI1\0\0\0\0\0\0\0\0\0\0";

/// Decodes frames of one size.
pub struct Mjpeg {
    video: Video,
    marked: Vec<u8>,
    pixels: Vec<u8>,
}

impl Mjpeg {
    pub fn new(width: usize, height: usize, scan: Scan, frame_rate: Fraction) -> Result<Self> {
        let video = Video::new(width, height, Layout::Ycbcr24, scan, frame_rate);
        let video = Video { range: Range::Full, matrix: Matrix::Bt601, ..video };
        video.check()?;
        Ok(Self { video, marked: Vec::new(), pixels: vec![0; video.frame_bytes()] })
    }

    /// Describes the decoded pictures, for a [`super::Conformer`].
    pub fn video(&self) -> Video {
        self.video
    }

    /// A frame that is corrupt, cut short or of another size is a fault, and harms no later one.
    pub fn decode(&mut self, frame: &[u8]) -> Result<Picture<'_>> {
        let corrupt = |why: &dyn std::fmt::Display| {
            Fault::new(
                format!("a Motion JPEG frame is corrupt: {why}"),
                "if it goes on, try another USB port or cable, or a smaller picture",
            )
        };
        let body = frame.strip_prefix(&START).ok_or_else(|| corrupt(&"it has no start"))?;
        // The decoder would paint the missing part gray. Padding may follow the end.
        if !body.windows(2).rev().any(|marker| marker == END) {
            return Err(corrupt(&"it is cut short"));
        }
        self.marked.clear();
        [&START, MOTION_JPEG, body].iter().for_each(|part| self.marked.extend_from_slice(part));

        let Video { width, height, .. } = self.video;
        let options = DecoderOptions::new_fast()
            .set_strict_mode(true)
            .set_max_width(width)
            .set_max_height(height)
            .jpeg_set_out_colorspace(ColorSpace::YCbCr);
        let mut decoder = JpegDecoder::new_with_options(Cursor::new(&self.marked), options);
        decoder.decode_headers().map_err(|error| corrupt(&error))?;
        if decoder.dimensions() != Some((width, height)) {
            return Err(corrupt(&format_args!("it is not {width}×{height}")));
        }
        // The decoder gives gray only as gray, or as three equal values.
        let gray = decoder.input_colorspace() == Some(ColorSpace::Luma);
        if gray {
            decoder.set_options(options.jpeg_set_out_colorspace(ColorSpace::RGB));
        }
        decoder.decode_into(&mut self.pixels).map_err(|error| corrupt(&error))?;
        if gray {
            self.pixels.chunks_exact_mut(3).for_each(|pixel| pixel[1..].fill(128));
        }
        self.video.picture(&self.pixels, None, Parity::Whole).ok_or_else(|| corrupt(&"it is short"))
    }
}
