//! What a field of a dissolve costs, against its two patches alone.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::{OWEGO, alternate, footage, in_repository, median_of, reported_milliseconds};

const ROUNDS: usize = 7;

const PAIRS: [[&str; 2]; 4] = [
    ["colorize", "internal-key"],
    ["susquehanna", "silk"],
    ["kaleidoscope", "whirlpool"],
    ["worn-tape", "coral"],
];

pub fn measure(folder: &Path) {
    println!("\nMilliseconds for a field of a dissolve, on one thread; medians of {ROUNDS} rounds");
    println!(
        "{:<12}{:<26}{:>7}{:>7}{:>10}{:>14}",
        "standard", "patches", "one", "other", "dissolve", "over the sum"
    );
    for standard in ["ntsc", "1080i59.94"] {
        let cameras = footage::cameras(folder, standard);
        for [old, new] in PAIRS {
            // A render has no clock, so it never holds the outgoing picture.
            let play = |events: &[Value]| replay(folder, standard, &cameras, events);
            let dissolve = [patch(old), json!({ "field": 0, "dissolve": 60 }), patch(new)];
            let rounds = alternate(
                ROUNDS,
                [&|| play(&[patch(old)]), &|| play(&[patch(new)]), &|| play(&dissolve)],
            );
            let [one, other, both] = [0, 1, 2].map(|column| median_of(&rounds, |it| it[column]));
            let excess =
                median_of(&rounds, |[one, other, both]| 100.0 * (both / (one + other) - 1.0));
            let names = format!("{old}, {new}");
            println!("{standard:<12}{names:<26}{one:>7.2}{other:>7.2}{both:>10.2}{excess:>+13.0}%");
        }
    }
}

fn patch(name: &str) -> Value {
    let text = std::fs::read_to_string(in_repository(&format!("config/patches/{name}.toml")));
    json!({ "field": 0, "patch": text.unwrap(), "ids": {} })
}

fn replay(folder: &Path, standard: &str, cameras: &str, events: &[Value]) -> f64 {
    let header = json!({ "format": 1, "standard": standard, "revision": 1 });
    let end = json!({ "field": 60, "end": {} });
    let lines = [&header].into_iter().chain(events).chain([&end]).map(|it| format!("{it}\n"));
    std::fs::write(folder.join("dissolve.take"), lines.collect::<String>()).unwrap();
    let mut render = Command::new(OWEGO);
    render
        .current_dir(folder)
        .args("render --take dissolve.take --threads 1 --out null".split(' '));
    render.args(cameras.split_whitespace());
    reported_milliseconds(folder, render)
}
