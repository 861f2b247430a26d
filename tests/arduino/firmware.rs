//! The firmware alone, against the protocol as the manual gives it.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;

use crate::board::Board;
use crate::support::Folder;

const HELLO: &[u8] = b"HOWCV\x01";
const CYCLES_PER_SCAN: u64 = 12_000;
const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MCRF4XX);

struct Host {
    board: Board,
    port: File,
    unread: Vec<u8>,
    _folder: Folder,
}

impl Host {
    fn new() -> Self {
        let folder = Folder::default();
        let mut board = Board::plug_in("uno", &folder.path("tty"));
        board.tell("hold");
        let mut options = File::options();
        options.read(true).write(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY);
        Self {
            board,
            port: options.open(folder.path("tty")).unwrap(),
            unread: Vec::new(),
            _folder: folder,
        }
    }

    fn send(&mut self, packet: &[u8]) {
        let (packet, mut frame) = ([packet, &CRC.checksum(packet).to_le_bytes()].concat(), [0; 70]);
        let length = cobs::encode_including_sentinels(&packet, &mut frame);
        self.port.write_all(&frame[..length]).unwrap();
    }

    fn send_step(&mut self, scan: u16, gates: u16) {
        self.send(
            &[b"O", [scan, 0x8000 | gates, 0x8000].map(u16::to_le_bytes).as_flattened()].concat(),
        );
    }

    /// The packets that have come since it was last asked.
    fn packets(&mut self) -> Vec<Vec<u8>> {
        _ = self.port.read_to_end(&mut self.unread);
        let whole = self.unread.iter().rposition(|&byte| byte == 0).unwrap_or(0);
        let bytes: Vec<u8> = self.unread.drain(..whole).collect();
        let decode = |frame: &[u8]| {
            let mut packet = frame.to_vec();
            let length = cobs::decode_in_place(&mut packet).unwrap();
            assert_eq!(CRC.checksum(&packet[..length]), 0, "{packet:?}");
            packet[..length - 2].to_vec()
        };
        bytes.split(|&byte| byte == 0).filter(|frame| !frame.is_empty()).map(decode).collect()
    }

    /// Each scan's words: its number, its counts of edges, and its six slots.
    fn scans(&mut self) -> Vec<Vec<u16>> {
        let words =
            |body: &[u8]| body.as_chunks().0.iter().map(|&it| u16::from_le_bytes(it)).collect();
        self.packets().iter().filter_map(|packet| packet.strip_prefix(b"I").map(words)).collect()
    }

    /// Greets it, and returns the number of a recent scan.
    fn start(&mut self) -> u16 {
        self.packets();
        self.send(HELLO);
        self.board.tell("wait 3000");
        self.scans().last().expect("it answers a hello")[0]
    }
}

#[test]
fn it_answers_only_a_hello_of_its_own_version_even_after_garbage() {
    let (mut host, mut rng) = (Host::new(), fastrand::Rng::with_seed(9));
    for unwelcome in [&b"HOWCV\x02"[..], b"HOWCV", b"HOWCV\x01\x00", b"O\0\0\x0f\0\0\0"] {
        host.send(unwelcome);
    }
    let garbage: Vec<u8> =
        (0..2000).map(|n| if n < 600 { rng.u8(1..) } else { rng.u8(..12) }).collect();
    host.port.write_all(&garbage).unwrap();
    host.board.tell("wait 100000");
    let packets = host.packets();
    assert!(packets.len() >= 2 && packets.iter().all(|packet| packet == HELLO), "{packets:?}");
    assert_eq!(host.board.probe(6).rises, 0);
    host.start();
}

#[test]
fn no_short_trigger_is_missed_and_no_scan_while_outputs_pour_in() {
    let mut host = Host::new();
    let first = host.start();
    let mut scans = Vec::new();
    // These start at every phase of the 125 µs slot, and are half as long on the last gate.
    for round in 0..250 {
        (0..2).for_each(|step| host.send_step(first, (round + step) % 16));
        host.board.tell("pulse 2 100;pulse 3 100;pulse 4 100;pulse 5 50;wait 651");
        scans.extend(host.scans());
    }
    host.board.tell("wait 3000");
    scans.extend(host.scans());

    assert!(scans.windows(2).all(|pair| pair[1][0] == pair[0][0].wrapping_add(1)));
    for gate in 0..4 {
        let mut edges = 0;
        for scan in &scans {
            assert_eq!(scan[1] >> (4 * gate) & 15, edges % 16);
            scan[2..].iter().for_each(|slot| edges += (slot >> gate ^ edges) & 1);
        }
        assert_eq!(edges, 500, "gate {gate}");
    }
}

#[test]
fn a_scan_takes_750_microseconds_and_a_step_waits_for_its_own() {
    let mut host = Host::new();
    let now = host.start();
    for (scan, gates) in [(20, 1), (21, 0), (60, 1), (63, 0)] {
        host.send_step(now + scan, gates);
    }
    host.board.tell("wait 12000");
    assert_eq!(host.board.probe(6).rises, 0);
    host.board.tell("wait 63000");
    assert!(host.scans().len().abs_diff(100) <= 1);
    let probe = host.board.probe(6);
    assert_eq!(probe.rises, 2);
    // Within 50 µs.
    assert!(probe.period.abs_diff(40 * CYCLES_PER_SCAN) < 800, "{probe:?}");
    assert!(probe.width.abs_diff(3 * CYCLES_PER_SCAN) < 800, "{probe:?}");
}
