//! The latest frame of video, woven together from whatever arrives.
//!
//! Copying lets a buffer go straight back to the driver, reads uncached memory only once, and
//! leaves the last picture at hand to cover what the next one lacks.

use super::format::Framing;
use super::packing::Packing;
use crate::devices::conform::{Layout, Luma, Picture, Video};
use crate::signal::{Parity, Scan};

pub struct Weave {
    video: Video,
    packing: Packing,
    planes: Vec<Plane>,
    frame: Vec<u8>,
}

/// Where one plane is found in a buffer.
#[derive(Clone, Copy)]
struct Plane {
    line_bytes: usize,
    rows: usize,
    piece: usize,
    offset: usize,
    stride: usize,
}

impl Weave {
    pub fn new(framing: &Framing) -> Self {
        let Framing { video, packing, ref strides, .. } = *framing;
        let shapes = video.layout.planes(video.width, video.height);
        let (mut planes, mut frame, mut end) = (Vec::new(), Vec::new(), 0);
        for (index, (line_bytes, rows)) in shapes.into_iter().enumerate().filter(|(_, it)| it.1 > 0)
        {
            let (piece, offset, stride) = match strides.get(index) {
                Some(&stride) => (index, 0, stride),
                // Planes that share memory follow one another, and are padded in proportion.
                None => {
                    (0, end, strides.first().map_or(0, |first| first * line_bytes / shapes[0].0))
                }
            };
            let stride = stride.max(line_bytes);
            end = offset + stride * rows / packing.buffers_per_frame();
            planes.push(Plane { line_bytes, rows, piece, offset, stride });
            let black: &[u8] = match video.layout {
                Layout::Uyvy => &[128, 16],
                Layout::Yuyv => &[16, 128],
                Layout::Ycbcr24 => &[0, 128, 128],
                layout if layout.is_rgb() => &[0],
                _ => {
                    if index == 0 {
                        &[16]
                    } else {
                        &[128]
                    }
                }
            };
            frame.extend(black.iter().cycle().take(line_bytes * rows));
        }
        Self { video, packing, planes, frame }
    }

    /// Takes in a buffer that `holds` a whole frame or one field, and says whether it was complete.
    ///
    /// A missing row shows the newest picture that there is of that place. That is often the row
    /// beside it, since showing its own last field again would take the motion a step backward.
    pub fn load(&mut self, pieces: &[&[u8]], holds: Parity) -> bool {
        let (packing, scan) = (self.packing, self.video.scan);
        let mut complete = true;
        let mut rest = &mut self.frame[..];
        for &Plane { line_bytes, rows, piece, offset, stride } in &self.planes {
            let plane;
            (plane, rest) = rest.split_at_mut(line_bytes * rows);
            let arrived = |row| {
                let start = offset + packing.line(row, rows) * stride;
                pieces.get(piece)?.get(start..start + line_bytes)
            };
            let own_rows = || (holds.first_row()..rows).step_by(holds.row_step());
            for (row, line) in own_rows().filter_map(|row| Some((row, arrived(row)?))) {
                plane[row * line_bytes..][..line_bytes].copy_from_slice(line);
            }
            for row in own_rows().filter(|&row| arrived(row).is_none()) {
                complete = false;
                let beside = row ^ 1;
                let is_earlier = row % 2 == scan.fields()[0].first_row();
                let beside_is_newer =
                    holds != Parity::Whole || is_earlier || arrived(beside).is_some();
                if scan != Scan::Progressive && beside < rows && beside_is_newer {
                    plane.copy_within(
                        beside * line_bytes..(beside + 1) * line_bytes,
                        row * line_bytes,
                    );
                }
            }
        }
        complete
    }

    pub fn set_scan(&mut self, scan: Scan) {
        self.video.scan = scan;
    }

    /// Puts the top field on the bottom one's rows too, so that neither order can run backward.
    pub fn keep_one_field(&mut self) {
        let mut rest = &mut self.frame[..];
        for &Plane { line_bytes, rows, .. } in &self.planes {
            let plane;
            (plane, rest) = rest.split_at_mut(line_bytes * rows);
            for pair in plane.chunks_exact_mut(2 * line_bytes) {
                pair.copy_within(..line_bytes, line_bytes);
            }
        }
    }

    pub fn luma(&self) -> Luma<'_> {
        self.video.shallow_luma(&self.frame)
    }

    pub fn field(&self, parity: Parity) -> Picture<'_> {
        let frame = self.video.picture(&self.frame, None, Parity::Whole);
        frame.expect("the frame was made to the video's size").field(parity)
    }
}
