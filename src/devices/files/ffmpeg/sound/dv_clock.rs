//! Times the sound of DV by the frames that it is in. A camcorder's sound has a clock of its own,
//! may change its rate, and is missing from damaged frames. ffmpeg's timestamps hide all three.

use std::fs::File;

use super::aligner::Block;
use super::packet_info::PacketInfo;
use crate::devices::Spec;
use crate::devices::files::ffmpeg::about::About;
use crate::devices::files::ffmpeg::dv;
use crate::sync::Seconds;

const RATES: [f64; 3] = [32_000.0, 44_100.0, 48_000.0];

/// Each packet is to be kept whole and at its own rate, since its samples are what tell that.
pub const FILTERS: &str = "ashowinfo,asetrate=48000";

pub struct DvClock {
    frame_bytes: u64,
    period: Seconds,
    /// The second of the clip that ffmpeg counts from.
    origin: Seconds,
    /// A `.dv` file, in which any frame can be looked at.
    file: Option<File>,
    /// The last packet, and the number of its frame.
    last: Option<(PacketInfo, u64)>,
}

impl DvClock {
    /// None unless the sound is in the frames, as it is on a tape.
    pub fn new(
        spec: &Spec,
        about: &About,
        track: &serde_json::Value,
        origin: Seconds,
    ) -> Option<Self> {
        // An AVI of type 1 has no stream for its sound, and so no tag.
        let is_raw = about.format() == "dv";
        let is_in_frames = is_raw || about.format() == "avi" && track["codec_tag"] == "0x0000";
        Some(Self {
            frame_bytes: dv::frame_bytes(about).filter(|_| is_in_frames)?,
            period: if about.picture()["height"] == 576 { 1.0 / 25.0 } else { 1.001 / 30.0 },
            origin,
            file: is_raw.then(|| File::open(&spec.place).ok()).flatten(),
            last: None,
        })
    }

    /// `rate` is that of the output.
    pub fn place(&mut self, packet: PacketInfo, rate: f64) -> Block {
        let frame = self.frame_of(&packet);
        self.last = Some((packet, frame));
        let distance = |rate: &f64| (rate * self.period - packet.samples as f64).abs();
        let own_rate = RATES.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let due = (frame as f64 * self.period - self.origin) * rate;
        Block { due: Some(due), samples: packet.samples, step: own_rate.unwrap_or(rate) / rate }
    }

    fn frame_of(&self, packet: &PacketInfo) -> u64 {
        let stamped = packet.seconds.map(|it| ((it + self.origin) / self.period).round() as u64);
        let next = match self.last {
            None => stamped.unwrap_or(0),
            Some((last, frame)) => {
                match (last.byte.zip(packet.byte), last.end().zip(packet.seconds)) {
                    (Some((before, now)), _) => {
                        frame
                            + (now.saturating_sub(before) + self.frame_bytes / 2) / self.frame_bytes
                    }
                    // Newer versions go back to the frames' own time whenever they are a frame out.
                    (_, Some((due, now))) if (now - due).abs() > self.period / 2.0 => {
                        stamped.unwrap_or(0)
                    }
                    _ => frame + 1,
                }
            }
        };
        let is_silent = |&frame: &u64| {
            let file = self.file.as_ref();
            file.and_then(|file| dv::has_sound(file, frame * self.frame_bytes)) == Some(false)
        };
        (next..).find(|frame| !is_silent(frame)).unwrap_or(next)
    }
}
