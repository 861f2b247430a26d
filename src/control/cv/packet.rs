//! The serial protocol of `docs/arduino.md`: a type, a body and a CRC, COBS-encoded between zeros.

use crc::{CRC_16_MCRF4XX, Crc};

use crate::patch::TieLine;

pub const INPUTS: usize = TieLine::CV_INPUTS;
pub const GATES: usize = TieLine::CV_GATES;

/// By the board's own clock. Within this module, time is counted in scans.
pub const SCAN_SECONDS: f64 = 750e-6;

pub const BAUD: u32 = 500_000;
pub const VERSION: u8 = 1;

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MCRF4XX);

/// No version of the protocol has more bytes than this between two zeros.
const LONGEST_FRAME: usize = 64;

/// The part of a word that holds gates. The rest is a voltage.
const GATE_BITS: u16 = 0x000f;

/// What a board says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packet {
    Hello { version: u8 },
    Scan(Scan),
}

/// One reading of every input, in turn, and of the gates along with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scan {
    pub number: u16,
    /// How often each gate had changed before this scan, in four bits. The lowest is its level.
    pub edges: u16,
    pub slots: [u16; INPUTS],
}

/// What the outputs are to do from the start of a scan on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    pub scan: u16,
    /// Shares of the supply, in 4096ths.
    pub duties: [u16; 2],
    pub gates: u8,
}

/// A frame that was too long, or failed its check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Damaged;

impl Scan {
    /// As a share of the board's supply.
    pub fn reading(&self, input: usize) -> f32 {
        f32::from(self.slots[input] & !GATE_BITS) / 65536.0
    }

    pub fn is_on(&self, gate: usize, slot: usize) -> bool {
        self.slots[slot] >> gate & 1 == 1
    }

    pub fn edges_before(&self, gate: usize) -> u8 {
        (self.edges >> (4 * gate) & GATE_BITS) as u8
    }
}

impl Step {
    pub fn write(&self, bytes: &mut Vec<u8>) {
        let words = [self.scan, self.duties[0] << 4 | u16::from(self.gates), self.duties[1] << 4];
        write_frame(b'O', words.map(u16::to_le_bytes).as_flattened(), bytes);
    }
}

pub fn write_hello(bytes: &mut Vec<u8>) {
    write_frame(b'H', &[b'O', b'W', b'C', b'V', VERSION], bytes);
}

fn write_frame(kind: u8, body: &[u8], bytes: &mut Vec<u8>) {
    let mut packet = [&[kind], body].concat();
    packet.extend(CRC.checksum(&packet).to_le_bytes());
    let mut frame = [0; LONGEST_FRAME];
    let length = cobs::encode_including_sentinels(&packet, &mut frame);
    bytes.extend(&frame[..length]);
}

/// Finds the packets in a stream of bytes. Every zero gives it a fresh start.
pub struct Reader {
    frame: [u8; LONGEST_FRAME],
    /// Goes on counting when the frame is full.
    length: usize,
}

impl Reader {
    pub fn new() -> Self {
        Self { frame: [0; LONGEST_FRAME], length: 0 }
    }

    /// A sound packet of an unknown type is passed over, so that later firmware can add some.
    pub fn push(&mut self, byte: u8) -> Result<Option<Packet>, Damaged> {
        if byte != 0 {
            if let Some(place) = self.frame.get_mut(self.length) {
                *place = byte;
            }
            self.length = self.length.saturating_add(1);
            return Ok(None);
        }
        let frame = match std::mem::take(&mut self.length) {
            0 => return Ok(None),
            length => self.frame.get_mut(..length).ok_or(Damaged)?,
        };
        let length = cobs::decode_in_place(frame).map_err(|_| Damaged)?;
        match frame[..length].split_last_chunk() {
            Some((packet @ [_, ..], &sum)) if CRC.checksum(packet) == u16::from_le_bytes(sum) => {
                Ok(parse(packet))
            }
            _ => Err(Damaged),
        }
    }
}

fn parse(packet: &[u8]) -> Option<Packet> {
    match packet {
        &[b'H', b'O', b'W', b'C', b'V', version, ..] => Some(Packet::Hello { version }),
        [b'I', body @ ..] if body.len() == 4 + 2 * INPUTS => {
            let word = |index: usize| u16::from_le_bytes([body[2 * index], body[2 * index + 1]]);
            let slots = std::array::from_fn(|slot| word(2 + slot));
            Some(Packet::Scan(Scan { number: word(0), edges: word(1), slots }))
        }
        _ => None,
    }
}
