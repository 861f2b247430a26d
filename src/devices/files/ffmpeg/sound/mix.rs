//! How a file's channels make up left and right, when it has more than two.

use std::f32::consts::FRAC_1_SQRT_2;

/// What each channel gives to the left and to the right.
#[derive(Clone)]
pub struct ChannelMix(Vec<[f32; 2]>);

impl ChannelMix {
    /// From ffmpeg's name for each channel's loudspeaker, which may be empty. With no names, the
    /// first two are a stereo pair and the rest go in the middle.
    pub fn new(speakers: &[String]) -> Self {
        let gains = |(channel, speaker): (usize, &String)| match (speaker.as_str(), channel) {
            ("FL" | "DL", _) | ("", 0) => [1.0, 0.0],
            ("FR" | "DR", _) | ("", 1) => [0.0, 1.0],
            ("LFE" | "LFE2", _) => [0.5; 2],
            ("FLC", _) => [FRAC_1_SQRT_2, 0.0],
            ("FRC", _) => [0.0, FRAC_1_SQRT_2],
            (speaker, _) if speaker.ends_with('L') => [FRAC_1_SQRT_2, 0.0],
            (speaker, _) if speaker.ends_with('R') => [0.0, FRAC_1_SQRT_2],
            _ => [FRAC_1_SQRT_2; 2],
        };
        Self(speakers.iter().enumerate().map(gains).collect())
    }

    pub fn channels(&self) -> usize {
        self.0.len()
    }

    /// One side, 0 or 1, of a sample of each channel.
    pub fn side(&self, side: usize, samples: &[f32]) -> f32 {
        samples.iter().zip(&self.0).map(|(sample, gains)| sample * gains[side]).sum()
    }
}
