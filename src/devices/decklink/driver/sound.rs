//! The sound that comes and goes with frames: 48 kHz, in 32 bits.

use std::ptr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Mode;
use super::abi::*;
use super::com::{Object, call};
use crate::signal::Sound;

pub const SOUND_CONNECTIONS: [(&str, u32); 5] = [
    ("embedded", DL_EMBEDDED),
    ("aes", DL_AES),
    ("analog", DL_ANALOG),
    ("xlr", DL_XLR),
    ("rca", DL_RCA),
];

/// The most samples by which a frame's sound may miss its slot, so as to follow on from the last.
const PLAY: u64 = 8;

static SILENCE: [[i32; 2]; Sound::LONGEST] = [[0; 2]; _];

pub(super) struct SoundPacket(pub(super) Object<DlSoundPacket>);

impl SoundPacket {
    /// # Safety
    /// The input was enabled for this many channels of 32 bits.
    pub(super) unsafe fn samples(&self, channels: usize) -> Option<&[i32]> {
        let mut first = ptr::null_mut();
        // SAFETY: the only pointer is to a live one.
        let (result, count) =
            unsafe { (call!(self.0, bytes(&mut first)), call!(self.0, samples())) };
        let (first, count) = (first.cast::<i32>(), usize::try_from(count).ok()?);
        // SAFETY: the caller vouches for the size, and the memory lasts as long as the packet.
        (result == DL_OK && !first.is_null() && first.is_aligned())
            .then(|| unsafe { std::slice::from_raw_parts(first, count * channels) })
    }
}

/// Where the sound that has been scheduled ends. An NTSC frame has 1601 samples or 1602, and the
/// studio's frames need not be at the same place in that sequence as the card's slots.
#[derive(Default)]
pub(super) struct SoundClock(AtomicU64);

impl SoundClock {
    /// The sample at which to play a frame's sound, and that sound, or silence if it has none.
    pub(super) fn place<'a>(
        &self,
        sound: &'a [[i32; 2]],
        mode: &Mode,
        slot: u64,
    ) -> (u64, &'a [[i32; 2]]) {
        let [start, end] = [slot, slot + 1].map(|slot| {
            slot * u64::from(mode.period) * u64::from(Sound::RATE) / u64::from(mode.ticks_a_second)
        });
        let silence = &SILENCE[..SILENCE.len().min((end - start) as usize)];
        let (sound, last_end) =
            (if sound.is_empty() { silence } else { sound }, self.0.load(Relaxed));
        let start = if last_end.abs_diff(start) <= PLAY { last_end } else { start };
        self.0.store(start + sound.len() as u64, Relaxed);
        (start, sound)
    }
}
