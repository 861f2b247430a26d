//! Compressed files as inputs: how soon they start, what a frame costs, and memory over an hour.

use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::live::{Studio, resident_megabytes};
use crate::{OWEGO, alternate, cpu_seconds, footage, median, median_of, run};

const ROUNDS: usize = 7;
const FRAMES: usize = 300;
const LIVE: Duration = Duration::from_secs(30);

/// The rate of a phone's 1080p30, with the tags of its HDR.
const PHONE: &str = "-pix_fmt yuv420p10le -c:v libx265 -preset ultrafast -b:v 10M -x265-params \
                     log-level=error:colorprim=bt2020:transfer=arib-std-b67:colormatrix=bt2020nc";

/// Each has a name, the size that it is made from, and ffmpeg's options.
const CLIPS: [(&str, &str, &str); 5] = [
    ("tape.dv", "720x480", "-vf setfield=bff -pix_fmt yuv411p -aspect 4:3 -ac 2"),
    ("sd.mp4", "720x480", "-pix_fmt yuv420p -preset veryfast -b:v 4M"),
    ("hd.mp4", "1920x1080", "-pix_fmt yuv420p -preset veryfast -b:v 10M"),
    ("untagged.avi", "720x480", "-pix_fmt yuv422p -c:v huffyuv"),
    ("hdr.mov", "1920x1080", PHONE),
];

fn ffmpeg(folder: &Path, line: &str) {
    let mut ffmpeg = Command::new("ffmpeg");
    run(ffmpeg
        .current_dir(folder)
        .args(["-loglevel", "error", "-y"])
        .args(line.split_whitespace()));
}

fn render(folder: &Path, program: &str, input: &str, flags: &str) -> Command {
    let mut command = Command::new(program);
    let line = format!(
        "render through.toml --standard ntsc --threads 1 --out null --in a={input} {flags}"
    );
    command.current_dir(folder).args(line.split_whitespace());
    command
}

/// `BEFORE` in the environment names another build of `owego`, to be measured by turns with this.
pub fn measure(folder: &Path) {
    std::fs::write(folder.join("through.toml"), "audio.left = 'audio.left'\n[out]").unwrap();
    footage::write(&folder.join("720x480.uyvy"), (720, 480), 60, 1);
    footage::write(&folder.join("1920x1080.uyvy"), (1920, 1080), 60, 1);
    for (name, size, options) in CLIPS {
        let source = format!(
            "-stream_loop -1 -r 30000/1001 -f rawvideo -pix_fmt uyvy422 -s {size} -i {size}.uyvy"
        );
        ffmpeg(folder, &format!("{source} -f lavfi -i sine=r=48000 -t 10.01 {options} {name}"));
    }
    let now = OWEGO;
    let before = std::env::var("BEFORE").ok();

    println!("\nFiles with sound in NTSC: ms to the first frame, and ms of CPU for each frame");
    for (name, ..) in CLIPS {
        let start = |_| {
            let began = Instant::now();
            run(&mut render(folder, now, name, "--fields 2"));
            began.elapsed().as_secs_f64() * 1e3
        };
        let cost = |program| {
            cpu_seconds(&mut render(folder, program, name, "")).iter().sum::<f64>() * 1e3
                / FRAMES as f64
        };
        let rounds = alternate(ROUNDS, [&|| cost(now), &|| before.as_deref().map_or(0.0, cost)]);
        print!(
            "{name:<14} {:4.0} {:6.2}",
            median((0..ROUNDS).map(start).collect()),
            median_of(&rounds, |it| it[0])
        );
        if before.is_some() {
            print!(
                ", which is {:.2} times the {:.2} before",
                median_of(&rounds, |it| it[0] / it[1]),
                median_of(&rounds, |it| it[1])
            );
        }
        println!();
    }
    play_live(folder);
    watch_memory(folder, now);
}

fn play_live(folder: &Path) {
    let studio = Studio::start(folder, Path::new("colorize"), "ntsc");
    let mut socket = studio.connect();
    socket.ask(&json!({ "command": "input", "name": "a", "spec": "hdr.mov?loop=true" }));
    thread::sleep(LIVE);
    let status = socket.ask(&json!({ "command": "status" }));
    println!(
        "hdr.mov, looping live through colorize for {LIVE:?}: {} frames repeated, {} fields late",
        status["inputs"]["a"]["repeated"], status["late"]
    );
}

/// An hour of a broadcast that changes its size, shape and sound every five seconds.
fn watch_memory(folder: &Path, program: &str) {
    let part = |size, aspect, channels| {
        let sources =
            format!("-f lavfi -i testsrc2={size}:30000/1001:d=5 -f lavfi -i sine=r=48000:d=5");
        let codecs = "-vf setfield=tff -flags +ildct+ilme -c:v mpeg2video -c:a ac3 -b:a 128k";
        ffmpeg(folder, &format!("{sources} {codecs} -aspect {aspect} -ac {channels} part.ts"));
        std::fs::read(folder.join("part.ts")).unwrap()
    };
    let parts = [part("720x480", "4:3", 2), part("352x480", "16:9", 6)].concat();
    std::fs::write(folder.join("hour.ts"), parts.repeat(360)).unwrap();

    let mut render = render(folder, program, "hour.ts", "").stderr(Stdio::null()).spawn().unwrap();
    let (id, mut samples) = (render.id(), Vec::new());
    while render.try_wait().unwrap().is_none() {
        let children = std::fs::read_to_string(format!("/proc/{id}/task/{id}/children"));
        let children = children.unwrap_or_default();
        let decoders =
            children.split_whitespace().filter_map(|it| resident_megabytes(it.parse().ok()?));
        samples.extend(resident_megabytes(id).map(|ours| [ours, decoders.sum()]));
        thread::sleep(Duration::from_millis(200));
    }
    assert!(render.wait().unwrap().success());
    for (tenth, when) in [(1, "second"), (9, "last")] {
        let samples = &samples[samples.len() * tenth / 10..samples.len() * (tenth + 1) / 10];
        let [ours, theirs] = [0, 1].map(|which| median_of(samples, |it| it[which]));
        println!(
            "the {when} tenth of an hour's broadcast: {ours:.1} MB, and {theirs:.1} MB in ffmpeg"
        );
    }
}
