//! Reads one line of Y, Cb or Cr from any layout, as levels: black is 0 and white is 1.

use super::{Layout, Picture, Range, Video};
use crate::signal::color::Matrix;

/// Reads one of the three channels of a video.
pub struct Reader {
    layout: Layout,
    /// 0, 1 or 2 for Y, Cb or Cr.
    channel: usize,
    /// A level is a code times `gain`, plus `offset`.
    gain: f32,
    offset: f32,
    /// Where a pixel's three codes lie together, the gain of each instead.
    pixel_gains: [f32; 3],
}

impl Reader {
    /// RGB is encoded by `matrix`. Other video keeps its own.
    pub fn new(video: &Video, channel: usize, matrix: Matrix) -> Self {
        let layout = video.layout;
        let scale = f32::from(1u16 << (layout.bits() - 8));
        let (zero, span) = match (video.range, channel == 0 || layout.is_rgb()) {
            (Range::Limited, true) => (16.0 * scale, 219.0 * scale),
            (Range::Limited, false) => (128.0 * scale, 224.0 * scale),
            (Range::Full, true) => (0.0, 256.0 * scale - 1.0),
            (Range::Full, false) => (128.0 * scale, 256.0 * scale - 1.0),
        };
        let gain = span.recip();
        let primaries = [[gain, 0.0, 0.0], [0.0, gain, 0.0], [0.0, 0.0, gain]];
        let pixel_gains = primaries
            .map(|alone| if layout.is_rgb() { matrix.encode(alone) } else { alone }[channel]);
        // A pedestal under red, green and blue alike has no colour.
        let offset = if layout.is_rgb() && channel > 0 { 0.0 } else { -zero * gain };
        Self { layout, channel, gain, offset, pixel_gains }
    }

    #[inline(always)]
    pub fn read(&self, picture: &Picture, line: usize, levels: &mut [f32]) {
        use Layout::*;
        let plane = match self.layout {
            Planar(..) => self.channel,
            Nv12 => self.channel.min(1),
            _ => 0,
        };
        let bytes = picture.line(plane, line);
        let [red, green, blue] = self.pixel_gains;
        match (self.layout, self.channel) {
            (Gray(_), 1..) => levels.fill(0.0),
            (Planar(_, 8) | Gray(8), _) | (Nv12, 0) => self.pick::<1, 0>(bytes, levels),
            (Planar(..) | Gray(_), _) => self.mix_words(bytes, [self.gain], levels),
            (Yuyv, 0) | (Nv12, 1) => self.pick::<2, 0>(bytes, levels),
            (Uyvy, 0) | (Nv12, _) => self.pick::<2, 1>(bytes, levels),
            (Uyvy, 1) => self.pick::<4, 0>(bytes, levels),
            (Yuyv, 1) => self.pick::<4, 1>(bytes, levels),
            (Uyvy, _) => self.pick::<4, 2>(bytes, levels),
            (Yuyv, _) => self.pick::<4, 3>(bytes, levels),
            (Ycbcr24, _) => self.mix(bytes, self.pixel_gains, levels),
            (V210, 0) => self.pick_v210(bytes, [1, 3, 5, 7, 9, 11], levels),
            (V210, 1) => self.pick_v210(bytes, [0, 4, 8], levels),
            (V210, _) => self.pick_v210(bytes, [2, 6, 10], levels),
            (Rgb24, _) => self.mix(bytes, [red, green, blue], levels),
            (Bgr24, _) => self.mix(bytes, [blue, green, red], levels),
            (Bgrx32, _) => self.mix(bytes, [blue, green, red, 0.0], levels),
            (Xrgb32, _) => self.mix(bytes, [0.0, red, green, blue], levels),
            (Rgb48, _) => self.mix_words(bytes, [red, green, blue], levels),
        }
    }

    /// Takes byte `AT` of every `STEP`.
    #[inline(always)]
    fn pick<const STEP: usize, const AT: usize>(&self, bytes: &[u8], levels: &mut [f32]) {
        for (level, group) in levels.iter_mut().zip(bytes.as_chunks::<STEP>().0) {
            // Loading the group as one word lets the compiler shift where it would have to gather.
            let mut word = [0; 4];
            word[..STEP].copy_from_slice(group);
            let code = (u32::from_le_bytes(word) >> (8 * AT)) as u8;
            *level = f32::from(code) * self.gain + self.offset;
        }
    }

    /// Takes the codes at `places` from every twelve.
    #[inline(always)]
    fn pick_v210<const N: usize>(&self, bytes: &[u8], places: [usize; N], levels: &mut [f32]) {
        for (levels, group) in levels.chunks_mut(N).zip(bytes.as_chunks::<16>().0) {
            let words = group.as_chunks().0;
            for (level, place) in levels.iter_mut().zip(places) {
                let code = u32::from_le_bytes(words[place / 3]) >> (place % 3 * 10) & 0x3ff;
                *level = code as f32 * self.gain + self.offset;
            }
        }
    }

    #[inline(always)]
    fn mix<const N: usize>(&self, bytes: &[u8], gains: [f32; N], levels: &mut [f32]) {
        // The compiler separates channels far better once they are as wide as the result.
        const BATCH: usize = 64;
        let mut codes = [[0.0; N]; BATCH];
        for (levels, bytes) in levels.chunks_mut(BATCH).zip(bytes.chunks(BATCH * N)) {
            for (code, &byte) in codes.as_flattened_mut().iter_mut().zip(bytes) {
                *code = f32::from(byte);
            }
            for (level, pixel) in levels.iter_mut().zip(&codes) {
                *level = self.offset;
                for (code, gain) in pixel.iter().zip(gains) {
                    *level += code * gain;
                }
            }
        }
    }

    #[inline(always)]
    fn mix_words<const N: usize>(&self, bytes: &[u8], gains: [f32; N], levels: &mut [f32]) {
        for (level, pixel) in levels.iter_mut().zip(bytes.as_chunks().0.as_chunks::<N>().0) {
            *level = self.offset;
            for (&code, gain) in pixel.iter().zip(gains) {
                *level += f32::from(u16::from_le_bytes(code)) * gain;
            }
        }
    }
}
