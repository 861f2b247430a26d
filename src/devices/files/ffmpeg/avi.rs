//! The stream that an encoder is fed: uncompressed AVI with sound, but no lengths and no index.
//!
//! AVI states the frame rate exactly, and has a way to say that a frame is missing: an empty chunk.

use std::io::{self, IoSlice, Write};

use crate::devices::files::frame::Frame;
use crate::devices::files::recorder::write_slices;
use crate::signal::{PixelFormat, Sound, Standard, Stereo};

/// Without this ffmpeg would study several frames before it began, to learn what the header says.
pub const INPUT: &str = "-f avi -probesize 32 -analyzeduration 0 -c:v rawvideo -i pipe:0";

/// The tags of the two streams' chunks.
const PICTURE: &[u8; 4] = b"00dc";
const SOUND: &[u8; 4] = b"01wb";

/// Bits in one channel's sample, and bytes in a pair of them.
const BITS: u16 = 24;
const PAIR: u32 = 6;

/// Makes what follows the header: each frame's sound, and then its picture.
pub struct Interleaver {
    standard: &'static Standard,
    /// Frames so far, the missing ones too.
    pub frames: u64,
    /// What has come and has not been sent.
    sound: Vec<Stereo>,
}

impl Interleaver {
    pub fn new(standard: &'static Standard) -> Self {
        Self { standard, frames: 0, sound: Vec::new() }
    }

    pub fn add_sound(&mut self, sound: &[Stereo]) {
        self.sound.extend(sound);
    }

    pub fn write_frame(&mut self, pipe: impl Write, frame: &Frame) -> io::Result<()> {
        let sound = self.next_sound();
        let mark = mark(PICTURE, frame.rows().map(<[u8]>::len).sum());
        let mut slices = vec![IoSlice::new(&sound), IoSlice::new(&mark)];
        slices.extend(frame.slices());
        write_slices(pipe, &mut slices)
    }

    /// What stands for a frame that is missing.
    pub fn gap(&mut self) -> Vec<u8> {
        [self.next_sound(), mark(PICTURE, 0)].concat()
    }

    /// Each frame gets just the samples that it lasts for, so the two can never drift apart.
    /// Silence makes up for any that are lacking.
    fn next_sound(&mut self) -> Vec<u8> {
        let fields = self.standard.fields_per_frame() as u64;
        let start = |frame: u64| Sound::first_sample(self.standard, frame * fields);
        let length = (start(self.frames + 1) - start(self.frames)) as usize;
        self.frames += 1;
        self.sound.resize(self.sound.len().max(length), [0.0; 2]);
        sound(self.sound.drain(..length).as_slice())
    }
}

/// What goes before a chunk's contents.
fn mark(tag: &[u8; 4], length: usize) -> Vec<u8> {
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
fn sound(samples: &[Stereo]) -> Vec<u8> {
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
