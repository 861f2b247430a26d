//! Through the kernel's own `snd-usb-audio` and sequencer, with a USB gadget as the controller.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::process::Stdio;

use crate::guest::{command, in_guest};
use crate::stage::Stage;
use crate::support::*;

const GADGET: &str = "/sys/kernel/config/usb_gadget/controller";

/// The device's own side of its cable.
struct Controller(File);

impl Controller {
    fn build() {
        command("modprobe -a snd-seq-midi snd-usb-audio dummy_hcd usb_f_midi");
        command("mount -t configfs none /sys/kernel/config");
        for folder in ["strings/0x409", "configs/c.1", "functions/midi.0"] {
            fs::create_dir_all(format!("{GADGET}/{folder}")).unwrap();
        }
        // The kernel's own IDs for a MIDI gadget, and a name that has a profile.
        for (name, value) in [
            ("idVendor", "0x17b3"),
            ("idProduct", "0x0004"),
            ("strings/0x409/product", "nanoKONTROL2"),
            ("functions/midi.0/index", "0"),
        ] {
            fs::write(format!("{GADGET}/{name}"), value).unwrap();
        }
        command(&format!("ln -s {GADGET}/functions/midi.0 {GADGET}/configs/c.1"));
    }

    fn plug_in() -> Self {
        Self::set_cable("dummy_udc.0", true);
        let mut options = File::options();
        options.read(true).write(true).custom_flags(libc::O_NONBLOCK);
        let mut port = options.open("/dev/snd/midiC0D0").unwrap();
        // The kernel keeps nothing until it is first asked.
        _ = port.read(&mut [0]);
        Self(port)
    }

    fn unplug(self) {
        drop(self);
        Self::set_cable("\n", false);
    }

    fn set_cable(socket: &str, is_in: bool) {
        fs::write(format!("{GADGET}/UDC"), socket).unwrap();
        let clients = || fs::read_to_string("/proc/asound/seq/clients").unwrap();
        eventually("the kernel", || {
            (clients().contains("nanoKONTROL2 MIDI") == is_in).then_some(())
        });
    }

    fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    fn wait_for(&mut self, message: [u8; 3]) {
        let mut last = [0; 3];
        eventually("feedback", || {
            let mut byte = [0];
            while last != message {
                self.0.read_exact(&mut byte).ok()?;
                last = [last[1], last[2], byte[0]];
            }
            Some(())
        });
    }
}

const PATCH: &str = r#"# Mine
[m]
type = "mixer"
in1 = 0.4
gain = { knob = 0, midi = { control = "button1", button = "toggle", range = [0, 1] } }

[out]
in = "m"
pedestal = { knob = 0, midi = { control = "cc 74", range = [0, 0.5] } }

[scenes.dark]
out.pedestal = 0.1
m.gain = 0
"#;

/// Vector instructions are slow under emulation.
const FLAGS: &str = "--midi nanokontrol --simd baseline --threads 1";

/// The port comes back at the same address each time, which is the hard case.
fn wait_for_connection(stage: &Stage, number: usize) {
    let line = "MIDI: listening to nanoKONTROL2:nanoKONTROL2 MIDI 1 20:0";
    let connections = || stage.daemon.log().matches(line).count();
    eventually("the controller", || (connections() == number).then_some(()));
}

#[test]
fn a_controller_plays_through_replugs_and_a_sequencer_is_taken_and_replayed() {
    in_guest(|| {
        Controller::build();
        play_a_controller();
        take_a_sequencer();
    });
}

fn play_a_controller() {
    let (mut controller, stage) = (Controller::plug_in(), Stage::play(PATCH, FLAGS));
    wait_for_connection(&stage, 1);
    controller.send(&[0xb0, 74, 127]);
    stage.wait_for_gray(0.5);

    controller.unplug();
    stage.daemon.wait_for_log("MIDI: lost");
    controller = Controller::plug_in();
    wait_for_connection(&stage, 2);
    controller.send(&[0xb0, 74, 0]);
    stage.wait_for_gray(0.0);

    // So quickly that the studio never sees the port missing.
    command(&format!("/run/busybox kill -STOP {}", stage.daemon.id()));
    controller.unplug();
    controller = Controller::plug_in();
    command(&format!("/run/busybox kill -CONT {}", stage.daemon.id()));
    wait_for_connection(&stage, 3);

    // The first S button, whose light comes on.
    controller.send(&[0xb0, 32, 127, 0xb0, 32, 0]);
    stage.wait_for_gray(0.4);
    controller.wait_for([0xb0, 32, 127]);

    controller.send(&[0xc0, 0, 0xb0, 74, 127, 0xb0, 74, 100]);
    stage.wait_for_gray(0.1);
    controller.wait_for([0xb0, 32, 0]);
    assert_eq!(stage.ctl("get out.pedestal"), "0.1");
    controller.send(&[0xb0, 74, 0]);
    stage.wait_for_gray(0.0);

    let learn = stage.folder.command(["ctl", "learn", "out.gain"]).stdout(Stdio::piped()).spawn();
    stage.daemon.wait_for_status("learning", |status| status["learning"] == "out.gain");
    controller.send(&[0xb0, 17, 5]);
    assert_eq!(learn.unwrap().wait_with_output().unwrap().stdout, b"knob2\n");
    let learnt = "0.5] } }\ngain = { knob = 1.0, midi = \"knob2\" }\n";
    assert_eq!(stage.text("p.toml"), PATCH.replace("0.5] } }\n", learnt));
    controller.send(&[0xb0, 17, 127]);
    eventually("the learnt knob", || (stage.ctl("get out.gain") != "1.0").then_some(()));
}

fn take_a_sequencer() {
    let folder = Folder::default();
    let patch = "o = { type = 'oscillator', frequency = '1/beat' }\n\
                 out = { in = 'v', pedestal = { midi = 'cc 1' } }\n\
                 [v]\ntype = 'cv_mixer'\nin1 = 'midi.pitch'\nin2 = 'midi.cc2'\nin3 = 'midi.clock'\nin4 = 'o'";
    folder.write("p.toml", patch);
    let line = format!("run p.toml {FLAGS} --take t.take --out live.uyvy");
    let mut daemon = Daemon::start(folder.command(line.split(' ')));
    let client = midir::MidiOutput::new("sequencer").unwrap();
    let is_owego = |port: &_| client.port_name(port).unwrap().starts_with("Owego:in ");
    let port = client.ports().into_iter().find(is_owego).unwrap();
    let mut sequencer = client.connect(&port, "out").unwrap();
    for message in [
        &[0xfa][..],
        &[0xf8],
        &[0x90, 66, 99],
        &[0xb0, 1, 60],
        &[0xf8],
        &[0xb0, 2, 50],
        &[0xb0, 1, 70],
    ] {
        sequencer.send(message).unwrap();
    }
    let take = || String::from_utf8(folder.read("t.take")).unwrap();
    for part in ["\"beat\"", "midi.pitch\"", "midi.cc2\"", "midi.clock\"", "out.pedestal"] {
        eventually(part, || take().contains(part).then_some(()));
    }
    assert!(daemon.stop("INT").success());
    folder.succeed("render --take t.take --simd baseline --out replay.uyvy");
    assert!(folder.read("live.uyvy") == folder.read("replay.uyvy"));
}
