use std::sync::Arc;
use std::time::Instant;

use fastrand::Rng;
use ringbuf::traits::Observer;

use super::{HELLO, frame, scan_frame};
use crate::control::cv::board::Protocol;
use crate::control::cv::meters::{Meters, State};
use crate::control::cv::packet::{self, Packet, Reader, Scan, Step};

fn read(reader: &mut Reader, bytes: &[u8]) -> Vec<Packet> {
    bytes.iter().filter_map(|&byte| reader.push(byte).ok().flatten()).collect()
}

fn any_scan(rng: &mut Rng) -> (Packet, Vec<u8>) {
    // Plenty of zeros, since they are what the framing has to hide.
    let mut word = || rng.u16(..) & [0, 0x00ff, 0xff00, 0xffff][rng.usize(..4)];
    let scan = Scan { number: word(), edges: word(), slots: std::array::from_fn(|_| word()) };
    (Packet::Scan(scan), scan_frame(scan.number, scan.edges, scan.slots))
}

#[test]
fn the_manuals_examples_are_what_is_on_the_wire() {
    let example = |name: &str| -> Vec<u8> {
        let manual = include_str!("../../../../docs/arduino.md");
        let line = manual.lines().rev().find_map(|line| line.strip_prefix(name)).unwrap();
        line.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    };
    let (mut hello, mut step) = (Vec::new(), Vec::new());
    packet::write_hello(&mut hello);
    Step { scan: 10, duties: [0x400, 0xc00], gates: 1 }.write(&mut step);
    assert_eq!((hello, step), (example("hello "), example("step ")));

    let slots = [0, 0x8002, 0xffc0, 0x4000, 0x4000, 0x4000];
    assert_eq!(
        read(&mut Reader::new(), &[example("hello "), example("scan ")].concat()),
        [Packet::Hello { version: 1 }, Packet::Scan(Scan { number: 258, edges: 0x20, slots })]
    );
}

#[test]
fn the_first_good_packet_after_any_garbage_is_read() {
    // The reader owns no heap, so this bounds its memory.
    const { assert!(!std::mem::needs_drop::<Reader>() && size_of::<Reader>() < 100) };
    let (mut rng, mut reader) = (Rng::with_seed(5), Reader::new());
    for round in 0..20_000 {
        let garbage: Vec<u8> = match round % 4 {
            0 => (0..rng.usize(..200)).map(|_| rng.u8(..)).collect(),
            1 => (0..rng.usize(..200)).map(|_| rng.u8(1..)).collect(),
            2 => (0..rng.usize(..200)).map(|_| rng.u8(..4)).collect(),
            _ => any_scan(&mut rng).1[..rng.usize(..21)].to_vec(),
        };
        read(&mut reader, &garbage);
        let (scan, bytes) = any_scan(&mut rng);
        assert_eq!(read(&mut reader, &bytes).last(), Some(&scan), "after {garbage:?}");
    }
}

#[test]
fn a_flipped_bit_loses_its_own_packet_and_no_other() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..50 {
        let [(before, first), (_, second), (after, third)] = [(); 3].map(|()| any_scan(&mut rng));
        for bit in 0..second.len() * 8 {
            let mut second = second.clone();
            second[bit / 8] ^= 1 << (bit % 8);
            let bytes = [&first[..], &second, &third].concat();
            assert_eq!(read(&mut Reader::new(), &bytes), [before, after], "bit {bit}");
        }
    }
}

#[test]
fn sound_packets_of_any_type_and_length_are_not_damage() {
    let (mut rng, mut reader) = (Rng::with_seed(7), Reader::new());
    for _ in 0..5000 {
        let mut packet = vec![[b'H', b'I', rng.u8(..)][rng.usize(..3)]];
        packet.extend((0..rng.usize(..=60)).map(|_| rng.u8(..)));
        assert!(frame(&packet).into_iter().all(|byte| reader.push(byte).is_ok()), "{packet:?}");
    }
}

#[test]
fn owego_speaks_only_to_a_board_of_its_own_version() {
    let meters = Arc::<Meters>::default();
    let (mut protocol, rings) = Protocol::new(Arc::clone(&meters));
    let (now, mut answer, scan) = (Instant::now(), Vec::new(), scan_frame(1, 0, [0; 6]));

    for unwelcome in [b"AT\r\nOK\r\n", &scan[..], &frame(b"HOWCV\x02 and more"), &scan] {
        protocol.receive(unwelcome, now, &mut answer);
    }
    assert_eq!((answer.len(), rings.scans.occupied_len()), (0, 0));
    assert_eq!(meters.status().state, State::WrongVersion);

    protocol.receive(&[&frame(HELLO)[..], &scan, b"noise", &scan].concat(), now, &mut answer);
    assert_eq!((answer, rings.scans.occupied_len()), (frame(HELLO), 2));
    assert_eq!((meters.status().state, meters.status().damaged), (State::Running, 1));
}
