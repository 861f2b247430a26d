//! The full studio in NTSC, alone and with every monitor watched: by a client that takes the
//! pictures as a browser on another machine would, and by the page itself in Chromium on this one.
//! Then the page's Perform view, which watches only the program.

#[path = "../../tests/support/browser.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod browser;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::{Value, json};

use self::browser::Browser;
use super::{OWEGO, footage, median, patch_file, report};

/// The kinds of run take turns, so that a change in the machine's load meets them all.
const ROUNDS: usize = 5;
const FIELDS: u64 = 900;

/// How long the pictures are counted for, and then how often a knob is moved.
const COUNTING: Duration = Duration::from_secs(5);
const MOVES: usize = 20;

#[derive(Deserialize)]
struct Seen {
    /// Pictures a second.
    program: f64,
    preview: f64,
    /// From each move until the picture shows it, in milliseconds.
    delays: Vec<f64>,
}

/// The studio's report, and what was seen if it was watched.
type Run = (Value, Option<Seen>);

pub fn measure(folder: &Path) {
    footage::write(&folder.join("a.uyvy"), (720, 480), 30, 1);
    footage::write(&folder.join("b.uyvy"), (720, 480), 30, 2);
    let page = |view| chromium(folder, view);
    let round =
        |_| [play(folder, |_| None), play(folder, client), page("workbench"), page("perform")];
    let rounds: Vec<[Run; 4]> = (0..ROUNDS).map(round).collect();
    let runs = |kind: usize| rounds.iter().map(move |round| &round[kind]);
    let time = |kind, share: &str| {
        median(runs(kind).map(|run| run.0["render_ms"][share].as_f64().unwrap()).collect())
    };
    println!(
        "\n| Watched by | Field p50, ms | p99, ms | Rise in p99 | Program, pictures/s \
         | Each preview | Knob to picture, median ms | Slowest |\n{}|",
        "| --- ".repeat(8)
    );
    let names = ["Nobody", "A client", "Chromium, workbench", "Chromium, Perform view"];
    for (kind, name) in names.into_iter().enumerate() {
        print!("| {name} | {} | {} |", time(kind, "p50"), time(kind, "p99"));
        let seen = || runs(kind).filter_map(|run| run.1.as_ref());
        let delays: Vec<f64> = seen().flat_map(|seen| seen.delays.clone()).collect();
        let Some(slowest) = delays.iter().copied().reduce(f64::max) else {
            println!(" | | | | |");
            continue;
        };
        println!(
            " {:.1}% | {:.1} | {:.1} | {:.0} | {slowest:.0} |",
            (time(kind, "p99") / time(0, "p99") - 1.0) * 100.0,
            median(seen().map(|seen| seen.program).collect()),
            median(seen().map(|seen| seen.preview).collect()),
            median(delays),
        );
    }
}

/// `watch` is given the panel's address, and goes on until the studio stops.
fn play(folder: &Path, watch: impl FnOnce(&str) -> Option<Seen>) -> Run {
    let line = format!(
        "--in a=a.uyvy?loop=true --in b=b.uyvy?loop=true --out null --threads 1 --fields {FIELDS} \
         --set preview.in1=in.a --set preview.in2=in.b --set preview.in3=wipe \
         --set preview.in4=color --panel 127.0.0.1:0 --socket ctl --report report.json"
    );
    let mut command = Command::new(OWEGO);
    command.current_dir(folder).arg("run").arg(patch_file("studio.toml")).args(line.split(' '));
    command.env("XDG_STATE_HOME", folder).env_remove("OWEGO_LOG");
    let mut studio = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(studio.stderr.take().unwrap()).lines().map(Result::unwrap);
    let link = log.find_map(|line| Some(line.split_once("http://")?.1.to_owned())).unwrap();
    let seen = watch(link.trim_end_matches('/'));
    assert!(studio.wait().unwrap().success());
    (report(folder), seen)
}

/// The browser starts before the studio does, so that only the page's own work is measured.
fn chromium(folder: &Path, view: &str) -> Run {
    let mut node = Command::new("node");
    node.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/page.js"));
    node.arg(view).args([COUNTING.as_millis().to_string(), MOVES.to_string()]);
    let mut page = node.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("node");
    let mut said = BufReader::new(page.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(said.next().as_deref(), Some("ready"));
    let run = play(folder, |address| {
        writeln!(page.stdin.take().unwrap(), "http://{address}/").unwrap();
        Some(serde_json::from_str(&said.next().expect("the page's figures")).unwrap())
    });
    assert!(page.wait().unwrap().success());
    run
}

fn client(address: &str) -> Option<Seen> {
    let mut page = Browser::open(address);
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
    let mut seen = Seen { program: rate(0), preview: rate(1), delays: Vec::new() };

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
    Some(seen)
}
