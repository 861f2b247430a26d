//! The host's side on a simulated clock. `tests/arduino` runs it against the firmware.

mod fuzz;
mod packets;
mod timing;

/// A frame as the manual describes it, made with none of the code under test.
pub fn frame(packet: &[u8]) -> Vec<u8> {
    let shift = |sum: u16, _| if sum & 1 == 1 { sum >> 1 ^ 0x8408 } else { sum >> 1 };
    let sum = packet.iter().fold(0xffff, |sum, &byte| (0..8).fold(sum ^ u16::from(byte), shift));
    let mut frame = vec![0];
    for run in [packet, &sum.to_le_bytes()].concat().split(|&byte| byte == 0) {
        frame.push(run.len() as u8 + 1);
        frame.extend(run);
    }
    frame.push(0);
    frame
}

pub fn scan_frame(number: u16, edges: u16, slots: [u16; 6]) -> Vec<u8> {
    let words = [number, edges].into_iter().chain(slots).flat_map(u16::to_le_bytes);
    frame(&std::iter::once(b'I').chain(words).collect::<Vec<_>>())
}

pub const HELLO: &[u8] = b"HOWCV\x01";
