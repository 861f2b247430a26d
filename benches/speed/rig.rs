//! How long a live studio takes to change its rig, and what a thousand changes leave behind.

use std::path::Path;
use std::process::Command;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::live::Studio;
use crate::{median, run};

const ROUNDS: usize = 11;
const SWAPS: usize = 1000;

/// Long enough for the decoders of one change to settle before the next.
const PAUSE: Duration = Duration::from_millis(400);

pub fn measure(folder: &Path) {
    let clip = "-loglevel error -y -f lavfi -i testsrc2=1280x720:30:d=20 -f lavfi -i sine=d=20 \
                -pix_fmt yuv420p -g 60 clip.mp4";
    run(Command::new("ffmpeg").current_dir(folder).args(clip.split_whitespace()));
    let studio = Studio::start(folder, Path::new("colorize"), "ntsc");
    let mut socket = studio.connect();
    let plug = |spec: &str| json!({ "command": "input", "name": "a", "spec": spec });
    let mut time = |what: &str, command: &dyn Fn(usize) -> Value| {
        let times = Vec::from_iter((0..ROUNDS).map(|round| {
            thread::sleep(PAUSE);
            socket.milliseconds(&command(round))
        }));
        let worst = times.iter().copied().fold(0.0, f64::max);
        println!("{what:<44} {:5.0} ms, at worst {worst:.0}", median(times));
    };
    let standard = |names: [&'static str; 2]| move |round: usize| json!({ "command": "standard", "standard": names[round % 2] });

    println!("\nChanges of rig, from the command to its answer");
    time("plugging in demo", &|_| plug("demo"));
    time("pal and ntsc, with demo", &standard(["pal", "ntsc"]));
    // Under a new name each time, so that nothing is known of it yet.
    time("plugging in a 720p H.264 clip with sound", &|round| {
        std::fs::hard_link(folder.join("clip.mp4"), folder.join(format!("{round}.mp4"))).unwrap();
        plug(&format!("{round}.mp4?loop=true"))
    });
    time(
        "a seek in it",
        &|round| json!({ "command": "transport", "input": "a", "seek": (round * 7 % 19) as f64 + 0.9 }),
    );
    time("ntsc and pal, with the clip", &standard(["ntsc", "pal"]));
    time("1080i50 and ntsc, with the clip", &standard(["1080i50", "ntsc"]));

    socket.milliseconds(&json!({ "command": "standard", "standard": "ntsc" }));
    for swaps in [20, SWAPS] {
        for spec in ["clip.mp4?loop=true", "demo"].into_iter().cycle().take(swaps) {
            socket.milliseconds(&plug(spec));
        }
        thread::sleep(5 * PAUSE);
        let (threads, descriptors) = (studio.count("task"), studio.count("fd"));
        let memory = studio.resident_megabytes();
        println!(
            "after {swaps:4} swaps: {threads} threads, {descriptors} descriptors, {memory:.1} MB"
        );
    }
}
