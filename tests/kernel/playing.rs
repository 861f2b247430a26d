//! From a capture card, through a patch, to an output card.

use std::fs;
use std::process::{Command, Stdio};

use crate::guest::{command, in_guest, loop_back};
use crate::monitor::{Monitor, Picture, set_up_cards};
use crate::vivid_daemon::VividDaemon;

/// The shares of red and blue in luminance.
pub const BT_601: (f32, f32) = (0.299, 0.114);
const BT_709: (f32, f32) = (0.2126, 0.0722);

const AMPLIFIER: &str = r#"
[amplifier]
type = "vca"
in = "in.a"
gain = { knob = 0.5, midi = "cc 74" }

[out]
in = "amplifier"
"#;

/// The codes of 100% colour bars after an amplifier, which inverts when its gain is negative.
pub fn bars((kr, kb): (f32, f32), gain: f32) -> [[f32; 3]; 8] {
    [0b111, 0b110, 0b101, 0b100, 0b011, 0b010, 0b001, 0b000].map(|bits: u8| {
        let [green, red, blue] = [2, 1, 0].map(|bit| f32::from(bits >> bit & 1));
        let y = kr * red + (1.0 - kr - kb) * green + kb * blue;
        let chroma =
            |primary: f32, share: f32| 128.0 + gain * 112.0 * (primary - y) / (1.0 - share);
        let y = if gain < 0.0 { 1.0 - y } else { y };
        [16.0 + 219.0 * gain.abs() * y, chroma(blue, kb), chroma(red, kr)]
    })
}

#[test]
fn a_midi_knob_plays_the_picture_in_ntsc_and_pal() {
    in_guest(|| {
        command("modprobe --all snd-seq snd-seq-midi");
        command("modprobe snd-virmidi midi_devs=1");
        set_up_cards();
        for norm in ["ntsc", "pal"] {
            let monitor = Monitor::analog(norm);
            let mut daemon = VividDaemon::start(AMPLIFIER, &format!("input=2&norm={norm}"), "");
            daemon.until(|| monitor.shows(bars(BT_601, 0.5)));

            // The knob runs from -2 to 2. A hand would turn it through where it stands.
            command("amidi --port hw:VirMIDI --send-hex B04A7FB04A4FB04A20");
            daemon.until(|| monitor.shows(bars(BT_601, -2.0 + 4.0 * 32.0 / 127.0)));

            let report = daemon.stop();
            assert_eq!(report["standard"], norm);
            assert_eq!(report["inputs"]["a"]["reconnects"], 0);
        }
    });
}

#[test]
fn dv_timings_set_the_standard_and_the_output() {
    in_guest(|| {
        set_up_cards();
        // The numbers are places in vivid's list of timings.
        for (name, place, width, rows) in [("720p50", 6, 1280, 720), ("1080i50", 11, 1920, 540)] {
            let timings = format!("-i 3 --set-dv-bt-timings index={place}");
            command(&format!("v4l2-ctl -d 0 {timings}"));
            let monitor = Monitor::new(&timings, width, rows);
            let mut daemon = VividDaemon::start(AMPLIFIER, "colorspace=Rec. 709", "output=hdmi");
            daemon.until(|| monitor.shows(bars(BT_709, 0.5)));
            assert_eq!(daemon.stop()["standard"], name);
        }
    });
}

#[test]
fn legal_video_goes_from_card_to_card_bit_for_bit() {
    in_guest(|| {
        set_up_cards();
        loop_back(0);
        let mut random = fastrand::Rng::with_seed(1);
        let frame: Vec<u8> = (0..720 * 480 * 2).map(|_| random.u8(16..=235)).collect();
        fs::write("/run/tape", &frame).unwrap();
        command("v4l2-ctl -d 1 -s ntsc --set-fmt-video-out pixelformat=UYVY");
        let mut tape = Command::new("timeout")
            .args(
                "200 v4l2-ctl -d 1 --stream-out-mmap --stream-loop --stream-from /run/tape"
                    .split(' '),
            )
            .stderr(Stdio::null())
            .spawn()
            .unwrap();

        let monitor = Monitor::analog("ntsc");
        let mut daemon = VividDaemon::start("", "input=2&norm=ntsc", "");
        daemon.until(|| {
            let seen = &monitor.grab(1)[0].bytes;
            let wrong = seen.iter().zip(&frame).filter(|(seen, sent)| seen != sent).count();
            (wrong == 0).then_some(()).ok_or(format!("{wrong} bytes differ"))
        });
        command(&format!("/run/busybox kill {}", tape.id()));
        tape.wait().unwrap();
    });
}

/// How far vivid's slowly moving bars travel in a field.
const STEP: isize = 2;

/// How far the bars moved from a frame's earlier field to its later one, if it has them in both.
fn movement(picture: &Picture, earlier_row: usize) -> Option<isize> {
    let luma = |x: usize, row| picture.sample(x % 720, row)[0];
    // The black bar is followed by the white one.
    let edge = |row| (0..720).step_by(2).find(|&x| luma(x, row) < 30 && luma(x + 2, row) > 220);
    let (earlier, later) = (edge(earlier_row)? as isize, edge(earlier_row ^ 1)? as isize);
    // A stall can carry them a long way on, so only a short way back counts as back.
    Some((earlier - later + 10 * STEP).rem_euclid(720) - 10 * STEP)
}

#[test]
fn motion_runs_forward_in_every_field_mode() {
    in_guest(|| {
        set_up_cards();
        command("v4l2-ctl -d 0 -c horizontal_movement=2");
        // NTSC shows its odd rows first, and PAL its even rows.
        for (norm, earlier_row, wrong_order) in [("ntsc", 101, "top"), ("pal", 100, "bottom")] {
            let monitor = Monitor::analog(norm);
            let reversed = format!("order={wrong_order}");
            for (option, step) in [
                ("field=interlaced", STEP),
                ("field=sequential", STEP),
                ("field=alternate", STEP),
                // vivid still draws two fields, and a frame that is passed on whole keeps both.
                ("field=progressive", STEP),
                // This shows that the override works, and that the check can see a reversal.
                (&reversed, -STEP),
            ] {
                let mut daemon =
                    VividDaemon::start("", &format!("input=2&norm={norm}&{option}"), "");
                let mut moves = Vec::new();
                daemon.until(|| {
                    moves.extend(monitor.grab(6).iter().filter_map(|it| movement(it, earlier_row)));
                    let enough = moves.iter().filter(|&&moved| moved == step).count() >= 3;
                    enough.then_some(()).ok_or(format!("{norm} {option}: {moves:?}"))
                });
                assert!(step < 0 || moves.iter().all(|&it| it >= 0), "{norm} {option}: {moves:?}");
                if option == "field=progressive" {
                    // A frame that mixed two pictures would move three steps. A held one moves none.
                    assert!(moves.iter().all(|&it| it <= STEP), "{norm} {option}: {moves:?}");
                    assert_eq!(daemon.stop()["inputs"]["a"]["order"], "progressive");
                }
            }
        }
    });
}
