//! What each frame of DV says of itself. ffmpeg takes one frame's wide-screen flag for the whole tape.

use std::fs::File;
use std::io::IoSliceMut;
use std::process::Command;

use super::about::About;
use super::process::{Ffmpeg, Job};
use crate::devices::Spec;
use crate::devices::files::bytes::bytes_at;
use crate::devices::files::input::Input;
use crate::fault::Result;

/// A frame is ten or twelve sequences of 150 blocks. In each, three have packs about the picture.
const BLOCK: usize = 80;
const SEQUENCE: usize = 150 * BLOCK;
const PICTURE_BLOCKS: std::ops::Range<usize> = 3 * BLOCK..6 * BLOCK;
const SOUND_SOURCE_PACK: u8 = 0x50;
const SOURCE_CONTROL_PACK: u8 = 0x61;

/// The bytes in each frame, if the picture is the DV of a consumer's camcorder.
pub fn frame_bytes(about: &About) -> Option<u64> {
    let picture = about.picture();
    let is_dv25 = picture["codec_name"] == "dvvideo" && picture["pix_fmt"] != "yuv422p";
    let sequences = if picture["height"] == 576 { 12 } else { 10 };
    is_dv25.then_some(sequences * SEQUENCE as u64)
}

/// Whether the frame that begins at this byte has the pack that describes its sound. None past the end.
pub fn has_sound(file: &File, frame_start: u64) -> Option<bool> {
    // It is in the fourth block of sound in an even sequence, and in the first in an odd one.
    for (sequence, block) in (0..10).zip([54, 6].into_iter().cycle()) {
        let pack = frame_start + (sequence * SEQUENCE + block * BLOCK + 3) as u64;
        if bytes_at(file, pack)? == [SOUND_SOURCE_PACK] {
            return Some(true);
        }
    }
    Some(false)
}

pub struct ShapeReader {
    /// None once it has ended or failed. The decoder of the pictures will say why.
    frames: Option<Input>,
    frame: Vec<u8>,
    is_wide: Option<bool>,
    /// Whether the tape's word counts even if it says 4:3. A container may have been tagged 16:9
    /// on purpose, as for an anamorphic lens.
    is_believed: bool,
}

impl ShapeReader {
    /// For a `.dv` file, after so many frames.
    pub fn of_file(spec: &Spec, frame_bytes: u64, skipped: u64) -> Result<Self> {
        let mut frames = Input::open(spec)?;
        frames.seek(skipped * frame_bytes)?;
        Ok(Self::new(frames, frame_bytes, true))
    }

    /// For DV in a container, which `ffmpeg` has been given as its input.
    pub fn of_container(spec: &Spec, mut ffmpeg: Command, frame_bytes: u64) -> Result<Self> {
        ffmpeg.args("-nostdin -loglevel quiet -map 0:V:0 -c copy -f rawvideo pipe:1".split(' '));
        let (pipe, ffmpeg) = Ffmpeg::spawn(Job::Decode, spec, ffmpeg)?;
        Ok(Self::new(Input::of_decoder(spec.to_string(), pipe, ffmpeg), frame_bytes, false))
    }

    fn new(frames: Input, frame_bytes: u64, is_believed: bool) -> Self {
        Self {
            frames: Some(frames),
            frame: vec![0; frame_bytes as usize],
            is_wide: None,
            is_believed,
        }
    }

    /// Whether the next frame is 16:9, if the tape settles that. A damaged one is like the last.
    pub fn next_is_wide(&mut self) -> Option<bool> {
        let mut read = |frames: &mut Input| frames.fill(&mut [IoSliceMut::new(&mut self.frame)]);
        self.frames.take_if(|frames| read(frames) != Ok(true));
        self.is_wide = is_wide(&self.frame).filter(|_| self.frames.is_some()).or(self.is_wide);
        self.is_believed |= self.is_wide == Some(true);
        self.is_wide.filter(|_| self.is_believed)
    }
}

fn is_wide(frame: &[u8]) -> Option<bool> {
    let blocks = frame.chunks_exact(SEQUENCE).flat_map(|it| it[PICTURE_BLOCKS].chunks(BLOCK));
    let mut packs = blocks.flat_map(|block| block[3..].as_chunks::<5>().0);
    let display = packs.find(|pack| pack[0] == SOURCE_CONTROL_PACK)?[2] & 7;
    // Consumer tapes have a second code for it, which means something else on DVCPRO.
    let is_consumer = frame[4] & 7 == 0;
    Some(display == 2 || is_consumer && display == 7)
}
