//! Output to the real v4l2loopback driver, read back as a camera by `v4l2-ctl`.

use std::fs;

use crate::guest::{Unloader, command, eventually, in_guest};
use crate::support::{Clip, Daemon, Folder, NTSC};

const FRAME_BYTES: usize = 720 * 480 * 2;

/// Runs a check on each version of the driver in the virtual machine, with its node at `/dev/video9`.
fn on_each_version(parameters: &str, check: fn()) {
    command("modprobe videodev");
    let modules = command("find /lib/modules/ -name v4l2loopback.ko*");
    assert!(!modules.is_empty());
    for module in modules.lines() {
        println!("with {module}");
        command(&format!("insmod {module} video_nr=9 card_label=Owego {parameters}"));
        let _driver = Unloader("v4l2loopback");
        check();
    }
}

#[test]
fn a_loopback_node_gives_whole_frames_to_another_program_run_after_run() {
    // As OBS's own instructions have it: the node is a camera only while it is written to.
    in_guest(|| on_each_version("exclusive_caps=1", play_and_read_back));
}

#[test]
fn a_loopback_node_is_offered_as_a_camera_only_while_it_is_written_to() {
    in_guest(|| {
        on_each_version("exclusive_caps=0", || {
            let folder = Folder::default();
            let is_camera = || {
                let devices = folder.succeed("devices");
                assert!(devices.contains("v4l2:/dev/video9"), "{devices}");
                devices.lines().any(|line| line.contains("webcam:") && line.contains("Owego"))
            };
            assert!(!is_camera());
            let writer = Daemon::start(folder.command("run --threads 1 --out v4l2:9".split(' ')));
            writer.wait_fields(4);
            assert!(is_camera());
        });
    });
}

fn play_and_read_back() {
    let folder = Folder::default();
    let code = |field: usize| 20 + 20 * field as u8;
    let level = |field| (f32::from(code(field)) - 16.0) / 219.0;
    folder.write("a.y4m", Clip::draw(NTSC, 10, |field, _, _| [level(field), 0.0, 0.25]).to_y4m());
    // The bottom field comes first, and so the top row is of the later one.
    let weave = |[first, second]: [usize; 2]| {
        [second, first].map(|it| [code(it), 128, code(it), 184].repeat(360)).concat().repeat(240)
    };
    // Where emulation is too slow for video, Owego holds a frame's last field through the next.
    let drawn_or_held = (0..5).flat_map(|n| [[2 * n, 2 * n + 1], [2 * n + 1; 2]]);
    let frames: Vec<_> = drawn_or_held.map(|fields| (fields, weave(fields))).collect();

    for node in ["Owego", "/dev/video9"] {
        let line = format!("run --threads 1 --in a=a.y4m?loop=true --out v4l2:{node}");
        let mut daemon = Daemon::start(folder.command(line.split(' ')));
        daemon.wait_fields(4);
        let format = command("v4l2-ctl -d 9 --get-fmt-video --get-parm");
        assert!(["720/480", "YUYV", "29.970"].iter().all(|it| format.contains(it)), "{format}");
        // A reader that is held up is overtaken, so only a busy machine needs another try.
        eventually(|| {
            command("v4l2-ctl -d 9 --stream-mmap --stream-count 4 --stream-to /run/grab");
            let bytes = fs::read("/run/grab").unwrap();
            let which = |seen: &[u8]| frames.iter().find(|it| it.1 == seen).map(|it| it.0);
            let seen: Vec<_> = bytes.chunks(FRAME_BYTES).map(which).collect();
            let moves = seen.len() == 4 && seen.iter().any(|&frame| frame != seen[0]);
            let is_drawn = seen.iter().flatten().any(|[first, second]| first != second);
            (moves && is_drawn && !seen.contains(&None)).then_some(()).ok_or(format!("{seen:?}"))
        });
        assert!(daemon.stop("TERM").success());
    }
}
