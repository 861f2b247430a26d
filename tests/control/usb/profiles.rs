//! Shipped patches under the knobs of each built-in profile, and of one that `owego profile` makes.

use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::{Arc, Mutex};

use crate::gadget::Controller;
use crate::guest::in_guest;
use crate::support::*;

/// Each device's name, the status byte of its knobs, and the controllers of its first three.
const DEVICES: [(&str, u8, [u8; 3]); 3] = [
    ("nanoKONTROL2", 0xb0, [16, 17, 18]),
    ("Launch Control XL", 0xb8, [13, 14, 15]),
    ("MIDI Mix", 0xb0, [16, 20, 24]),
];

struct Piece {
    name: &'static str,
    /// Its slow oscillators. With them stopped, only a knob can change the picture.
    slow: &'static [&'static str],
    /// Its first three main controls, turned fully up.
    turned: [&'static str; 3],
}

const WELCOME: Piece = Piece {
    name: "welcome",
    slow: &["tide", "drift", "breath"],
    turned: ["columns.frequency=16/width", "weave.bias=4", "out.phase=180"],
};

const SUSQUEHANNA: Piece = Piece {
    name: "susquehanna",
    slow: &["day", "current"],
    turned: ["rise.level3=1", "rough.level1=1", "out.phase=180"],
};

const FRAME_BYTES: usize = 720 * 480 * 2;

impl Piece {
    /// Vector instructions are slow under emulation.
    fn arguments(&self) -> String {
        let stops = self.slow.iter().map(|module| format!(" --set {module}.frequency=0"));
        format!("{} --simd baseline --threads 1{}", self.name, String::from_iter(stops))
    }

    /// A frame of it as it starts, and after each of the knobs in turn. All four differ.
    fn pictures(&self) -> Vec<Vec<u8>> {
        let folder = Folder::default();
        let render = |count: usize| {
            let turns =
                String::from_iter(self.turned[..count].iter().map(|it| format!(" --set {it}")));
            folder.succeed(&format!(
                "render {}{turns} --fields 2 --out {count}.uyvy",
                self.arguments()
            ));
            folder.read(&format!("{count}.uyvy"))
        };
        let pictures = Vec::from_iter((0..=3).map(render));
        for pair in pictures.windows(2) {
            let changed = pair[0].iter().zip(&pair[1]).filter(|(a, b)| a.abs_diff(**b) > 8).count();
            assert!(changed > FRAME_BYTES / 100, "a knob of {} does little", self.name);
        }
        pictures
    }
}

/// A studio, and the last frame that it put out.
struct Studio {
    daemon: Daemon,
    folder: Folder,
    frame: Arc<Mutex<Vec<u8>>>,
}

impl Studio {
    fn play(piece: &Piece, device: &str) -> Self {
        let folder = Folder::default();
        std::os::unix::fs::symlink("/proc/self/fd/1", folder.path("monitor.uyvy")).unwrap();
        let line = format!("run {} --out monitor.uyvy", piece.arguments());
        let (mut command, (mut pictures, output)) =
            (folder.command(line.split(' ')), std::io::pipe().unwrap());
        command.stdout(output);
        let frame = Arc::<Mutex<Vec<u8>>>::default();
        let shared = Arc::clone(&frame);
        std::thread::spawn(move || {
            let mut next = vec![0; FRAME_BYTES];
            while pictures.read_exact(&mut next).is_ok() {
                shared.lock().unwrap().clone_from(&next);
            }
        });
        let daemon = Daemon::start(command);
        daemon.wait_for_status(device, |status| status["controllers"].to_string().contains(device));
        Self { daemon, folder, frame }
    }

    #[track_caller]
    fn wait_for(&self, what: &str, picture: &[u8]) {
        eventually(what, || (*self.frame.lock().unwrap() == picture).then_some(()));
    }
}

#[test]
fn the_first_knobs_of_each_built_in_profile_move_the_picture_of_shipped_patches() {
    in_guest(|| {
        let pieces = [WELCOME, SUSQUEHANNA].map(|piece| (piece.pictures(), piece));
        for (device, status, knobs) in DEVICES {
            let mut controller = Controller::plug_in(device);
            for (pictures, piece) in &pieces {
                let studio = Studio::play(piece, device);
                studio.wait_for(piece.name, &pictures[0]);
                for (knob, picture) in knobs.into_iter().zip(&pictures[1..]) {
                    controller.send(&[status, knob, 127]);
                    studio.wait_for(&format!("CC {knob} of a {device} in {}", piece.name), picture);
                }
            }
        }
    });
}

#[test]
fn a_launch_control_is_lit_on_the_channel_of_a_user_template() {
    in_guest(|| {
        let (mut controller, folder) =
            (Controller::plug_in("Launch Control XL"), Folder::default());
        let line = "run wipe --simd baseline --threads 1";
        let daemon = Daemon::start(folder.command(line.split(' ')));
        // The last of the messages that put every light out.
        controller.wait_for([0x9f, 92, 0]);
        controller.send(&[0x92, 41, 127, 0x82, 41, 0]);
        controller.wait_for([0x92, 41, 60]);
        assert_eq!(folder.succeed("ctl get wipe.reverse").trim(), "true");
        assert!(!daemon.log().contains("has no profile"));
    });
}

/// `owego profile`, with someone at its terminal.
struct ProfileCommand {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl ProfileCommand {
    fn start(folder: &Folder, line: &str) -> Self {
        let mut command = folder.command(line.split(' '));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        Self { lines: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    fn wait_for_question(&mut self, name: &str) {
        let question = format!("{name}: ");
        assert!(self.lines.any(|line| line.unwrap().starts_with(&question)), "no {question}");
    }

    /// No bytes stands for the Enter key.
    fn answer(&mut self, controller: &mut Controller, answers: &[(&str, Vec<u8>)]) {
        for (name, bytes) in answers {
            self.wait_for_question(name);
            match bytes.is_empty() {
                true => self.child.stdin.as_ref().unwrap().write_all(b"\n").unwrap(),
                false => controller.send(bytes),
            }
        }
    }

    /// Ends its input, which passes over any questions that are left. Gives its complaint if it fails.
    fn finish(self) -> Result<(), String> {
        let output = self.child.wait_with_output().unwrap();
        output.status.success().then_some(()).ok_or(String::from_utf8(output.stderr).unwrap())
    }
}

fn cc(controller: u8, values: impl IntoIterator<Item = u8>) -> Vec<u8> {
    values.into_iter().flat_map(|value| [0xb1, controller, value]).collect()
}

/// Four clicks one way, and four back.
fn clicks(controller: u8, right: u8, left: u8) -> Vec<u8> {
    cc(controller, [[right; 4], [left; 4]].concat())
}

const WRITTEN: &str = r#"format = 1
port = "Homemade Box"

[controls]
knob1 = { control = "cc 21", channel = 2 }
knob2 = { control = "cc 22", channel = 2, encoder = "twos_complement" }
knob3 = { control = "cc 23", channel = 2, encoder = "sign_bit" }
knob4 = { control = "cc 24", channel = 2, encoder = "offset" }
fader1 = { control = "cc 71", channel = 2 }
button1 = { control = "note 36", channel = 10 }
next = { control = "cc 90", channel = 2 }
"#;

#[test]
fn an_unknown_controller_has_the_fallbacks_and_plays_by_its_new_profile_at_once() {
    in_guest(|| {
        let (mut controller, pictures) = (Controller::plug_in("Homemade Box"), WELCOME.pictures());
        let studio = Studio::play(&WELCOME, "Homemade Box");
        let (daemon, folder) = (&studio.daemon, &studio.folder);
        daemon.wait_for_log("has no profile; `owego profile` makes one");
        controller.send(&cc(1, [127]));
        eventually("CC 1", || (folder.succeed("ctl get out.phase") == "180.0\n").then_some(()));

        let mut command = ProfileCommand::start(folder, "profile");
        let answers = [
            ("knob1", cc(21, 100..=127)),
            ("knob2", clicks(22, 1, 127)),
            ("knob3", clicks(23, 1, 65)),
            ("knob4", clicks(24, 65, 63)),
            ("knob5", Vec::new()),
            ("fader1", cc(71, 0..20)),
            ("fader2", Vec::new()),
            ("button1", vec![0x99, 36, 80, 0x89, 36, 0]),
            ("button2", Vec::new()),
            ("previous", Vec::new()),
            ("next", cc(90, [127, 0])),
            ("record", Vec::new()),
        ];
        command.answer(&mut controller, &answers);
        command.finish().unwrap();
        let file = ".config/owego/controllers/homemade-box.toml";
        let written = || String::from_utf8(folder.read(file)).unwrap();
        assert!(written().ends_with(WRITTEN), "{}", written());

        daemon.wait_for_log("read your controller profiles again");
        folder.succeed("ctl set out.phase=0 weave.bias=0");
        studio.wait_for("the picture as it started", &pictures[0]);
        // CC 71 is now a fader, and no longer the fallback of the second main control.
        controller.send(&[cc(71, [0, 127]), cc(21, [0, 127])].concat());
        studio.wait_for("an ordinary knob", &pictures[1]);
        for (encoder, picture) in [22, 23].into_iter().zip(&pictures[2..]) {
            controller.send(&cc(encoder, [10; 7]));
            studio.wait_for("an encoder", picture);
        }

        let again = [("knob1", cc(30, 0..20))];
        let mut refused = ProfileCommand::start(folder, "profile");
        refused.answer(&mut controller, &again);
        assert!(refused.lines.next().is_none());
        assert!(refused.finish().unwrap_err().contains("--force") && written().ends_with(WRITTEN));
        let idle = ProfileCommand::start(folder, "profile --force").finish().unwrap_err();
        assert!(idle.contains("nothing was saved") && written().ends_with(WRITTEN));
        let mut forced = ProfileCommand::start(folder, "profile --force");
        forced.answer(&mut controller, &again);
        forced.wait_for_question("knob2");
        forced.finish().unwrap();
        assert!(written().ends_with("[controls]\nknob1 = { control = \"cc 30\", channel = 2 }\n"));
    });
}
