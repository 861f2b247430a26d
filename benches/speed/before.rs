//! The heaviest patches at 1080i, beside an earlier build.
//!
//! `BEFORE` in the environment names that build. Without it, `make` builds the first release.

use std::path::{Path, PathBuf};
use std::process::Command;

use toml_edit::DocumentMut;

use crate::{
    OWEGO, alternate, footage, in_repository, median_of, render_with, reported_milliseconds, run,
    studio,
};

const PIECES: [&str; 5] = ["levels", "cross-color", "rose-window", "rotating-weave", "contours"];
const ROUNDS: usize = 7;

pub fn compare(folder: &Path) {
    let cameras = footage::cameras(folder, "1080i59.94");
    println!("\nA 1080i field beside an earlier build; medians of {ROUNDS} rounds");
    println!("{:<18}{:>8}{:>12}{:>10}{:>8}", "patch", "threads", "before, ms", "now, ms", "ratio");
    for (name, patch, threads) in patches(folder) {
        let inputs = if threads == 1 { &cameras } else { "--standard 1080i59.94" };
        let arguments = format!("{inputs} --threads {threads} --fields 60 --out null");
        let time = |program: &Path| {
            reported_milliseconds(folder, render_with(program, folder, &patch, &arguments))
        };
        let rounds = alternate(ROUNDS, [&|| time(&earlier_build()), &|| time(Path::new(OWEGO))]);
        println!(
            "{name:<18}{threads:>8}{:>12.2}{:>10.2}{:>7.2}x",
            median_of(&rounds, |round| round[0]),
            median_of(&rounds, |round| round[1]),
            median_of(&rounds, |[before, now]| before / now),
        );
    }
}

/// A count is the same in every run, which a time is not. Valgrind offers no AVX-512.
pub fn count_instructions(folder: &Path) {
    let cameras = footage::cameras(folder, "1080i59.94");
    println!("\nMillions of instructions for a 1080i field, beside an earlier build");
    println!("{:<18}{:>10}{:>10}{:>8}", "patch", "before", "now", "ratio");
    for (name, patch, _) in patches(folder) {
        let per_field = |program: &Path| {
            let count = |fields: usize| {
                let arguments = format!("{cameras} --simd auto --fields {fields} --out null");
                instructions(folder, &render_with(program, folder, &patch, &arguments))
            };
            (count(8) - count(4)) / 4e6
        };
        let (before, now) = (per_field(&earlier_build()), per_field(Path::new(OWEGO)));
        println!("{name:<18}{before:>10.0}{now:>10.0}{:>7.2}x", before / now);
    }
}

fn earlier_build() -> PathBuf {
    let named = std::env::var("BEFORE");
    in_repository(named.as_deref().unwrap_or("target/first-release/owego"))
}

/// Each one's name, its file, and the threads that it is timed on.
fn patches(folder: &Path) -> Vec<(&'static str, PathBuf, usize)> {
    let piece = |name| {
        let file = format!("{name}.toml");
        let text = std::fs::read_to_string(in_repository("config/patches").join(&file)).unwrap();
        let mut patch: DocumentMut = text.parse().unwrap();
        // The first release does not know this key, and it changes no picture.
        patch.remove("main_controls");
        std::fs::write(folder.join(&file), patch.to_string()).unwrap();
        (name, folder.join(file), 2)
    };
    let [light, heavy] = studio::halves(folder);
    PIECES
        .map(piece)
        .into_iter()
        .chain([("studio", light, 1), ("studio, later", heavy, 1)])
        .collect()
}

fn instructions(folder: &Path, render: &Command) -> f64 {
    let mut valgrind = Command::new("valgrind");
    valgrind.current_dir(folder).args([
        "--tool=cachegrind",
        "--cache-sim=no",
        "--cachegrind-out-file=counts",
    ]);
    run(valgrind.arg(render.get_program()).args(render.get_args()));
    let counts = std::fs::read_to_string(folder.join("counts")).unwrap();
    counts.lines().find_map(|line| line.strip_prefix("summary: ")).unwrap().parse().unwrap()
}
