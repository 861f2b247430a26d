//! Sound through the kernel's loopback card. Owego has device 0, and ALSA's own tools device 1.
//!
//! These tests have a boot to themselves, with its own kind of clock.

#[path = "../support/mod.rs"]
pub mod support;

#[path = "../vm/guest.rs"]
pub mod guest;

use std::fs;
use std::io::Read;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::guest::{Unloader, command, eventually};
use crate::support::{Daemon, Folder, Wave};

const GUEST_TESTS: &str = "";

const DRIVER: &str = "/sys/bus/platform/drivers/snd_aloop";

/// The left is an oscillator at half level, and the right is what comes in on the left.
const PATCH: &str = "
    o = { type = 'oscillator', frequency = 600 }
    audio = { left = 'o.sine', right = 'audio.left', level = 0.5 }";

/// By the host's clock, an emulated studio can barely keep up, and its sound is seldom whole.
fn in_guest(check: impl FnOnce()) {
    guest::in_guest_with_clock("instructions", || {
        let _driver = Unloader("snd_aloop");
        check();
    });
}

struct Tool(Child);

impl Tool {
    fn start(folder: &Folder, line: &str) -> Self {
        let mut shell = Command::new("sh");
        shell.current_dir(folder.path("")).args(["-c", &format!("exec {line}")]);
        Self(shell.stdout(Stdio::piped()).spawn().unwrap())
    }
}

impl Drop for Tool {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

/// Waits for a stretch in which both have come through, whole and in tune.
fn hear_both_tones(folder: &Folder) {
    let _player = Tool::start(folder, "aplay -qD plughw:Loopback,1 $(yes tone.wav | head -60)");
    let mut recorder = Tool::start(folder, "arecord -qD plughw:Loopback,1 -f dat -t raw");
    eventually(|| {
        let mut bytes = [0; 4 * 480];
        recorder.0.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
        let levels =
            bytes.as_chunks().0.iter().map(|it| f32::from(i16::from_le_bytes(*it)) / 32768.0);
        let side = |side| Wave(levels.clone().skip(side).step_by(2).collect());
        let (left, right) = (side(0).tone(600.0), side(1).tone(1000.0));
        let is = |(peak, rest): (f32, f32), level: f32| (peak - level).abs() < 0.005 && rest < 0.02;
        (is(left, 0.5) && is(right, 0.4)).then_some(()).ok_or(format!("{left:?} {right:?}"))
    });
}

fn folder_with_tones() -> Folder {
    let folder = Folder::default();
    folder.write("p.toml", PATCH);
    Wave::write(&folder.path("tone.wav"), &[(); 2].map(|()| Wave::sine(2.0, 1000.0, 0.8)));
    folder
}

/// The period and the buffer that the kernel has for Owego's `stream`, `c` to capture or `p` to play.
fn sizes(stream: char) -> [usize; 2] {
    let file = format!("/proc/asound/Loopback/pcm0{stream}/sub0/hw_params");
    let text = fs::read_to_string(file).unwrap();
    ["period_size: ", "buffer_size: "].map(|key| {
        text.lines().find_map(|line| line.strip_prefix(key)).expect(&text).parse().unwrap()
    })
}

fn wait_for_cards(daemon: &Daemon, state: &str) -> Value {
    let holds =
        |status: &Value| ["in", "out"].iter().all(|end| status["audio"][end]["state"] == state);
    daemon.wait_for_status(state, holds)
}

/// Returns once both `cards`, in and out, are running. `settings` are added to ALSA's own.
fn start_with_cards(folder: &Folder, cards: [&str; 2], settings: &str) -> Daemon {
    folder.write("alsa.conf", settings);
    let [input, output] = cards.map(|card| format!("alsa:{card}"));
    let line = "run p.toml --standard pal --threads 1".split(' ');
    let mut run = folder.command(line.chain(["--audio-in", &input, "--audio-out", &output]));
    let files = format!("/usr/share/alsa/alsa.conf:{}", folder.path("alsa.conf").display());
    run.env("ALSA_CONFIG_PATH", files);
    let daemon = Daemon::start(run);
    wait_for_cards(&daemon, "running");
    daemon
}

#[test]
fn sound_goes_in_and_out_and_a_missing_or_unplugged_card_never_stops_the_picture() {
    in_guest(|| {
        let folder = folder_with_tones();
        let line = "run p.toml --standard pal --threads 1 \
                    --audio-in alsa:Loopback?period=2048 --audio-out alsa:loopback,0?period=2048";
        let mut daemon = Daemon::start(folder.command(line.split(' ')));
        wait_for_cards(&daemon, "absent");
        daemon.wait_for_log("the sound card alsa:Loopback is not there");
        daemon.wait_fields(10);

        command("modprobe snd-aloop");
        wait_for_cards(&daemon, "running");
        hear_both_tones(&folder);
        let listed: Value = serde_json::from_str(&folder.succeed("devices --json")).unwrap();
        assert_eq!(listed["audio"][1]["spec"], "alsa:Loopback,1");

        // The kernel cuts both streams off, and waits for Owego to let go of them.
        fs::write(format!("{DRIVER}/unbind"), "snd_aloop.0").unwrap();
        wait_for_cards(&daemon, "absent");
        daemon.wait_fields(10);

        fs::write(format!("{DRIVER}/bind"), "snd_aloop.0").unwrap();
        let status = wait_for_cards(&daemon, "running");
        assert!(["in", "out"].iter().all(|end| status["audio"][end]["reconnects"] != 0));
        hear_both_tones(&folder);
        println!("{}", daemon.status()["audio"]);
        assert!(daemon.stop("TERM").success());
    });
}

/// With no sound server, `default` is dmix and dsnoop, which allow only the period that they have.
#[test]
fn a_device_opens_at_its_own_period_if_that_is_fixed_and_otherwise_at_a_short_one() {
    in_guest(|| {
        command("modprobe snd-aloop");
        let folder = folder_with_tones();
        let seventy_ms = r#"
            pcm_slave.long { pcm "hw:Loopback" rate 48000 period_size 3360 periods 4 }
            pcm.slow {
                type asym
                playback.pcm { type dmix ipc_key 7001 slave long }
                capture.pcm { type dsnoop ipc_key 7002 slave long }
            }"#;
        for (card, settings, period) in
            [("default", "", 1024), ("slow", seventy_ms, 3360), ("Loopback", "", 256)]
        {
            let mut daemon = start_with_cards(&folder, [card; 2], settings);
            let (capture, playback) = (sizes('c'), sizes('p'));
            assert_eq!([capture[0], playback[0]], [period; 2]);
            if period == 256 {
                // Playing adds no more delay than it must, and capture has room for a 100 ms burst.
                assert!(playback[1] == 512 && capture[1] > 4800, "{playback:?} {capture:?}");
            } else {
                hear_both_tones(&folder);
            }
            assert!(daemon.stop("TERM").success());
        }
    });
}

#[test]
fn a_card_is_reached_by_alsas_own_names_and_by_those_that_a_user_has_defined() {
    in_guest(|| {
        command("modprobe snd-aloop");
        let folder = folder_with_tones();
        let settings = r#"pcm."Joan's desk" { type hw card Loopback }"#;
        let card = fs::read_link("/proc/asound/Loopback").unwrap();
        let by_number = card.to_str().unwrap().replace("card", "hw:");
        for cards in [
            [by_number.as_str(), "plughw:Loopback,0"],
            ["hw:CARD=Loopback,DEV=0", "front:CARD=Loopback"],
            ["dsnoop:Loopback", "dmix:CARD=Loopback,DEV=0"],
            ["Joan's desk", "DEFAULT"],
        ] {
            let mut daemon = start_with_cards(&folder, cards, settings);
            assert!(sizes('c')[0] > 0 && sizes('p')[0] > 0, "{cards:?}");
            assert!(daemon.stop("TERM").success());
        }
    });
}

#[test]
fn cards_play_on_through_a_change_of_standard_and_can_be_let_go_and_chosen_again() {
    in_guest(|| {
        command("modprobe snd-aloop");
        let folder = folder_with_tones();
        let flags = "--audio-in alsa:Loopback?period=2048 --audio-out alsa:Loopback?period=2048";
        let daemon = Daemon::run(&folder, &format!("p.toml --standard ntsc --threads 1 {flags}"));
        let ask = |command: &str| assert_eq!(daemon.post(command), r#"{"ok":null}"#, "{command}");
        wait_for_cards(&daemon, "running");
        ask(r#"{"command": "standard", "standard": "pal"}"#);
        hear_both_tones(&folder);

        ask(r#"{"command": "sound", "in": "off", "out": "off"}"#);
        assert_eq!(daemon.status()["audio"], serde_json::json!({ "in": null, "out": null }));
        for stream in ['c', 'p'] {
            let file = format!("/proc/asound/Loopback/pcm0{stream}/sub0/status");
            let state = || fs::read_to_string(&file).unwrap();
            eventually(|| Some(()).filter(|()| state() == "closed\n").ok_or_else(state));
        }
        ask(r#"{"command": "sound", "in": "alsa:Loopback,0", "out": "alsa:Loopback,0"}"#);
        wait_for_cards(&daemon, "running");
    });
}
