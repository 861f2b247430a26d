//! Cards that are plugged into a running studio, through the page's interface.

use std::fs;
use std::io::Read;
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::guest::{command, eventually, in_guest};
use crate::monitor::{Monitor, set_up_cards};
use crate::playing::{BT_601, bars};
use crate::support::{Browser, Daemon, Folder};

const CLIP: &str = ".local/share/owego/media/gray.uyvy";
const FRAME: usize = 720 * 480 * 2;

fn folder() -> Folder {
    set_up_cards();
    let folder = Folder::default();
    folder.write(CLIP, vec![128; FRAME * 4]);
    folder.write("p.toml", "out.in = 'in.a'");
    folder
}

fn card() -> Value {
    let options = json!({ "input": 2, "norm": "ntsc" });
    json!({ "command": "input", "name": "a", "device": "v4l2:/dev/video0", "options": options })
}

fn clip() -> Value {
    json!({ "command": "input", "name": "a", "media": "gray.uyvy" })
}

#[test]
fn a_card_becomes_the_reference_and_is_swapped_for_a_clip_while_an_output_loses_no_field() {
    in_guest(|| {
        let folder = folder();
        let mut run = folder.command("run p.toml --threads 1 --out - --report r.json".split(' '));
        let (mut pictures, output) = std::io::pipe().unwrap();
        run.stdout(Stdio::from(output));
        // The luminance near the left edge of each frame, where vivid has its white bar.
        let watcher = thread::spawn(move || {
            let (mut frame, mut levels) = (vec![0; 6 + FRAME], Vec::new());
            let mut byte = [0];
            while pictures.read_exact(&mut byte).is_ok() && byte != *b"\n" {}
            while pictures.read_exact(&mut frame).is_ok() {
                levels.push(frame[6 + 720 * 300 + 20]);
            }
            levels
        });
        let mut daemon = Daemon::start(run);
        let mut page = Browser::open(&daemon.address);
        let listed = page.ask(json!({ "command": "devices" }));
        assert!(
            listed["video"].as_array().unwrap().iter().any(|it| it["spec"] == "v4l2:/dev/video0")
        );

        page.ask(card());
        daemon.wait_for_status("the reference", |it| it["sync"]["reference"] == "a");
        page.ask(clip());
        daemon.wait_fields(4);
        assert_eq!(daemon.status()["sync"], json!({ "state": "internal", "reference": null }));
        assert!(daemon.stop("INT").success());

        let (mut levels, report) = (watcher.join().unwrap(), folder.json("r.json"));
        assert_eq!(report["outputs"]["out1"]["dropped"], 0);
        assert_eq!(report["fields"], 2 * levels.len());
        levels.dedup();
        assert!(matches!(levels[..], [16, 234..=235, 128]), "{levels:?}");
    });
}

#[test]
fn options_change_on_a_card_that_plays_and_a_refusal_leaves_it_playing() {
    in_guest(|| {
        let folder = folder();
        let monitor = Monitor::analog("ntsc");
        let daemon = Daemon::run(&folder, "p.toml --threads 1");
        let mut page = Browser::open(&daemon.address);
        page.ask(card());
        page.ask(json!({ "command": "output", "name": "tv", "device": "v4l2:/dev/video3" }));
        eventually(|| monitor.shows(bars(BT_601, 1.0)));
        let option = |page: &mut Browser, name: &str| {
            let input = page.ask(json!({ "command": "rig" }))["inputs"][0].take();
            assert_eq!(input["label"], "vivid");
            input["options"]
                .as_array()
                .unwrap()
                .iter()
                .find(|it| it["name"] == name)
                .unwrap()
                .clone()
        };
        assert!(option(&mut page, "input")["choices"][2]["label"].to_string().contains("S-Video"));
        // vivid gives each connector a range of its own.
        assert_eq!(
            option(&mut page, "brightness")["range"],
            json!({ "min": 256, "max": 511, "step": 1 })
        );

        let change = |options| json!({ "command": "input", "name": "a", "options": options });
        let thread_id = || {
            let tasks = fs::read_dir(format!("/proc/{}/task", daemon.id())).unwrap().flatten();
            let is_it = |task: &fs::DirEntry| {
                fs::read(task.path().join("comm")).is_ok_and(|it| it == b"in a\n")
            };
            tasks.filter(is_it).map(|task| task.file_name()).last()
        };
        let streaming = thread_id();
        page.ask(change(json!({ "brightness": 400 })));
        assert_eq!(command("v4l2-ctl -d 0 -C brightness"), "brightness: 400\n");
        assert!(page.refuse(change(json!({ "brightness": 999 }))).contains("cannot be `999`"));
        page.ask(change(json!({ "brightness": null })));
        assert_eq!(option(&mut page, "brightness")["value"], "384");

        // The other card is being read, by way of a second input.
        page.ask(json!({ "command": "input", "name": "b", "device": "v4l2:/dev/video2" }));
        let busy = json!({ "command": "input", "name": "a", "device": "v4l2:/dev/video2" });
        assert!(page.refuse(busy).contains("is busy"));
        assert_eq!(thread_id(), streaming);
        page.ask(json!({ "command": "input", "name": "b" }));

        // This one is found to be wrong only once the card has been closed.
        assert!(page.refuse(change(json!({ "input": 9 }))).contains("no input `9`"));
        daemon.wait_for_state("/inputs/a", "running");
        page.ask(change(json!({ "norm": null })));

        let hd = json!({ "command": "standard", "standard": "720p50" });
        assert!(page.refuse(hd).contains("v4l2:"));
        assert_eq!(daemon.status()["standard"], "ntsc");
        let monitor = Monitor::analog("ntsc");
        eventually(|| monitor.shows(bars(BT_601, 1.0)));
        page.ask(json!({ "command": "standard", "standard": "pal" }));
        let monitor = Monitor::analog("pal");
        eventually(|| monitor.shows(bars(BT_601, 1.0)));
    });
}

/// Threads, open descriptors, and kilobytes of memory.
fn holdings(daemon: &Daemon) -> [usize; 3] {
    let own = format!("/proc/{}", daemon.id());
    let count = |folder| fs::read_dir(format!("{own}/{folder}")).unwrap().count();
    let status = fs::read_to_string(format!("{own}/status")).unwrap();
    let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    [count("task"), count("fd"), resident.trim().trim_end_matches(" kB").parse().unwrap()]
}

/// `make test-swaps` makes a thousand, which takes minutes under emulation.
#[test]
fn many_swaps_leave_threads_descriptors_and_memory_flat() {
    in_guest(|| {
        let folder = folder();
        // Under emulation, drawing an output would make each swap several times as slow.
        let daemon = Daemon::run(&folder, "p.toml --threads 1");
        let mut page = Browser::open(&daemon.address);
        let mut swap = |times: usize| {
            for _ in 0..times / 2 {
                page.ask(card());
                page.ask(clip());
            }
            // A thread that has just ended takes a moment to leave the kernel's list.
            daemon.wait_fields(10);
            // A descriptor may be open for just a moment, as for the status, so the least counts.
            let looks = [(); 8].map(|()| {
                thread::sleep(Duration::from_millis(35));
                holdings(&daemon)
            });
            [0, 1, 2].map(|figure| looks.iter().map(|look| look[figure]).min().unwrap())
        };
        let swaps = std::env::var("OWEGO_SWAPS").map_or(60, |number| number.parse().unwrap());
        let held = [20, swaps / 3, swaps / 3, swaps - swaps / 3 * 2].map(|it| swap(it + it % 2));
        println!("threads, descriptors and kB through {swaps} swaps: {held:?}");
        assert!(held.iter().all(|later| later[..2] == held[0][..2]));
        // A leak grows in every round. The C library keeps the stacks and heaps of threads that have
        // ended, which may add a single step of a megabyte or two.
        let growth = held.windows(2).map(|pair| pair[1][2].saturating_sub(pair[0][2]));
        assert!(growth.min().unwrap() < 200 && held[3][2] < held[0][2] + 5 * 1024);
    });
}
