//! How long a knob waits while a very large patch is edited, and what the history takes.

use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::live::Studio;

const MODULES: usize = 300;
const SCENES: usize = 100;
const ROUNDS: usize = 5;

/// The time between turns, which is that of a fast fader.
const PAUSE: Duration = Duration::from_millis(2);

/// Each makes the commands of a round. Only the last of them is timed.
type Edit = fn(usize) -> Vec<Value>;

const EDITS: [(&str, Edit); 9] = [
    ("rename", |n| {
        vec![
            json!({ "command": "rename", "module": format!("m{}", n + 5), "name": format!("q{n}") }),
        ]
    }),
    ("add", |n| vec![json!({ "command": "add", "type": "vca", "name": format!("new{n}") })]),
    ("remove", |n| vec![json!({ "command": "remove", "module": format!("new{n}") })]),
    ("undo", |n| vec![title(n), json!({ "command": "undo" })]),
    ("cable", |n| vec![json!({ "command": "set", "assignments": [format!("m1.in=in.x{n}")] })]),
    ("save", |_| vec![json!({ "command": "save" })]),
    ("store a scene", |n| vec![json!({ "command": "store_scene", "name": format!("new{n}") })]),
    ("recall a scene", |n| vec![json!({ "command": "scene", "name": format!("s{n}") })]),
    ("load", |_| vec![json!({ "command": "load", "file": "large.toml" })]),
];

pub fn measure(folder: &Path) {
    println!(
        "{MODULES} modules and {SCENES} scenes, in ms: each edit, and the longest wait of a turn"
    );
    let studio = Studio::start(folder, &write(folder, &rack()), "ntsc");
    let (mut editor, mut hand) = (studio.connect(), studio.connect());
    let mut turns = (0..).map(turn);
    for (name, edit) in EDITS {
        let (mut times, mut longest) = (Vec::new(), 0.0_f64);
        for mut commands in (0..ROUNDS).map(edit) {
            let timed = commands.pop().unwrap();
            commands.iter().for_each(|command| _ = editor.milliseconds(command));
            thread::scope(|scope| {
                let editing = scope.spawn(|| editor.milliseconds(&timed));
                for turn in turns.by_ref() {
                    thread::sleep(PAUSE);
                    longest = longest.max(hand.milliseconds(&turn));
                    if editing.is_finished() {
                        break;
                    }
                }
                times.push(editing.join().unwrap());
            });
        }
        println!("  {name:16}{:8.1}{longest:8.1}", crate::median(times));
    }
    drop(studio);

    println!("Resident MB after one change of title, after 100 turns, and after 40 more titles");
    let comments = format!("#{}\n", "x".repeat(98)).repeat(41_000);
    for (name, text) in [("that patch", rack()), ("4 MB of comments", comments)] {
        let studio = Studio::start(folder, &write(folder, &text), "ntsc");
        let mut editor = studio.connect();
        let mut after = |commands: Vec<Value>| {
            commands.iter().for_each(|command| _ = editor.milliseconds(command));
            // Freed memory goes back within two seconds of the last edit.
            thread::sleep(Duration::from_secs(3));
            studio.resident_megabytes()
        };
        let [first, turned, edited] =
            [vec![title(0)], (0..100).map(turn).collect(), (1..=40).map(title).collect()]
                .map(&mut after);
        println!("  {name:16}{first:8.0}{turned:8.0}{edited:8.0}");
    }
}

fn turn(number: usize) -> Value {
    json!({ "command": "turn", "target": "out.gain", "to": (number % 1000) as f64 / 1e3 })
}

fn title(number: usize) -> Value {
    json!({ "command": "title", "title": number.to_string() })
}

/// A chain of amplifiers, with both knobs of each in every scene.
fn rack() -> String {
    let module = |it: usize| format!("[m{it}]\ntype = 'vca'\nin = 'm{}'\n", it - 1);
    let knobs: String =
        (1..MODULES).map(|it| format!("m{it}.gain = 0.5\nm{it}.pedestal = 0.1\n")).collect();
    let scenes = (0..SCENES).map(|it| format!("[scenes.s{it}]\n{knobs}"));
    let first = "[m0]\ntype = 'bars'\n[out]\nin = 'm0'\n".to_owned();
    [first].into_iter().chain((1..MODULES).map(module)).chain(scenes).collect()
}

fn write(folder: &Path, text: &str) -> PathBuf {
    std::fs::write(folder.join("large.toml"), text).unwrap();
    folder.join("large.toml")
}
