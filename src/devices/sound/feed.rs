//! Stamped sound on its way between two threads, with no lock and no allocation.

use crossbeam::atomic::AtomicCell;

use crate::devices::now;
use crate::queue::Queue;
use crate::signal::Sound;
use crate::sync::{Seconds, SoundSync};

const PACKET: usize = 256;

/// For each channel: about a second.
const PACKETS: usize = 192;

struct Packet {
    time: Seconds,
    len: usize,
    samples: [f32; PACKET],
}

/// It outlasts the devices at either end, which may be unplugged.
pub struct Feed {
    packets: Queue<Packet>,
    channels: usize,
    /// Zero unless the sender has said how long its bursts are.
    burst: AtomicCell<Seconds>,
}

impl Feed {
    pub fn new(channels: usize) -> Self {
        Self { packets: Queue::new(PACKETS * channels), channels, burst: AtomicCell::new(0.0) }
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Passes on [`SoundSync::expect_bursts`].
    pub fn expect_bursts(&self, length: Seconds) {
        self.burst.store(length);
    }

    /// Takes samples with their channels interleaved, and the time of the first by
    /// [`now`]. They are lost if nobody is listening.
    pub fn send(&self, time: Seconds, samples: &[f32]) {
        let frames = PACKET / self.channels;
        for (index, part) in samples.chunks(frames * self.channels).enumerate() {
            let time = time + (index * frames) as f64 / f64::from(Sound::RATE);
            let mut packet = Packet { time, len: part.len(), samples: [0.0; PACKET] };
            packet.samples[..part.len()].copy_from_slice(part);
            _ = self.packets.push(packet);
        }
    }

    /// Only what is already here, so that a flood cannot hold the caller up.
    pub fn deliver(&self, sync: &mut SoundSync) {
        for packet in std::iter::from_fn(|| self.packets.pop()).take(self.packets.len()) {
            sync.record(packet.time, &packet.samples[..packet.len]);
        }
        let burst = self.burst.load();
        if burst > 0.0 {
            sync.expect_bursts(burst, now().as_secs_f64());
        }
    }
}
