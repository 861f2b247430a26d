//! Through the binary, from one simulated card to another. These judge what the pictures hold, and
//! not when they come, so a busy machine only makes them take longer.

use std::fs::{self, File};
use std::io::{self, Read};
use std::process::Command;
use std::thread;

use serde_json::Value;

use crate::Client;
use crate::simulator::{LIBRARY, Simulator, eventually};

fn owego(simulator: &Simulator, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_owego"));
    command.args(arguments.split_whitespace()).current_dir(simulator.path(""));
    command.env("LD_LIBRARY_PATH", simulator.path(""));
    crate::home::at_home(&mut command, &simulator.path(""));
    command
}

/// `owego run`, with card 1 recording to `out`.
pub struct DeckLinkDaemon<'a> {
    simulator: &'a Simulator,
    process: Client,
    recording: File,
    frame_bytes: usize,
    unread: Vec<u8>,
}

impl<'a> DeckLinkDaemon<'a> {
    pub fn start(simulator: &'a Simulator, frame_bytes: usize, arguments: &str) -> Self {
        simulator.tell("1 record out 0 1000");
        File::create(simulator.path("out")).unwrap();
        let arguments = format!("run {arguments} --fields 7200 --report report --panel off");
        let messages = File::create(simulator.path("messages")).unwrap();
        let process = Client(owego(simulator, &arguments).stderr(messages).spawn().unwrap());
        let recording = File::open(simulator.path("out")).unwrap();
        Self { simulator, process, recording, frame_bytes, unread: Vec::new() }
    }

    /// Shows `enough` each frame that goes out, until it is satisfied.
    #[track_caller]
    pub fn watch(&mut self, mut enough: impl FnMut(&[u8]) -> bool) {
        eventually(|| {
            assert_eq!(self.process.0.try_wait().unwrap(), None, "the daemon has stopped");
            let wanted = (self.frame_bytes - self.unread.len()) as u64;
            self.recording.by_ref().take(wanted).read_to_end(&mut self.unread).unwrap();
            let whole = self.unread.len() == self.frame_bytes;
            (whole && enough(&std::mem::take(&mut self.unread))).then_some(())
        });
    }

    /// Returns the report.
    pub fn end(mut self) -> Value {
        let kill = format!("kill {}", self.process.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert!(eventually(|| self.process.0.try_wait().unwrap()).success());
        self.simulator.assert_left_clean();
        serde_json::from_slice(&fs::read(self.simulator.path("report")).unwrap()).unwrap()
    }
}

impl Drop for DeckLinkDaemon<'_> {
    fn drop(&mut self) {
        // The test harness shows this only after a failure.
        eprint!("{}", messages(self.simulator));
    }
}

/// What the daemon has logged so far.
fn messages(simulator: &Simulator) -> String {
    fs::read_to_string(simulator.path("messages")).unwrap_or_default()
}

/// A frame of random legal samples.
fn noise(random: &mut fastrand::Rng, width: usize, height: usize, depth: u32) -> Vec<u8> {
    let samples = width * height * 2;
    if depth == 8 {
        return (0..samples).map(|_| random.u8(16..=235)).collect();
    }
    // These widths are multiples of 48, so rows have no padding.
    let mut sample = || random.u32(64..=940);
    (0..samples / 3)
        .flat_map(|_| (sample() | sample() << 10 | sample() << 20).to_le_bytes())
        .collect()
}

/// The standard is left for the daemon to detect.
fn passes_bit_for_bit(signal: &str, standard: &str, (width, height): (usize, usize)) {
    for (depth, file) in [(8, "in.uyvy"), (10, "in.v210")] {
        let simulator = Simulator::new(&format!(
            "0 signal {signal}; 0 pictures {file}; 0 signal-ppm 80; 1 output-ppm -60"
        ));
        let mut random = fastrand::Rng::with_seed(depth.into());
        let mut unseen: Vec<_> = (0..3).map(|_| noise(&mut random, width, height, depth)).collect();
        fs::write(simulator.path(file), unseen.concat()).unwrap();

        let cards = format!("--in a=decklink:0?depth={depth} --out decklink:1?depth={depth}");
        let mut daemon = DeckLinkDaemon::start(&simulator, unseen[0].len(), &cards);
        daemon.watch(|frame| {
            unseen.retain(|picture| picture != frame);
            unseen.is_empty()
        });
        let report = daemon.end();
        assert_eq!(report["standard"], standard);
        assert_eq!(report["inputs"]["a"]["state"], "running");
        assert_eq!(simulator.logged("1 play "), [signal]);
    }
}

#[test]
fn ntsc_486_passes_bit_for_bit() {
    passes_bit_for_bit("ntsc", "ntsc486", (720, 486));
}

#[test]
fn pal_passes_bit_for_bit() {
    passes_bit_for_bit("pal", "pal", (720, 576));
}

#[test]
fn hd_1080i_passes_bit_for_bit() {
    passes_bit_for_bit("1080i59.94", "1080i59.94", (1920, 1080));
}

#[test]
fn the_show_goes_on_through_every_fault_and_motion_never_runs_backward() {
    let simulator = Simulator::new("0 signal ntsc; 1 patient yes");
    let cards = "--standard ntsc --in a=decklink:0 --out decklink:(2)";
    let mut daemon = DeckLinkDaemon::start(&simulator, 1440 * 486, cards);

    // The input's gray climbs by one each field, and starts again after 200.
    let mut last = 16;
    let mut await_frames = |daemon: &mut DeckLinkDaemon, moving: bool| {
        let mut frames = 0;
        daemon.watch(|frame| {
            let before = last;
            for row in [243, 242] {
                let gray = frame[row * 1440 + 721];
                assert!(gray >= last || last - gray > 20, "{last} was followed by {gray}");
                assert!(gray > 16 || last == 16, "the picture went black");
                last = gray;
            }
            frames = match (last != before, moving) {
                (true, false) => 0,
                (false, true) => frames,
                _ => frames + 1,
            };
            frames == 12
        });
    };

    await_frames(&mut daemon, true);
    for (fault, cure) in [
        ("0 signal none", "0 signal ntsc"),
        ("0 input-fault null", "0 input-fault none"),
        ("0 signal none", "0 signal pal"),
    ] {
        simulator.tell(fault);
        await_frames(&mut daemon, false);
        simulator.tell(cure);
        await_frames(&mut daemon, true);
    }

    // While the input is unplugged, the output card is number 0, and must not be taken for it.
    simulator.tell("0 present no");
    eventually(|| (!simulator.logged("0 input off").is_empty()).then_some(()));
    await_frames(&mut daemon, false);
    simulator.tell("0 present yes");
    await_frames(&mut daemon, true);

    let report = daemon.end();
    assert_eq!(report["inputs"]["a"]["reconnects"], 1);
    assert_eq!(simulator.logged("1 starved").len(), 0);
}

#[test]
fn a_card_that_cannot_detect_the_mode_names_the_option_that_brings_the_picture() {
    for (option, warns) in [("", true), ("?mode=pal", false)] {
        let simulator = Simulator::new("0 detects no; 0 signal pal");
        let cards = format!("--standard ntsc --in a=decklink:0{option} --out decklink:1");
        let mut daemon = DeckLinkDaemon::start(&simulator, 1440 * 486, &cards);
        let warnings = || messages(&simulator).matches("`mode=").count();
        daemon.watch(|frame| if warns { warnings() > 0 } else { frame[243 * 1440 + 721] > 20 });
        daemon.end();
        assert_eq!(warnings(), usize::from(warns));
    }
}

#[test]
fn an_input_that_has_no_signal_before_the_outputs_have_opened_is_still_warned_of() {
    let simulator = Simulator::new("0 signal none");
    let pipe = simulator.path("slow.y4m");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let cards = "--standard ntsc --in a=decklink:0 --out slow.y4m --out decklink:1";
    let daemon = DeckLinkDaemon::start(&simulator, 1440 * 486, cards);

    // The pipe opens only once it is read, and by then the input has been given up on.
    eventually(|| (simulator.logged("0 captured").len() > 60).then_some(()));
    let reader = thread::spawn(|| io::copy(&mut File::open(pipe)?, &mut io::sink()));
    eventually(|| messages(&simulator).contains("input a: no signal").then_some(()));
    daemon.end();
    reader.join().unwrap().unwrap();
}

#[test]
fn a_card_that_is_locked_to_ref_in_becomes_the_station_reference() {
    let simulator = Simulator::new("0 reference locked; 0 reference-ppm 40");
    let arguments = "run --standard pal --out decklink:0 --fields 100 --report report --panel off";
    // The reference must be steady for a while, which a busy machine can spoil.
    eventually(|| {
        assert!(owego(&simulator, arguments).output().unwrap().status.success());
        let report: Value =
            serde_json::from_slice(&fs::read(simulator.path("report")).unwrap()).unwrap();
        assert_eq!(report["fields"], 100);
        (report["sync"]["reference"] == "station").then_some(())
    });
    simulator.assert_left_clean();
}

#[test]
fn the_same_binary_lists_cards_or_says_that_the_driver_is_unusable() {
    let simulator = Simulator::new("0 inputs composite; 0 outputs none");
    let devices =
        || String::from_utf8(owego(&simulator, "devices").output().unwrap().stdout).unwrap();
    assert!(devices().contains("DeckLink Simulated (1) [0x51a0c0d0], capture"));
    let rig = owego(&simulator, "devices --write-rig -").output().unwrap().stdout;
    let rig = String::from_utf8(rig).unwrap();
    assert!(rig.contains(" = \"decklink:0x51a0c0d0\"\n"), "{rig}");

    // An empty file, unlike a missing one, also hides a real driver on the test's machine.
    fs::write(simulator.path(LIBRARY), "").unwrap();
    assert!(devices().contains("the DeckLink driver is not installed"));
    let run = owego(&simulator, "run --in a=decklink:0 --out null --fields 2 --panel off")
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&run.stderr);
    assert_eq!(run.status.code(), Some(2));
    assert!(message.contains("decklink:0: the DeckLink driver is not installed"), "{message}");
}

#[test]
fn cards_are_plugged_and_change_standard_while_the_studio_plays() {
    let simulator = Simulator::new("0 signal ntsc; 1 patient yes");
    let mut daemon =
        DeckLinkDaemon::start(&simulator, 1440 * 486, "--standard ntsc486 --in a=demo");
    let ctl = |line: &str| {
        let output = owego(&simulator, &format!("ctl {line}")).output().unwrap();
        output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
    };
    eventually(|| ctl("output air decklink:1"));
    ctl("input a decklink:0").unwrap();
    // The card's pictures are flat, and the demo's are not.
    let is_flat = |frame: &[u8]| {
        let row = &frame[243 * 1440..][..1440];
        row[1] > 16 && row.chunks(2).all(|sample| sample[1] == row[1])
    };
    daemon.watch(is_flat);

    // The same card by another name must be closed before it is opened again.
    ctl("input a decklink:(1)?depth=10").unwrap();
    assert_eq!(ctl("input a decklink:0?connection=hdmi"), None);
    let rig: Value = serde_json::from_str(&ctl("rig").unwrap()).unwrap();
    assert_eq!(rig["inputs"][0]["options"][0]["choices"][0]["value"], "sdi");
    assert!(rig["outputs"][0]["device"].as_str().unwrap().starts_with("decklink:0x"), "{rig}");
    ctl("standard pal").unwrap();
    eventually(|| (simulator.logged("1 play ") == ["ntsc", "pal"]).then_some(()));
    eventually(|| ctl("status").filter(|status| status.matches("\"running\"").count() >= 2));
    assert_eq!(daemon.end()["inputs"]["a"]["state"], "running");
}
