//! Through the kernel's own `snd-usb-audio` and sequencer, with a USB gadget as the controller.

use std::process::Stdio;

use crate::gadget::Controller;
use crate::guest::{command, in_guest};
use crate::studio::Studio;
use crate::support::*;

mod profiles;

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
fn wait_for_connection(studio: &Studio, number: usize) {
    let line = "MIDI: listening to nanoKONTROL2:nanoKONTROL2 MIDI 1 20:0";
    let connections = || studio.daemon.log().matches(line).count();
    eventually("the controller", || (connections() == number).then_some(()));
}

#[test]
fn a_controller_plays_through_replugs_and_a_sequencer_is_taken_and_replayed() {
    in_guest(|| {
        play_a_controller();
        take_a_sequencer();
    });
}

fn play_a_controller() {
    let (mut controller, studio) =
        (Controller::plug_in("nanoKONTROL2"), Studio::play(PATCH, FLAGS));
    wait_for_connection(&studio, 1);
    controller.send(&[0xb0, 74, 127]);
    studio.wait_for_gray(0.5);

    drop(controller);
    studio.daemon.wait_for_log("MIDI: lost");
    controller = Controller::plug_in("nanoKONTROL2");
    wait_for_connection(&studio, 2);
    controller.send(&[0xb0, 74, 0]);
    studio.wait_for_gray(0.0);

    // So quickly that the studio never sees the port missing.
    command(&format!("/run/busybox kill -STOP {}", studio.daemon.id()));
    drop(controller);
    controller = Controller::plug_in("nanoKONTROL2");
    command(&format!("/run/busybox kill -CONT {}", studio.daemon.id()));
    wait_for_connection(&studio, 3);

    // The first S button, whose light comes on.
    controller.send(&[0xb0, 32, 127, 0xb0, 32, 0]);
    studio.wait_for_gray(0.4);
    controller.wait_for([0xb0, 32, 127]);

    controller.send(&[0xc0, 0, 0xb0, 74, 127, 0xb0, 74, 100]);
    studio.wait_for_gray(0.1);
    controller.wait_for([0xb0, 32, 0]);
    assert_eq!(studio.ctl("get out.pedestal"), "0.1");
    controller.send(&[0xb0, 74, 0]);
    studio.wait_for_gray(0.0);

    let learn = studio.folder.command(["ctl", "learn", "out.gain"]).stdout(Stdio::piped()).spawn();
    studio.daemon.wait_for_status("learning", |status| status["learning"] == "out.gain");
    controller.send(&[0xb0, 17, 5]);
    assert_eq!(learn.unwrap().wait_with_output().unwrap().stdout, b"knob2\n");
    let learnt = "0.5] } }\ngain = { knob = 1.0, midi = \"knob2\" }\n";
    assert_eq!(studio.text("p.toml"), PATCH.replace("0.5] } }\n", learnt));
    controller.send(&[0xb0, 17, 127]);
    eventually("the learnt knob", || (studio.ctl("get out.gain") != "1.0").then_some(()));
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
