//! The stream that an encoder is fed: uncompressed AVI with sound, but no lengths and no index.
//!
//! AVI states the frame rate exactly, and has a way to say that a frame is missing: an empty chunk.

use crate::signal::{PixelFormat, Sound, Standard, Stereo};

/// The tags of the two streams' chunks.
pub const PICTURE: &[u8; 4] = b"00dc";
const SOUND: &[u8; 4] = b"01wb";

/// Bits in one channel's sample, and bytes in a pair of them.
const BITS: u16 = 24;
const PAIR: u32 = 6;

/// What goes before a chunk's contents.
pub fn mark(tag: &[u8; 4], length: usize) -> Vec<u8> {
    [*tag, (length as u32).to_le_bytes()].concat()
}

/// All that comes before the first frame. `format` is one of the planar ones.
pub fn header(standard: &Standard, format: PixelFormat) -> Vec<u8> {
    const INTERLEAVED: u32 = 0x100;
    const PCM: u32 = 1;
    let (width, height) = (standard.width as u32, standard.height as u32);
    let (frames, seconds) = (*standard.frame_rate.numer(), *standard.frame_rate.denom());
    let (coding, bits) = match format {
        PixelFormat::Planar10 => (u32::from_le_bytes([b'Y', b'3', 10, 10]), 20),
        _ => (u32::from_le_bytes(*b"Y42B"), 16),
    };
    let bitmap = [40, width, height, halves(1, bits), coding, 0, 0, 0, 0, 0];
    let wave = [halves(PCM, 2), Sound::RATE, Sound::RATE * PAIR, halves(PAIR, BITS.into())];
    let streams = [
        stream(b"vids", (frames, seconds), 0, &bitmap),
        stream(b"auds", (Sound::RATE, 1), PAIR, &wave),
    ];
    let main = [0, 0, 0, INTERLEAVED, 0, 0, streams.len() as u32, 0, width, height, 0, 0, 0, 0];
    let headers = list(b"hdrl", &[chunk(b"avih", &main), streams.concat()].concat());
    // A length of zero means that it runs to the end of the stream.
    [&mark(b"RIFF", 0)[..], b"AVI ", &headers, &mark(b"LIST", 0), b"movi"].concat()
}

/// A whole chunk.
pub fn sound(samples: &[Stereo]) -> Vec<u8> {
    let mut chunk = mark(SOUND, samples.len() * PAIR as usize);
    for &sample in samples.as_flattened() {
        chunk.extend(&Sound::quantize(sample, BITS).to_le_bytes()[..3]);
    }
    chunk
}

/// `count` of its units pass in `seconds`. Each has `unit_bytes`, or with 0 a chunk to itself.
fn stream(
    kind: &[u8; 4],
    (count, seconds): (u32, u32),
    unit_bytes: u32,
    format: &[u32],
) -> Vec<u8> {
    let kind = u32::from_le_bytes(*kind);
    let timing = [kind, 0, 0, 0, 0, seconds, count, 0, 0, 0, 0, unit_bytes, 0, 0];
    list(b"strl", &[chunk(b"strh", &timing), chunk(b"strf", format)].concat())
}

fn list(kind: &[u8; 4], contents: &[u8]) -> Vec<u8> {
    [&mark(b"LIST", kind.len() + contents.len())[..], kind, contents].concat()
}

fn chunk(tag: &[u8; 4], words: &[u32]) -> Vec<u8> {
    let bytes = words.iter().flat_map(|word| word.to_le_bytes());
    mark(tag, size_of_val(words)).into_iter().chain(bytes).collect()
}

/// Two 16-bit numbers as one word.
fn halves(first: u32, second: u32) -> u32 {
    first | second << 16
}
