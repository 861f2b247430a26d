//! With no file to play, a simulated input's fields are flat: 20 and 21 in frame 0, and so on up.

use super::*;
use crate::devices::{Reading, Stamp, now};
use crate::signal::{Field, Parity, PixelFormat};

struct Reader {
    source: Box<dyn Source>,
    field: Field,
}

impl Reader {
    fn start(simulator: &Simulator, card: &str, studio: &str) -> Self {
        let mut source = simulator.source(card, Some(studio)).unwrap();
        Self { field: source.start(standard(studio)).unwrap(), source }
    }

    /// The next reading that says anything.
    fn next(&mut self) -> Reading {
        eventually(|| {
            Some(self.source.read(&mut self.field).unwrap()).filter(|&it| it != Reading::Waiting)
        })
    }

    fn next_field(&mut self) -> Stamp {
        eventually(|| match self.next() {
            Reading::Field(stamp) => Some(stamp),
            _ => None,
        })
    }

    /// The 8-bit level in the middle of the field.
    fn gray(&self) -> u8 {
        let line = self.field.line(self.field.height() / 2);
        let middle = self.field.width();
        match self.field.format() {
            PixelFormat::Uyvy => line[middle + 1],
            PixelFormat::Planar10 => {
                ((u16::from_le_bytes([line[middle], line[middle + 1]]) + 2) / 4) as u8
            }
            other => panic!("{other:?} was not asked for"),
        }
    }

    /// Each field's gray and the fields lost before it, up to `last`. A loss of signal is 0.
    fn history(&mut self, last: u8) -> Vec<(u8, u32)> {
        let mut history = Vec::new();
        while history.last().is_none_or(|&(gray, _)| gray < last) {
            history.push(match self.next() {
                Reading::Field(stamp) => (self.gray(), stamp.lost),
                _ => (0, 0),
            });
            assert!(history.len() < 500, "{history:?}");
        }
        history.dedup();
        history
    }
}

/// Starts reading, and only then lets the card's frames begin.
fn patient(script: &str, card: &str, studio: &str) -> (Simulator, Reader) {
    let simulator = Simulator::new(&format!("0 patient yes; 0 paused yes; {script}"));
    let reader = Reader::start(&simulator, card, studio);
    simulator.tell("0 paused no");
    (simulator, reader)
}

fn unbroken(grays: std::ops::RangeInclusive<u8>) -> Vec<(u8, u32)> {
    grays.map(|gray| (gray, 0)).collect()
}

#[test]
fn the_signal_on_the_chosen_socket_decides_the_standard() {
    for (signal, card, expected) in [
        ("ntsc", "0?connection=composite", Some("ntsc486")),
        ("pal", "0?connection=Composite&depth=10", Some("pal")),
        ("1080i59.94", "0?connection=composite", Some("1080i59.94")),
        ("pal", "0?connection=s-video", None),
        ("none", "0?mode=720p50", Some("720p50")),
    ] {
        let simulator = Simulator::new(&format!("0 cable composite; 0 signal {signal} 3"));
        let native = simulator.source(card, None).unwrap().native_standard();
        assert_eq!(native.map(|standard| standard.name), expected);
        simulator.assert_left_clean();
    }
}

#[test]
fn a_card_that_cannot_detect_captures_in_the_studios_standard() {
    let simulator = Simulator::new("0 detects no; 0 signal pal");
    let mut source = simulator.source("0?setup=0", None).unwrap();
    let mut reader = Reader { field: source.start(standard("pal")).unwrap(), source };
    assert_eq!(reader.next_field().period, Duration::from_millis(20));
    assert_eq!(simulator.logged("0 capture "), ["ntsc", "pal"]);
    // Setup is bit 0, and the bit for Betacam levels is left as it was.
    assert_eq!(simulator.logged("0 set"), ["analog-input 2"]);
}

#[test]
fn an_analog_picture_brings_analog_sound_unless_another_socket_has_been_chosen() {
    // The driver's numbers are 1 for embedded sound, 4 for analog and 16 for RCA.
    for (script, card, expected) in [
        ("", "0?connection=composite", &["4"][..]),
        ("0 saved-input s-video", "0", &["4"]),
        ("0 sound-inputs embedded,xlr,rca", "0?connection=component", &["16"]),
        ("", "0?connection=composite&audio=embedded", &["1"]),
        ("0 saved-sound aes", "0?connection=composite", &[]),
        ("0 sound-inputs embedded", "0?connection=composite", &[]),
        ("0 saved-input composite", "0?connection=sdi", &[]),
    ] {
        let simulator = Simulator::new(&format!("0 present yes; {script}"));
        drop(simulator.source(card, Some("pal")).unwrap());
        assert_eq!(simulator.logged("0 set sound-connection"), expected, "{script} {card}");
    }
}

/// A card with a computer on its cable, which sends a flat colour in RGB.
fn computer(script: &str, [red, green, blue]: [u8; 3]) -> Simulator {
    let simulator = Simulator::new(&format!("0 signal 720p60; 0 pictures in.bgra; {script}"));
    std::fs::write(simulator.path("in.bgra"), [blue, green, red, 0].repeat(1280 * 720)).unwrap();
    simulator
}

#[test]
fn a_computers_rgb_is_captured_as_such_and_converted() {
    let (full, limited) = ([255, 0, 0], [235, 16, 16]);
    for (script, card, red, modes) in [
        ("", "0", full, &["720p60", "720p60 rgb"][..]),
        ("", "0?range=limited&depth=10", limited, &["720p60", "720p60 rgb"]),
        ("0 detects no", "0?format=rgb", full, &["720p60 rgb"]),
    ] {
        let simulator = computer(script, red);
        let mut reader = Reader::start(&simulator, card, "720p60");
        reader.next_field();
        let line = reader.field.line(360);
        let middle = |plane: std::ops::Range<usize>| {
            let at = plane.start + plane.len() / 2;
            u16::from_le_bytes([line[at], line[at + 1]])
        };
        // Red in BT.709, from its published table.
        let seen: Vec<u16> = PixelFormat::Planar10.planes(1280).map(middle).collect();
        assert_eq!(seen, [250, 409, 960], "{card}");
        assert_eq!(simulator.logged("0 capture "), modes);
        drop(reader);
        simulator.assert_left_clean();
    }
}

#[test]
fn a_change_between_rgb_and_ycbcr_is_followed_or_waited_out_if_the_card_lacks_rgb() {
    for (has_rgb, modes) in [("yes", "720p60 rgb"), ("no", "720p60")] {
        let simulator = computer(&format!("0 captures-rgb {has_rgb}"), [255; 3]);
        std::fs::write(simulator.path("in.uyvy"), [128, 99].repeat(1280 * 720)).unwrap();
        let mut reader = Reader::start(&simulator, "0", "720p60");
        let is_shown = matches!(reader.next(), Reading::Field(_));
        assert_eq!(is_shown.then(|| reader.gray()), (has_rgb == "yes").then_some(235));
        simulator.tell("0 pictures in.uyvy");
        eventually(|| {
            reader.next_field();
            (reader.gray() == 99).then_some(())
        });
        assert_eq!(simulator.logged("0 capture "), ["720p60", modes, "720p60"]);
        drop(reader);
        simulator.assert_left_clean();
    }
}

#[test]
fn locking_is_waited_out_and_lost_frames_and_lost_signal_are_told_apart() {
    let script = "0 signal ntsc 3; 0 input-fault drop 4 6; 0 input-fault null 7 8; \
                  0 signal none 9 12; 0 input-fault null 13";
    let (simulator, mut reader) = patient(script, "0", "ntsc");
    #[rustfmt::skip]
    let expected = [
        (26, 0), (27, 0), (32, 4), (33, 0), (36, 2), (37, 0),
        (0, 0), (44, 0), (45, 0),
    ];
    assert_eq!(reader.history(45), expected);
    assert_eq!(reader.next(), Reading::NoSignal);
    simulator.tell("0 input-fault none");
    assert!(reader.next_field().lost >= 2 * 6);
    drop(reader);
    simulator.assert_left_clean();
}

#[test]
fn a_glitch_of_another_mode_is_not_shown_and_a_lasting_change_is_conformed() {
    let script = "0 signal ntsc; 0 input-fault announce 1 2; 0 signal pal 3 6; 0 signal pal 10";
    let (simulator, mut reader) = patient(script, "0", "ntsc");
    // The frame that brings each change is lost to it.
    assert_eq!(reader.history(39), [unbroken(20..=25), vec![(0, 0)], unbroken(34..=39)].concat());
    assert_eq!(reader.source.native_standard(), Some(standard("ntsc486")));

    assert_eq!(reader.history(67), [vec![(0, 0)], unbroken(64..=67)].concat());
    assert_eq!(
        (reader.field.parity, reader.field.width(), reader.field.height()),
        (Parity::Whole, 720, 480)
    );
    assert_eq!(reader.source.native_standard(), Some(standard("pal")));
    assert_eq!(simulator.logged("0 capture "), ["ntsc", "pal", "ntsc", "pal"]);
    drop(reader);
    simulator.assert_left_clean();
}

#[test]
fn fields_come_in_the_standards_order_and_the_override_swaps_their_pictures() {
    for (card, grays) in [("0", [20, 21]), ("0?order=bottom", [20, 21]), ("0?order=top", [21, 20])]
    {
        let (_simulator, mut reader) = patient("0 signal ntsc", card, "ntsc");
        for expected in [Parity::Bottom, Parity::Top].into_iter().zip(grays) {
            reader.next_field();
            assert_eq!((reader.field.parity, reader.gray()), expected, "{card}");
        }
    }
}

#[test]
fn a_late_callback_keeps_its_true_time_on_the_hosts_clock() {
    let script = "0 signal pal; 0 signal-ppm 100; 0 clock-ppm -100";
    let (simulator, mut reader) = patient(script, "0", "pal");
    // Returns how long after its true start the next frame is stamped.
    let mut frames = 0;
    let mut error = || {
        let (first, second) = (reader.next_field(), reader.next_field());
        assert!(first.time < second.time && second.time < now());
        let began = eventually(|| simulator.frame_ends("0 captured").get(frames).copied())
            - Duration::from_millis(40);
        frames += 1;
        let error = first.time.as_secs_f64() - began.as_secs_f64();
        assert!(error > -1e-4, "{error}");
        error
    };
    // Late callbacks come 30 ms after the frame. The first frame of the three may not be late yet.
    eventually(|| {
        simulator.tell("0 input-fault none");
        eventually(|| (error() < 0.005).then_some(()));
        simulator.tell("0 input-fault late");
        [error(), error(), error()].iter().all(|&error| error < 0.006).then_some(())
    });
}

#[test]
fn a_reader_that_stalls_gets_the_newest_frames_and_a_count_of_the_rest() {
    let (simulator, mut reader) = patient("0 signal pal", "0", "pal");
    assert_eq!(reader.history(21), unbroken(20..=21));
    simulator.tell("0 paused yes 12; 0 patient no");
    eventually(|| (simulator.logged("0 captured").len() == 12).then_some(()));
    assert_eq!(reader.history(43), [vec![(38, 16)], unbroken(39..=43)].concat());
}

#[test]
fn an_unplugged_card_is_an_error_and_can_be_opened_again_under_another_number() {
    let simulator = Simulator::new("0 signal none; 1 signal pal");
    let mut reader = Reader::start(&simulator, "1?order=top", "pal");
    reader.next_field();
    simulator.tell("0 present no; 1 present no");
    let fault = eventually(|| reader.source.read(&mut reader.field).err());
    assert!(fault.cause.contains("has stopped"), "{fault}");
    assert_eq!(reader.source.identity(), Some(spec("0x51a0c0d1?order=top")));
    drop(reader);

    simulator.tell("1 present yes");
    Reader::start(&simulator, "0x51a0c0d1", "pal").next_field();
    simulator.assert_left_clean();
}
