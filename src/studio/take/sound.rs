//! The sound that a patch heard, as a take keeps it: 16 bits at 48 kHz, in Base64. As corners it
//! would take ten times the room, and would not sound the same in another standard.

use std::collections::VecDeque;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use crate::signal::Sound;

const FULL_SCALE: f32 = 32768.0;

#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Samples(pub Vec<i16>);

impl From<Samples> for String {
    fn from(Samples(samples): Samples) -> Self {
        STANDARD.encode(samples.into_iter().flat_map(i16::to_le_bytes).collect::<Vec<u8>>())
    }
}

impl TryFrom<String> for Samples {
    type Error = base64::DecodeError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let bytes = STANDARD.decode(text)?;
        Ok(Self(bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect()))
    }
}

/// Rounds a sample to what a take can hold, so that a replay is exact, and returns that.
pub fn round(sample: &mut f32) -> i16 {
    let kept = Sound::quantize(*sample, 16) as i16;
    *sample = f32::from(kept) / FULL_SCALE;
    kept
}

/// The stretches of sound that a replay has read, and may still need.
#[derive(Default)]
pub struct Stretches(VecDeque<Stretch>);

struct Stretch {
    channel: usize,
    first: u64,
    samples: Vec<i16>,
}

impl Stretches {
    pub(super) fn add(&mut self, channel: usize, first: u64, Samples(samples): Samples) {
        self.0.push_back(Stretch { channel, first, samples });
    }

    pub(super) fn forget_before(&mut self, sample: u64) {
        self.0.retain(|stretch| stretch.first + stretch.samples.len() as u64 > sample);
    }

    /// Writes what it has of a channel over a block that begins with sample `first`.
    pub fn play(&self, channel: usize, first: u64, block: &mut [f32]) {
        for stretch in self.0.iter().filter(|stretch| stretch.channel == channel) {
            let from = stretch.samples.iter().skip(first.saturating_sub(stretch.first) as usize);
            let to = block.iter_mut().skip(stretch.first.saturating_sub(first) as usize);
            to.zip(from).for_each(|(to, &from)| *to = f32::from(from) / FULL_SCALE);
        }
    }
}
