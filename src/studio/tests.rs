use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use super::*;
use crate::control::Command;
use crate::devices::{self, Spec};
use crate::engine::Taps;
use crate::patch::Folders;
use crate::rig::{AudioRig, Port};
use crate::signal::{Standard, allocations};

#[test]
fn the_field_thread_never_allocates_across_knob_moves_patch_swaps_and_recordings() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_string_lossy().into_owned();
    let patch = |gain: f32| {
        format!(
            "v = {{ type = 'mixer', in1 = 'v', in2 = 'in.a', in3 = 'midi.gate', in4 = 'audio.left', gain = {{ knob = {gain}, midi = 'cc 1' }} }}\nout.in = 'v'\naudio.left = 'audio.right'"
        )
    };
    std::fs::write(path("p.toml"), patch(1.0)).unwrap();
    std::fs::write(path("a.uyvy"), vec![128; 720 * 480 * 2 * 3]).unwrap();
    let mut wav =
        devices::open_sink(&Spec::parse(&path("a.wav")).unwrap(), Standard::NTSC).unwrap();
    wav.write_sound(&vec![[0.5; 2]; 48_000]).and_then(|()| wav.finish()).unwrap();
    let rig = Rig {
        inputs: vec![Port::new("a", &(path("a.uyvy") + "?on_loss=bars")).unwrap()],
        outputs: vec![Port::new("out", "null").unwrap()],
        folders: Folders { recordings: folder.path().to_owned(), ..Folders::default() },
        audio: AudioRig {
            input: Some(Port::new("in", &(path("a.wav") + "?loop=true")).unwrap()),
            output: Some(Port::new("out", "alsa:absent").unwrap()),
        },
        ..Rig::default()
    };
    let session = Session {
        patch: Patch::load(path("p.toml").as_ref()).unwrap(),
        report: None,
        take: Some(path("p.take").into()),
        assignments: Vec::new(),
        rig,
        level: Level::best().unwrap(),
        threads: 2,
        fields: None,
        stop: Arc::default(),
    };
    let daemon = Daemon::new(&session).unwrap();
    let (meters, remote) = (daemon.meters(), daemon.remote());
    let pictures = vec![(1, "v".to_owned())];
    let taps = Taps { traces: pictures.clone(), pictures, marks: true, may_wake: true };
    daemon.previews().watch(true, taps);
    let (report, usage) = std::sync::mpsc::channel();
    let running = thread::spawn(|| {
        let service = Service::start(None, None).unwrap();
        daemon.run_around(service, move |play| report.send(allocations::during(play)).unwrap())
    });

    for swaps in 1..=3 {
        remote.ask(Command::Record { on: None, format: None }).unwrap();
        std::fs::write(path("p.toml"), patch(1.0 / (swaps + 1) as f32)).unwrap();
        while meters.patches.get() < swaps {
            assert!(meters.fields.get() < 3600, "the patch was never swapped");
            remote.ask(Command::Turn { target: "v.gain".into(), to: 0.7, glide: 0.1 }).unwrap();
            thread::sleep(Duration::from_millis(5));
        }
    }
    session.stop.store(true, Relaxed);
    running.join().unwrap().unwrap();
    assert_eq!(usage.recv().unwrap().calls, 0);
}
