//! Sound through the kernel's loopback card. Owego has device 0, and ALSA's own tools device 1.

use std::fs;
use std::io::Read;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::guest::{command, eventually, in_guest};
use crate::support::{Daemon, Folder, Wave};

const DRIVER: &str = "/sys/bus/platform/drivers/snd_aloop";

/// The left is an oscillator at half level, and the right is what comes in on the left.
const PATCH: &str = "
    o = { type = 'oscillator', frequency = 600 }
    audio = { left = 'o.sine', right = 'audio.left', level = 0.5 }";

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

/// Emulation makes fields late and sound break up, so this waits for a stretch that is whole.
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

fn wait_for_cards(daemon: &Daemon, state: &str) -> Value {
    let holds =
        |status: &Value| ["in", "out"].iter().all(|end| status["audio"][end]["state"] == state);
    daemon.wait_for_status(state, holds)
}

#[test]
fn sound_goes_in_and_out_and_a_missing_or_unplugged_card_never_stops_the_picture() {
    in_guest(|| {
        let folder = Folder::default();
        folder.write("p.toml", PATCH);
        Wave::write(&folder.path("tone.wav"), &[(); 2].map(|()| Wave::sine(2.0, 1000.0, 0.8)));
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
        command("rmmod snd-aloop");
    });
}
