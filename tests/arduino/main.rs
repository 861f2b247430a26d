//! The Arduino interface from end to end: the compiled firmware in simavr, and the real binary.
//!
//! The chip may run at any fraction of real time, so each test waits for what it expects to see.

mod board;
mod calibration;
mod firmware;
#[expect(dead_code, reason = "it also serves the tests of video cards")]
#[path = "../vm/guest.rs"]
mod guest;
#[path = "../support/make.rs"]
mod make;
mod studio;
#[expect(dead_code, unused_imports, reason = "it also serves other tests")]
#[path = "../support/mod.rs"]
mod support;
mod usb;

use board::Board;
use studio::Studio;
use support::{Folder, eventually};

const GUEST_TESTS: &str = "usb::";

#[test]
fn a_voltage_on_each_pin_moves_the_picture_by_the_right_amount() {
    let folder = Folder::default();
    let mut board = Board::plug_in("uno", &folder.path("tty"));
    board.tell("adc 0 1000;adc 1 4000;adc 2 2000;adc 3 4500;adc 4 500;adc 5 3000");
    let studio = Studio::start(&folder, "out.in = 'cv.1'", "--cv tty");
    // 0 to 5 V on a pin is −5 V to +5 V in the patch, which is black to white.
    for (input, gray) in (1..).zip([0.2, 0.8, 0.4, 0.9, 0.1, 0.6]) {
        folder.write("patch.toml", format!("out.in = 'cv.{input}'"));
        studio.wait_for_gray(gray);
    }
    board.tell("adc 5 1500");
    studio.wait_for_gray(0.3);

    let status = studio.wait_for_state("running");
    assert!((status["volts"][1].as_f64().unwrap() - 3.0).abs() < 0.03, "{status}");
    assert_eq!(status["port"], "tty");
}

#[test]
fn a_take_replays_the_boards_voltages_to_the_byte() {
    let folder = Folder::default();
    let mut board = Board::plug_in("uno", &folder.path("tty"));
    board.tell("adc 0 1000");
    let studio =
        Studio::start(&folder, "out.in = 'cv.1'", "--cv tty --take t.take --out live.uyvy");
    studio.wait_for_gray(0.2);
    board.tell("adc 0 3000;wait 1500;adc 0 500;wait 2500;adc 0 4000");
    studio.wait_for_gray(0.8);
    assert!({ studio.daemon }.stop("INT").success());
    folder.succeed("render --take t.take --out replay.uyvy");
    assert!(folder.read("live.uyvy") == folder.read("replay.uyvy"));
}

#[test]
fn triggers_of_a_hundred_microseconds_step_a_sequencer() {
    let folder = Folder::default();
    let mut board = Board::plug_in("nano", &folder.path("tty"));
    let inputs: String = (0..8).map(|n| format!("in{n} = 0.{}\n", n + 1)).collect();
    let patch = format!(
        "out.in = 'seq'\n[seq]\ntype = 'sequencer'\nmode = 'sequence'\nchannel = 7\nsync_mode = 0\n\
         count = 'cv.gate2'\n{inputs}"
    );
    let studio = Studio::start(&folder, &patch, "--cv tty");
    studio.wait_for_state("running");
    studio.daemon.wait_fields(4);
    studio.wait_for_gray(0.1);
    // It steps at every second rise, so one that is missed or doubled soon shows.
    for step in 1..=9 {
        board.tell("pulse 3 100;wait 1037;pulse 3 100");
        studio.wait_for_gray((step % 8 + 1) as f32 / 10.0);
    }
}

#[test]
fn outputs_reach_the_pins_and_rest_when_owego_stops() {
    let folder = Folder::default();
    let mut board = Board::plug_in("uno", &folder.path("tty"));
    board.tell("adc 0 4000");
    let patch = "[cv]\nout1 = -2.5\nout2 = 'cv.1'\ngate1 = 5\ngate2 = -5\ngate3 = 'cv.gate4'\ngate4 = 'sync.v'";
    let mut studio = Studio::start(&folder, patch, "--cv tty");
    let wait_for_duty = |board: &mut Board, pin, duty: f64| {
        eventually(&format!("a duty of {duty} on D{pin}"), || {
            let probe = board.probe(pin);
            let is_right = (probe.width as f64 / 1024.0 - duty).abs() < 0.004;
            (is_right && probe.period.abs_diff(1024) < 4).then_some(())
        });
    };
    wait_for_duty(&mut board, 9, 0.25);
    wait_for_duty(&mut board, 10, 0.8);
    eventually("pulses of vertical drive", || (board.probe(12).rises > 3).then_some(()));
    assert_eq!([6, 7, 11, 13].map(|pin| board.probe(pin).is_high), [true, false, false, true]);
    board.tell("pin 5 0");
    eventually("a gate to pass through", || board.probe(11).is_high.then_some(()));

    assert!(studio.daemon.stop("INT").success());
    board.tell("wait 1100000");
    assert_eq!([6, 7, 11, 12, 13].map(|pin| board.probe(pin).is_high), [false; 5]);
    wait_for_duty(&mut board, 9, 0.5);
}

#[test]
fn a_silent_board_is_given_three_seconds_and_is_still_heard_when_it_starts() {
    let folder = Folder::default();
    let mut board = Board::plug_in("uno", &folder.path("tty"));
    board.tell("adc 0 4000;hold");
    let opened = std::time::Instant::now();
    let studio = Studio::start(&folder, "out.in = 'cv.1'", "--cv tty");
    studio.wait_for_gray(0.5);
    assert!(studio.daemon.wait_for_log("not answering on tty").contains("upload"));
    assert!(opened.elapsed().as_secs() >= 3);
    board.tell("release");
    studio.wait_for_gray(0.8);
}

#[test]
fn with_no_board_every_tie_line_is_at_zero_volts() {
    for cable in ["cv.1", "CV.6", "cv.gate4", "midi.cc127", "midi.beat"] {
        let clip = support::Render::of(&format!("out.in = '{cable}'")).render();
        assert!(clip.frame(0).levels().iter().all(|level| (level - 0.5).abs() < support::CODE));
    }
}

#[test]
fn slips_in_patches_rigs_and_flags_are_named() {
    let folder = Folder::default();
    for (text, named) in [
        ("out.in = 'cv.7'", "cv.1 to cv.6"),
        ("out.in = 'cv'", "cv.1 to cv.6"),
        ("out.in = 'midi.cc128'", "midi.cc0 to midi.cc127"),
        ("[cv]\ngate5 = 1", "did you mean `gate1`"),
        ("cv = '/dev/ttyACM0'", "write [cv]"),
        ("[cv]\nport = 3", "must be text"),
        ("[cv]\nport = 'x'\nin7 = 1", "no key `in7`"),
        ("[cv]\nin1 = { jack = [0, 4] }", "not a calibration"),
        ("[cv]\nin1 = { jack = [0, nan], pin = [1, 2] }", "cannot calibrate"),
        ("[cv]\nin1 = { jack = [0, 4], pin = [2, 2] }", "hardly moves"),
        ("[cv]\nin1 = { jack = [0, 4], pin = [2, 900] }", "from 0 to 5"),
    ] {
        folder.write("x.toml", text);
        let message = folder.refuse("check x.toml");
        assert!(message.contains(named) && message.contains("x.toml:"), "{text}: {message}");
    }
    for (text, kind) in
        [("[cv]\nport = 'x'", "a good rig"), ("[cv]\ngate1 = 'sync.v'", "a good patch")]
    {
        folder.write("x.toml", text);
        assert!(folder.succeed("check x.toml").contains(kind));
    }
    assert!(folder.refuse("run --cv nowhere --panel off --fields 2").contains("nowhere"));
}
