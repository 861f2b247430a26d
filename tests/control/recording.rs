//! Recordings that are started and stopped while the studio plays, with ffmpeg as the judge.

use std::f32::consts::TAU;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

const RECORDINGS: &str = ".local/share/owego/recordings";
const NTSC_FRAME: f64 = 1.001 / 30.0;

struct Studio {
    daemon: Daemon,
    folder: Folder,
}

impl Studio {
    /// Plays upright stripes that drift sideways, a step in each field. They loop with no jump,
    /// which would look like a reversed field.
    fn stripes(format: Format, rig: &str) -> Self {
        let folder = Folder::default();
        let level = |field, x| 0.5 + 0.4 * (TAU * (x as f32 / 120.0 + field as f32 / 16.0)).sin();
        let clip = Clip::draw(format, 16, |field, x, _| [level(field, x), 0.0, 0.0]);
        folder.write("a.y4m", clip.to_y4m());
        folder.write("rig.toml", format!("inputs.a = 'a.y4m?loop=true'\n{rig}"));
        Self::start(folder, "--rig rig.toml")
    }

    fn start(folder: Folder, flags: &str) -> Self {
        let mut command = folder.command(format!("run --threads 1 {flags}").split_whitespace());
        let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
        command.env("PATH", path).env("TZ", "UTC");
        Self { daemon: Daemon::start(command), folder }
    }

    #[track_caller]
    fn record(&self, words: &str) -> String {
        self.folder.succeed(&format!("ctl record {words}")).trim_end().to_owned()
    }

    fn recording(&self) -> Value {
        self.daemon.status()["recording"].take()
    }

    #[track_caller]
    fn wait_for(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        self.daemon.wait_for_status(what, |status| holds(&status["recording"]))["recording"].take()
    }

    /// Waits until the file has this many frames, besides any that are missing.
    #[track_caller]
    fn wait_frames(&self, frames: f64) -> Value {
        self.wait_for("frames", |it| seconds(it) / NTSC_FRAME - missing(it) >= frames)
    }
}

fn seconds(recording: &Value) -> f64 {
    recording["seconds"].as_f64().unwrap()
}

fn missing(recording: &Value) -> f64 {
    recording["missing"].as_f64().unwrap()
}

/// Runs ffmpeg or ffprobe, and returns its output and its log.
#[track_caller]
fn tool(line: &str) -> (Vec<u8>, String) {
    let mut words = line.split_whitespace();
    let output = Command::new(words.next().unwrap()).args(words).output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{line}: {log}");
    (output.stdout, log)
}

fn probe(file: &str, entries: &str) -> Vec<String> {
    let line = format!("ffprobe {file} -select_streams v -show_entries {entries} -of flat");
    let text = String::from_utf8(tool(&line).0).unwrap();
    text.lines().map(|line| line.split_once('=').unwrap().1.replace('"', "")).collect()
}

/// When each frame that decodes is shown.
fn frame_times(file: &str) -> Vec<f64> {
    let times = probe(file, "frame=best_effort_timestamp_time");
    times.iter().map(|time| time.parse().unwrap()).collect()
}

/// How many frames idet finds to move top field first, and bottom field first.
fn motion(file: &str) -> [u32; 2] {
    let log = tool(&format!("ffmpeg -i {file} -vf idet -an -f null -")).1;
    let counts = log.rsplit_once("Single frame detection:").unwrap().1;
    let words: Vec<&str> = counts.split_whitespace().collect();
    [words[1], words[3]].map(|count| count.parse().unwrap())
}

#[test]
fn each_format_has_its_field_order_shape_and_colour() {
    // Of the two names for SD's matrix, and for its curve, ProRes has only one.
    let ntsc = ["smpte170m smpte170m", "smpte170m bt709", "smpte170m smpte170m"];
    let pal = ["bt470bg bt709", "smpte170m bt709", "bt470bg bt709"];
    let is_ffprobe_4 = tool("ffprobe -version").0.starts_with(b"ffprobe version 4.");
    for (format, aspect, colours, primaries, order) in
        [(NTSC, "8:9", ntsc, "smpte170m", "bb"), (PAL, "16:15", pal, "bt470bg", "tt")]
    {
        let studio = Studio::stripes(format, "");
        assert_eq!(studio.recording(), Value::Null);
        let formats = [("", "ffv1"), ("--format ProRes", "prores"), ("--format h264", "h264")];
        for ((flag, codec), colour) in formats.into_iter().zip(colours) {
            let file = studio.record(&format!("on {flag}"));
            studio.wait_frames(16.0);
            assert_eq!(studio.record("off"), file);
            let tags = "stream=codec_name,sample_aspect_ratio,display_aspect_ratio,\
                        color_space,color_transfer,color_primaries";
            assert_eq!(
                probe(&file, tags).join(" "),
                format!("{codec} {aspect} 4:3 {colour} {primaries}")
            );
            // Some versions of ffprobe give the range of ProRes only for its frames.
            let ranges = probe(&file, "frame=color_range");
            assert!(ranges.len() > 8 && ranges.iter().all(|it| it == "tv"), "{codec}: {ranges:?}");
            // Each order has two names, and from 7.1 ffmpeg insists on the second.
            let names: &[&str] = match (codec, order) {
                // Version 4 gives the order of H.264 only for its frames, whatever wrote the file.
                ("h264", _) if is_ffprobe_4 => &["unknown"],
                (_, "tt") => &["tt", "tb"],
                _ => &["bb", "bt"],
            };
            let tagged = probe(&file, "stream=field_order").join(" ");
            assert!(names.contains(&tagged.as_str()), "{codec} {order}: {tagged}");
            let flags = probe(&file, "frame=interlaced_frame,top_field_first");
            let due = ["1", if order == "tt" { "1" } else { "0" }];
            assert!(flags.len() > 16 && flags.chunks(2).all(|it| it == due), "{codec}: {flags:?}");
            let [top, bottom] = motion(&file);
            let (right, wrong) = if order == "tt" { (top, bottom) } else { (bottom, top) };
            assert!(right >= 5 && right > 4 * wrong, "{codec} {order}: {top} and {bottom}");
        }
    }
}

#[test]
fn recordings_are_dated_and_never_replace_a_file() {
    let studio = Studio::stripes(NTSC, "record = { format = 'h264', depth = 10 }");
    let dated = |second: i64| {
        let time = jiff::Timestamp::from_second(second).unwrap().strftime("%Y-%m-%d-%H%M%S");
        format!("{RECORDINGS}/owego-{time}.mp4")
    };
    let now = jiff::Timestamp::now().as_second();
    let taken: Vec<String> = (now..now + 120).map(dated).collect();
    taken.iter().for_each(|name| studio.folder.write(name, ""));

    assert_eq!(studio.record("off"), "");
    let first = studio.record("");
    assert_eq!(studio.recording()["state"], "recording");
    assert_eq!(studio.record("start"), first);
    assert!(studio.folder.refuse("ctl record on --format ffv1").contains("another format"));
    assert_eq!(studio.record(""), first);
    assert_eq!(studio.recording()["state"], "finished");
    assert!(taken.iter().any(|name| first.replace("-2.mp4", ".mp4").ends_with(name)), "{first}");
    assert_eq!(probe(&first, "stream=pix_fmt"), ["yuv420p10le"]);
    assert!(taken.iter().all(|name| studio.folder.read(name).is_empty()));
    assert!(studio.folder.refuse("ctl record on --format h265").contains("`h264`"));
}

#[test]
fn stopping_the_studio_finishes_its_recording_within_80_megabytes() {
    let mut studio = Studio::stripes(NTSC, "outputs = { one = 'take.y4m', two = 'null' }");
    let file = studio.record("on");
    studio.wait_frames(30.0);
    let status = fs::read_to_string(format!("/proc/{}/status", studio.daemon.id())).unwrap();
    let peak = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
    assert!(peak.parse::<u32>().unwrap() < 78_000, "{peak} KiB");
    assert!(studio.daemon.stop("TERM").success());
    // Only a file that was closed says how long it is.
    assert!(probe(&file, "format=duration")[0].parse::<f64>().unwrap() > 0.99);
}

#[test]
fn after_a_kill_the_file_plays_up_to_the_last_two_seconds() {
    for (format, ffmpeg_too) in [("ffv1", false), ("ffv1", true), ("prores", true), ("h264", true)]
    {
        let mut studio = Studio::stripes(NTSC, "");
        let file = studio.record(&format!("on --format {format}"));
        let (encoder, last) = (studio.daemon.children()[0], studio.wait_frames(66.0));
        signal("KILL", &[studio.daemon.id(), encoder][..1 + usize::from(ffmpeg_too)]);
        studio.daemon.wait();
        let state = || fs::read_to_string(format!("/proc/{encoder}/stat"));
        eventually("ffmpeg to end", || {
            (!state().is_ok_and(|it| !it.contains(") Z"))).then_some(())
        });
        // In frames, which do not depend on how busy this machine is.
        let (kept, sent) = (frame_times(&file).len(), seconds(&last) / NTSC_FRAME - missing(&last));
        assert!(kept as f64 > sent - 30.0, "{format}: {kept} of {sent} frames");
    }
}

#[test]
fn a_stalled_disk_loses_counted_frames_and_the_rest_keep_their_time_and_their_sound() {
    // The picture and the sound are the same slow ramp, so each says when it was made.
    let folder = Folder::default();
    folder.write("p.toml", "o = { type = 'oscillator', frequency = 0.7 }\nout.in = 'o.triangle'\naudio.left = 'o.triangle'");
    let mut studio = Studio::start(folder, "p.toml --out whole.mkv");
    let whole = studio.folder.path("whole.mkv").display().to_string();
    let file = studio.record("on");
    studio.wait_frames(2.0);
    signal("STOP", &studio.daemon.children());
    // The two queues need not fill at the same moment.
    studio.daemon.wait_for_log(&format!("{file} cannot keep up"));
    studio.daemon.wait_for_log("whole.mkv cannot keep up");
    let both_full = missing(&studio.recording());
    let stalled = studio.wait_for("missing frames", |it| missing(it) >= both_full + 15.0);
    signal("CONT", &studio.daemon.children());
    studio.wait_for("the rest", |it| seconds(it) > seconds(&stalled) + 1.5);
    studio.record("off");
    let end = studio.recording();
    studio.daemon.wait_for_log(&format!("is missing {} frames", missing(&end)));
    assert!(studio.daemon.stop("INT").success());

    for name in [&file, &whole] {
        let number = |time: &f64| (time / NTSC_FRAME).round() as usize;
        let numbers: Vec<usize> = frame_times(name).iter().map(number).collect();
        let length = numbers[numbers.len() - 1] + 1;
        assert!(length - numbers.len() >= 10, "{name}: {numbers:?}");
        if *name == file {
            assert_near(seconds(&end) as f32, (length as f64 * NTSC_FRAME) as f32, 0.002);
            assert!(length - numbers.len() <= missing(&end) as usize);
        }
        let centre =
            format!("{} passthrough -vf crop=2:1:360:241:exact=1 -f rawvideo -", frame_timing());
        let pictures = tool(&format!("ffmpeg -i {name} {centre}")).0;
        let sound = tool(&format!("ffmpeg -i {name} -af pan=mono|c0=c0 -f f32le -")).0;
        let sound: Vec<f32> =
            sound.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)).collect();
        for (picture, number) in pictures.chunks(4).zip(&numbers) {
            // That row is half way through the first field. A frame's error would be 0.047.
            let heard = sound[((*number as f64 + 0.28) * NTSC_FRAME * 48e3) as usize];
            assert_near((f32::from(picture[0]) - 16.0) / 219.0, 0.5 + heard / 2.0, 0.01);
        }
    }
}

#[test]
fn a_dead_encoder_or_a_full_disk_ends_only_the_recording() {
    let studio = Studio::stripes(NTSC, "outputs.monitor = 'null'");
    let failure = || {
        let failed = studio.wait_for("a failure", |it| it["state"] == "failed");
        studio.daemon.wait_fields(4);
        format!("{}", failed["fault"])
    };
    let file = studio.record("on");
    studio.wait_frames(20.0);
    signal("KILL", &studio.daemon.children());
    assert!(failure().contains("ffmpeg died"));
    assert!(!frame_times(&file).is_empty());

    // The real ffmpeg, with a full device in place of its file.
    let script = "#!/bin/bash\nPATH=${PATH#*:}\nexec ffmpeg \"${@:1:$#-1}\" -f matroska /dev/full";
    studio.folder.write("script", script);
    fs::set_permissions(studio.folder.path("script"), fs::Permissions::from_mode(0o755)).unwrap();
    fs::create_dir(studio.folder.path("bin")).unwrap();
    fs::rename(studio.folder.path("script"), studio.folder.path("bin/ffmpeg")).unwrap();
    let empty = studio.record("on");
    assert!(failure().contains("the disk is full"));
    assert!(!fs::exists(empty).unwrap());

    fs::remove_file(studio.folder.path("bin/ffmpeg")).unwrap();
    studio.record("on");
    assert!(!frame_times(&studio.record("off")).is_empty());

    fs::remove_dir_all(studio.folder.path(RECORDINGS)).unwrap();
    studio.folder.write(RECORDINGS, "no folder");
    assert!(studio.folder.refuse("ctl record on").contains("recordings"));
}
