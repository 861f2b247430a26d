//! From a port's bytes to events, and from a move back to bytes.

use crate::patch::Message;

const DATA_ENTRY: u8 = 6;
const NRPN_FINE: u8 = 98;
const NRPN_COARSE: u8 = 99;

/// Channels, programs and songs are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Move(Move),
    Program {
        channel: u8,
        number: u8,
    },
    Song(u8),
    Clock,
    Start,
    Continue,
    Stop,
    /// In sixteenth notes.
    Position(u16),
}

/// A control was moved, pressed or let go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub channel: u8,
    pub message: Message,
    /// Up to the message's steps. A note's is its velocity, and 0 as it ends.
    pub value: u16,
}

impl Move {
    /// From 0 to 1. A bend wheel at rest is exactly half way.
    pub fn travel(self) -> f32 {
        match self.message {
            Message::Bend if self.value <= 8192 => f32::from(self.value) / 16384.0,
            message => f32::from(self.value) / f32::from(message.steps()),
        }
    }

    /// The messages that say this.
    pub fn to_bytes(self) -> Vec<Vec<u8>> {
        let Self { channel, message, value } = self;
        let split = |number: u16| ((number >> 7) as u8, (number & 127) as u8);
        let (coarse, fine) = split(value);
        let cc = |controller, value| vec![0xb0 | channel, controller, value];
        match message {
            Message::Cc(controller) => vec![cc(controller, fine)],
            Message::CcPair(controller) => vec![cc(controller, coarse), cc(controller + 32, fine)],
            Message::Nrpn(number) => vec![
                cc(NRPN_COARSE, split(number).0),
                cc(NRPN_FINE, split(number).1),
                cc(DATA_ENTRY, coarse),
                cc(DATA_ENTRY + 32, fine),
            ],
            Message::Bend => vec![vec![0xe0 | channel, fine, coarse]],
            Message::Aftertouch => vec![vec![0xd0 | channel, fine]],
            Message::KeyPressure(note) => vec![vec![0xa0 | channel, note, fine]],
            Message::Note(note) => vec![vec![0x90 | channel, note, fine]],
        }
    }
}

/// Holds nothing on the heap, so no input can make it grow.
#[derive(Clone, Copy, Default)]
pub struct Decoder {
    status: u8,
    first: Option<u8>,
    channels: [Channel; 16],
}

#[derive(Clone, Copy, Default)]
struct Channel {
    coarse: [u8; 32],
    /// Which pairs have ever sent their fine part.
    has_fine: [bool; 32],
    /// The two halves of the number of the chosen NRPN.
    parameter: [Option<u8>; 2],
}

impl Decoder {
    /// A control change is also reported as the part of a pair or an NRPN that it may be.
    pub fn feed(&mut self, bytes: &[u8], mut emit: impl FnMut(Event)) {
        for &byte in bytes {
            match byte {
                0xf8 => emit(Event::Clock),
                0xfa => emit(Event::Start),
                0xfb => emit(Event::Continue),
                0xfc => emit(Event::Stop),
                0xf9 | 0xfd.. => {}
                0x80.. => (self.status, self.first) = (byte, None),
                _ => self.data(byte, &mut emit),
            }
        }
    }

    fn data(&mut self, byte: u8, emit: &mut impl FnMut(Event)) {
        let channel = self.status & 15;
        let moved = |message, value| Event::Move(Move { channel, message, value });
        match (self.status, self.first.take()) {
            (0xc0..=0xcf, _) => emit(Event::Program { channel, number: byte }),
            (0xd0..=0xdf, _) => emit(moved(Message::Aftertouch, byte.into())),
            (0xf3, _) => emit(Event::Song(byte)),
            (_, None) => return self.first = Some(byte),
            (0x80..=0x8f, Some(note)) => emit(moved(Message::Note(note), 0)),
            (0x90..=0x9f, Some(note)) => emit(moved(Message::Note(note), byte.into())),
            (0xa0..=0xaf, Some(note)) => emit(moved(Message::KeyPressure(note), byte.into())),
            (0xb0..=0xbf, Some(controller)) => {
                self.channels[usize::from(channel)]
                    .change(controller, byte, |message, value| emit(moved(message, value)))
            }
            (0xe0..=0xef, Some(fine)) => emit(moved(Message::Bend, join(byte, fine))),
            (0xf2, Some(fine)) => emit(Event::Position(join(byte, fine))),
            _ => {}
        }
        // Only a channel's status runs on.
        if self.status >= 0xf0 {
            self.status = 0;
        }
    }
}

impl Channel {
    fn change(&mut self, controller: u8, value: u8, mut emit: impl FnMut(Message, u16)) {
        emit(Message::Cc(controller), value.into());
        let pair = usize::from(controller % 32);
        let fine = match controller {
            0..32 => {
                self.coarse[pair] = value;
                // A device that never sends the fine part must still reach the top.
                if self.has_fine[pair] { 0 } else { value }
            }
            32..64 => {
                self.has_fine[pair] = true;
                value
            }
            NRPN_COARSE => return self.parameter[0] = Some(value),
            NRPN_FINE => return self.parameter[1] = Some(value),
            // A registered parameter takes data entry over.
            100 | 101 => return self.parameter = [None; 2],
            _ => return,
        };
        let value = join(self.coarse[pair], fine);
        emit(Message::CcPair(controller % 32), value);
        if let (DATA_ENTRY, [Some(coarse), Some(fine)]) = (controller % 32, self.parameter) {
            emit(Message::Nrpn(join(coarse, fine)), value);
        }
    }
}

fn join(coarse: u8, fine: u8) -> u16 {
    u16::from(coarse) << 7 | u16::from(fine)
}
