use std::io::Read;
use std::time::{Duration, Instant};

use crate::support::*;

fn start(folder: &Folder, line: &str) -> Daemon {
    Daemon::start(folder.command(line.split_whitespace()))
}

/// The level at the centre of each frame, with repeats left out.
fn levels_seen(folder: &Folder, name: &str) -> Vec<f32> {
    let clip = Clip::from_y4m(&folder.read(name), NTSC);
    let mut levels: Vec<f32> =
        clip.fields().map(|field| (field.centre()[0] * 10.0).round() / 10.0).collect();
    levels.dedup();
    levels
}

#[test]
fn with_nothing_given_it_plays_a_built_in_patch_on_a_page() {
    let folder = Folder::default();
    let mut daemon = start(&folder, "run");
    assert!(daemon.get("/").contains("<title>Owego"));
    let mut stream = vec![0; 200_000];
    daemon.request("/program.mjpg", &daemon.address).read_exact(&mut stream).unwrap();
    let starts: Vec<usize> =
        (0..stream.len()).filter(|&at| stream[at..].starts_with(b"\r\n\r\n\xff\xd8")).collect();
    let picture = |n: usize| &stream[starts[n]..starts[n] + 8000];
    assert!(starts[1] - starts[0] > 8000, "a blank picture would be smaller");
    assert!(picture(0) != picture(1), "the picture must move");
    assert_eq!(daemon.status()["sync"]["state"], "internal");
    assert!(daemon.stop("INT").success());
}

#[test]
fn the_panel_answers_only_to_this_machines_name() {
    let folder = Folder::default();
    folder.write("p.toml", "title = '<script>&'");
    let daemon = start(&folder, "run p.toml");
    assert!(!daemon.get("/").contains("<script>&"));
    assert_eq!(daemon.status()["title"], "<script>&");
    for (host, code) in
        [("localhost:7170", " 200 "), ("[::1]", " 200 "), ("elsewhere.example", " 403 ")]
    {
        let mut answer = String::new();
        daemon.request("/api/status", host).read_to_string(&mut answer).unwrap();
        assert!(answer.lines().next().unwrap().contains(code), "{host}: {answer}");
    }
    assert!(
        folder.refuse(&format!("run p.toml --panel {}", daemon.address)).contains("another port")
    );
}

#[test]
fn either_signal_stops_it_with_its_outputs_and_report_finished() {
    for signal in ["INT", "TERM"] {
        let folder = Folder::default();
        let mut daemon = start(&folder, "run --out take.y4m --out last.png --report report.json");
        daemon.wait_fields(7);
        assert!(daemon.stop(signal).success());
        let report = folder.json("report.json");
        let frames = Clip::from_y4m(&folder.read("take.y4m"), NTSC).frames.len() as u64;
        assert_eq!(
            report["fields"],
            2 * (frames + report["outputs"]["out1"]["dropped"].as_u64().unwrap())
        );
        assert!(folder.read("last.png").ends_with(b"IEND\xae\x42\x60\x82"));
    }
}

#[test]
fn a_saved_patch_is_reloaded_and_a_bad_one_is_not() {
    let folder = Folder::default();
    folder.write("p.toml", "out.in = 0.2");
    let mut daemon = start(&folder, "run p.toml --out take.y4m --set out.pedestal=0.1");
    daemon.wait_fields(4);
    folder.write("p.toml", "\nout.im = 0.9");
    assert!(daemon.wait_for_log("still playing").contains("p.toml:2"));
    // As most editors save: beside it, then renamed over it.
    folder.write("p.toml~", "out.in = 0.6");
    std::fs::rename(folder.path("p.toml~"), folder.path("p.toml")).unwrap();
    daemon.wait_for_log("reloaded");
    daemon.wait_fields(4);
    assert!(daemon.stop("INT").success());
    assert_eq!(levels_seen(&folder, "take.y4m"), [0.3, 0.7]);
}

#[test]
fn the_live_studio_takes_its_time_and_draws_what_render_draws() {
    let folder = Folder::default();
    folder.write("p.toml", "o = { type = 'oscillator', frequency = 77 }\nout = { gain = { knob = 0.5, cv = 'o', amount = 0.1 } }");
    folder.write(
        "a.y4m",
        Clip::draw(NTSC, 10, |field, x, _| [f32::from(x > field * 50), 0.1, 0.0]).to_y4m(),
    );
    let start = Instant::now();
    folder
        .succeed("run p.toml --in a=a.y4m --out live.y4m --fields 32 --panel off --report r.json");
    assert!(
        start.elapsed() >= Duration::from_millis(31 * 1001 / 60),
        "it cannot be paced and finish sooner"
    );
    folder.succeed("render p.toml --in a=a.y4m --out offline.y4m --fields 32");
    assert!(folder.read("live.y4m") == folder.read("offline.y4m"));
    assert_eq!(folder.json("r.json")["inputs"]["a"]["state"], "ended");
}

#[test]
fn an_input_that_ends_freezes_or_gives_way_to_black_or_bars() {
    let folder = Folder::default();
    folder.write("p.toml", "");
    folder.write("a.y4m", Clip::solid([0.3, 0.0, 0.0]).to_y4m());
    for command in ["run --panel off", "render"] {
        // The middle of SMPTE bars is green, at 0.44.
        for (option, levels) in
            [("", &[0.3][..]), ("?on_loss=black", &[0.3, 0.0]), ("?on_loss=bars", &[0.3, 0.4])]
        {
            _ = std::fs::remove_file(folder.path("take.y4m"));
            folder.succeed(&format!(
                "{command} p.toml --in a=a.y4m{option} --out take.y4m --fields 8"
            ));
            assert_eq!(levels_seen(&folder, "take.y4m"), levels, "{command} {option}");
        }
    }
}

#[test]
fn a_rig_names_files_from_its_own_folder_waits_for_a_device_and_yields_to_flags() {
    let folder = Folder::default();
    std::fs::create_dir(folder.path("room")).unwrap();
    folder.write("room/a.y4m", Clip::solid([0.7, 0.0, 0.0]).to_y4m());
    folder.write(
        "room/rig.toml",
        "standard = 'pal'\n[inputs]\na = 'a.y4m'\nb = 'v4l2:/dev/video63'\n[outputs]\ntape = { device = 'take.y4m', depth = 10 }",
    );
    let mut daemon = start(&folder, "run --rig room/rig.toml --standard ntsc");
    daemon.wait_for_log("wait for it");
    daemon.wait_fields(4);
    let status = daemon.status();
    assert_eq!(
        (&status["inputs"]["b"]["state"], &status["outputs"]["tape"]["state"]),
        (&"absent".into(), &"running".into())
    );
    assert!(daemon.stop("TERM").success());
    assert_eq!(levels_seen(&folder, "room/take.y4m"), [0.7]);
}

#[test]
fn a_full_disk_stops_only_the_output_that_is_on_it() {
    let folder = Folder::default();
    std::os::unix::fs::symlink("/dev/full", folder.path("full.uyvy")).unwrap();
    let mut daemon = start(&folder, "run --out full.uyvy --out null");
    daemon.wait_for_log("the disk is full");
    daemon.wait_fields(30);
    assert_eq!(daemon.status()["outputs"]["out1"]["state"], "failed");
    assert_eq!(daemon.stop("INT").code(), Some(2));

    assert!(folder.refuse("run --out full.uyvy --panel off").contains("the disk is full"));
}

#[test]
fn an_output_that_stalls_loses_counted_frames_and_holds_nothing_up() {
    let folder = Folder::default();
    let mut command = folder.command(["run", "--out", "-"]);
    command.stdout(std::process::Stdio::piped());
    let mut daemon = Daemon::start(command);
    daemon.wait_for_status("dropped frames", |status| {
        status["outputs"]["out1"]["dropped"].as_u64() > Some(5)
    });
    daemon.wait_for_log("losing frames");
    daemon.wait_fields(10);
    assert_eq!(daemon.stop("TERM").code(), Some(2));
    daemon.wait_for_log("nothing is reading it");
}

#[test]
fn a_rig_never_records_over_last_night() {
    let folder = Folder::default();
    folder.write("rig.toml", "panel = 'off'\noutputs.tape = 'night.uyvy'");
    for fields in [6, 4, 2] {
        folder.succeed(&format!("run --rig rig.toml --fields {fields}"));
    }
    let fields = ["night.uyvy", "night-2.uyvy", "night-3.uyvy"]
        .map(|name| folder.read(name).len() / (720 * 480));
    assert_eq!(fields, [6, 4, 2]);
}

#[test]
fn run_passes_over_any_file_that_a_flag_names_and_render_replaces_it() {
    let folder = Folder::default();
    let fields = |name: &str| folder.read(name).len() / (720 * 480);
    folder.succeed("run --panel off --fields 6 --out a.uyvy --take t.take");
    let take = folder.read("t.take");
    let mut daemon = start(&folder, "run --fields 4 --out a.uyvy --out a-2.uyvy --take t.take");
    assert!(daemon.wait().success());
    assert!(daemon.log().contains("a.uyvy exists already, so recording to a-3.uyvy"));
    assert_eq!(["a.uyvy", "a-2.uyvy", "a-3.uyvy"].map(fields), [6, 4, 4]);
    assert!(folder.read("t.take") == take);

    folder.succeed("render --take t-2.take --out a.uyvy");
    assert_eq!(fields("a.uyvy"), 4);
}

#[test]
fn a_hang_up_does_not_stop_the_picture() {
    let folder = Folder::default();
    let mut daemon = start(&folder, "run");
    daemon.signal("HUP");
    daemon.wait_fields(10);
    assert!(daemon.stop("INT").success());
}

#[test]
fn an_ntsc_run_with_one_input_stays_under_60_megabytes() {
    let folder = Folder::default();
    folder.write("a.y4m", Clip::solid([0.3, 0.0, 0.0]).to_y4m());
    let patch = project("benches/patches/colorize.toml");
    let daemon =
        start(&folder, &format!("run {} --in a=a.y4m?loop=true --out take.y4m", patch.display()));
    daemon.wait_fields(30);
    let status = std::fs::read_to_string(format!("/proc/{}/status", daemon.id())).unwrap();
    let peak = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
    assert!(peak.parse::<u32>().unwrap() < 58_000, "{peak} KiB");
}
