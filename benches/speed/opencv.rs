//! One `rescan` beside OpenCV's `warpAffine` on three `f32` planes, each on one thread.
//!
//! Owego's time is what the module adds to an empty patch, so it includes storing the field.

use std::path::Path;
use std::process::Command;

use crate::{alternate, field_milliseconds, footage, in_repository, median_of, run};

const ZOOM: f64 = 1.1;
const ROUNDS: usize = 7;

pub fn compare(folder: &Path) {
    let arguments = footage::cameras(folder, "1080i59.94") + " --fields 60 --out null";
    let ours = |patch: &str| {
        std::fs::write(folder.join("patch.toml"), patch).unwrap();
        field_milliseconds(folder, Path::new("patch.toml"), &arguments)
    };
    println!("\nA 1080i field, zoomed and turned on one thread; medians of {ROUNDS} rounds");
    println!("{:<10}{:>12}{:>12}{:>8}", "degrees", "OpenCV ms", "Owego ms", "ratio");
    for degrees in [0, 3, 20, 45] {
        let patch = format!(
            "it = {{ type = 'rescan', in = 'in.a', zoom = {ZOOM}, rotate = {degrees} }}\nout.in = 'it'"
        );
        let rounds = alternate(ROUNDS, [&|| theirs(degrees), &|| ours(&patch) - ours("[out]")]);
        println!(
            "{degrees:<10}{:>12.2}{:>12.2}{:>7.2}x",
            median_of(&rounds, |round| round[0]),
            median_of(&rounds, |round| round[1]),
            median_of(&rounds, |[theirs, ours]| theirs / ours),
        );
    }
}

fn theirs(degrees: u32) -> f64 {
    let mut python = Command::new("python3");
    python
        .env("PYTHONPATH", in_repository("target/opencv"))
        .arg(in_repository("benches/speed/warp.py"));
    let printed = run(python.args([ZOOM.to_string(), degrees.to_string()]));
    String::from_utf8(printed).unwrap().trim().parse().unwrap()
}
