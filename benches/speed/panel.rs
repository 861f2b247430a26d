//! The full studio in NTSC, with no browser and with one that watches all that the page can.

#[path = "../../tests/support/browser.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod browser;

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use self::browser::Browser;
use super::{footage, median, patch_file};

/// Runs with and without a page take turns, so that a change in the machine's load meets both.
const ROUNDS: usize = 5;
const FIELDS: u64 = 900;

/// How long the pictures are counted for, and then how often a knob is moved.
const COUNTING: Duration = Duration::from_secs(8);
const MOVES: usize = 20;

#[derive(Default)]
struct Seen {
    program_rates: Vec<f64>,
    preview_rates: Vec<f64>,
    delays: Vec<f64>,
}

pub fn measure(folder: &Path) {
    footage::write(&folder.join("a.uyvy"), (720, 480), 30, 1);
    footage::write(&folder.join("b.uyvy"), (720, 480), 30, 2);
    let mut seen = Seen::default();
    let rounds: Vec<[Value; 2]> =
        (0..ROUNDS).map(|_| [play(folder, None), play(folder, Some(&mut seen))]).collect();
    println!("\n| Field thread, ms | No page | Page open | Rise |\n| --- | --- | --- | --- |");
    for share in ["p50", "p99"] {
        let time = |run: &Value| run["render_ms"][share].as_f64().unwrap();
        let [without, with] =
            [0, 1].map(|n| median(rounds.iter().map(|it| time(&it[n])).collect()));
        println!("| {share} | {without} | {with} | {:.1}% |", (with / without - 1.0) * 100.0);
    }
    let slowest = seen.delays.iter().copied().fold(0.0, f64::max);
    println!(
        "\nPictures a second: {:.1} of the program, and {:.1} of each preview.\n\
         From a knob to the decoded picture: median {:.0} ms, at most {slowest:.0} ms.",
        median(seen.program_rates),
        median(seen.preview_rates),
        median(seen.delays),
    );
}

fn play(folder: &Path, seen: Option<&mut Seen>) -> Value {
    let line = format!(
        "--in a=a.uyvy?loop=true --in b=b.uyvy?loop=true --out null --threads 1 --fields {FIELDS} \
         --set preview.in1=in.a --set preview.in2=in.b --set preview.in3=wipe \
         --set preview.in4=color --panel 127.0.0.1:0 --socket ctl --report panel.json"
    );
    let mut command = Command::new(env!("CARGO_BIN_EXE_owego"));
    command.current_dir(folder).arg("run").arg(patch_file("studio.toml")).args(line.split(' '));
    command.env("XDG_STATE_HOME", folder).env_remove("OWEGO_LOG");
    let mut studio = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(studio.stderr.take().unwrap()).lines().map(Result::unwrap);
    let link = log.find_map(|line| Some(line.split_once("http://")?.1.to_owned())).unwrap();
    if let Some(seen) = seen {
        watch(Browser::open(link.trim_end_matches('/')), seen);
    }
    assert!(studio.wait().unwrap().success());
    serde_json::from_slice(&std::fs::read(folder.join("panel.json")).unwrap()).unwrap()
}

fn watch(mut page: Browser, seen: &mut Seen) {
    let preview = |n| json!({ "monitor": n, "view": "picture", "wire": format!("preview.in{n}"), "small": true });
    let others = [
        json!({ "monitor": 0, "view": "picture", "wire": "out" }),
        json!({ "monitor": 5, "view": "waveform", "wire": "out" }),
        json!({ "monitor": 6, "view": "vectorscope", "wire": "out" }),
        json!({ "monitor": 7, "view": "picture", "wire": "switch" }),
        json!({ "monitor": 8, "view": "trace", "wire": "ripple" }),
    ];
    let monitors: Value = (1..=4).map(preview).chain(others).collect();
    page.ask(json!({ "command": "watch", "marks": true, "monitors": monitors }));
    page.until("every monitor", |page| (0..8).all(|monitor| page.count(monitor) > 0));

    let (start, before) = (Instant::now(), [0, 1].map(|monitor| page.count(monitor)));
    page.until("time to pass", |_| start.elapsed() > COUNTING);
    let rate =
        |n: u8| (page.count(n) - before[usize::from(n)]) as f64 / start.elapsed().as_secs_f64();
    seen.program_rates.push(rate(0));
    seen.preview_rates.push(rate(1));

    // A pedestal of 1 makes the picture white, and one of −1 black.
    let mut random = fastrand::Rng::with_seed(1);
    for to in [1.0, -1.0].into_iter().cycle().take(MOVES) {
        std::thread::sleep(Duration::from_millis(random.u64(..34)));
        let start = Instant::now();
        page.send(json!({ "command": "turn", "target": "out.pedestal", "to": to }));
        let is_there = |page: &Browser| {
            let [red, green, blue] = page.picture(0).unwrap().at(0.5, 0.5);
            (red + green + blue > 1.5) == (to > 0.0)
        };
        while page.listen() != Some(0) || !is_there(&page) {}
        seen.delays.push(start.elapsed().as_secs_f64() * 1e3);
    }
    page.send(json!({ "command": "turn", "target": "out.pedestal", "to": 0 }));
    // It watches to the end, when the studio closes the socket.
    while let Ok(message) = page.socket.read() {
        if message.is_binary() {
            _ = page.socket.send(r#"{"command": "seen"}"#.into());
        }
    }
}
