//! One store of a module, as an 8-bit gray PNG in memory.

use std::io::Cursor;
use std::sync::Arc;

use png::{BitDepth, ColorType, Compression};

use crate::fault::{Fault, Result};
use crate::signal::Bitmap;

/// The frame of the largest standard.
const LARGEST: [usize; 2] = [1920, 1080];

/// It is known to decode, and its clones share their bytes.
#[derive(Clone)]
pub struct GrayPng {
    samples: usize,
    bytes: Arc<[u8]>,
}

impl GrayPng {
    /// Noise does not compress, so this is the largest frame and a little more.
    pub const MOST_BYTES: usize = 4 << 20;

    /// `codes` are the rows, end to end.
    pub fn encode([width, height]: [usize; 2], codes: &[u8]) -> Self {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
        encoder.set_compression(Compression::Fast);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(codes));
        written.expect("a store has a code for each sample");
        Self { samples: codes.len(), bytes: bytes.into() }
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        Ok(Self { samples: decode(bytes)?.samples.len(), bytes: bytes.into() })
    }

    pub fn decode(&self) -> Bitmap<u8> {
        decode(&self.bytes).expect("it was checked when it was read")
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn samples(&self) -> usize {
        self.samples
    }
}

impl PartialEq for GrayPng {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.bytes, &other.bytes) || self.bytes == other.bytes
    }
}

fn decode(bytes: &[u8]) -> Result<Bitmap<u8>> {
    let unfit = |how: String| {
        let [width, height] = LARGEST;
        Fault::new(how, format!("make it an 8-bit gray PNG of up to {width}×{height}"))
    };
    let damaged = |error| unfit(format!("it cannot be read as PNG: {error}"));
    let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().map_err(damaged)?;
    let (width, height) = (reader.info().width as usize, reader.info().height as usize);
    if reader.output_color_type() != (ColorType::Grayscale, BitDepth::Eight) {
        return Err(unfit("it is not 8-bit gray".to_owned()));
    }
    if width > LARGEST[0] || height > LARGEST[1] || bytes.len() > GrayPng::MOST_BYTES {
        return Err(unfit("it is too large".to_owned()));
    }
    let mut picture = Bitmap::new(width, height);
    reader.next_frame(&mut picture.samples).map_err(damaged)?;
    Ok(picture)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Standard;

    #[test]
    fn a_frame_of_noise_in_the_largest_standard_is_read_back_whole() {
        let largest = Standard::all().iter().map(|it| [it.width, it.height]).max();
        assert_eq!(largest, Some(LARGEST));
        let mut noise = vec![0; LARGEST[0] * LARGEST[1]];
        fastrand::Rng::with_seed(1).fill(&mut noise);
        let read = GrayPng::read(GrayPng::encode(LARGEST, &noise).bytes()).unwrap();
        assert!(read.decode().samples == noise);
    }
}
