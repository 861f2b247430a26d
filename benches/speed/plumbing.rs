//! What it costs to get a picture in and out: an empty patch beside a copy, and v210 beside UYVY.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use crate::{alternate, cpu_seconds, field_milliseconds, footage, median, median_of, render, run};

const FRAMES: usize = 64;
const FIELD_BYTES: usize = 1920 * 540 * 2;
const ROUNDS: usize = 9;

pub fn measure(folder: &Path) {
    let patch = Path::new("empty.toml");
    std::fs::write(folder.join(patch), "[out]").unwrap();
    footage::write(&folder.join("a.uyvy"), (1920, 1080), FRAMES, 1);
    let flags = |from: &str, to: &str| format!("--standard 1080i59.94 --in a={from} --out {to}");
    run(&mut render(folder, patch, &flags("a.uyvy", "a.v210")));

    let whole = |command: &mut Command| {
        cpu_seconds(command.current_dir(folder)).iter().sum::<f64>() * 1e3 / (2 * FRAMES) as f64
    };
    let rounds = alternate(
        ROUNDS,
        [
            &|| whole(&mut render(folder, patch, &flags("a.uyvy", "copy.uyvy"))),
            &|| whole(Command::new("dd").args(["if=a.uyvy", "of=copy.uyvy", "bs=4147200"])),
            &|| field_milliseconds(folder, patch, &flags("a.uyvy", "null")),
            &|| copy_milliseconds(2 * FRAMES),
            &|| copy_milliseconds(2),
            &|| field_milliseconds(folder, patch, &flags("a.v210", "null?format=v210")),
        ],
    );
    println!(
        "\nAn empty patch, in ms for one 1080i field on one thread; medians of {ROUNDS} rounds"
    );
    for (what, this, that) in [
        ("file to file, all CPU time, beside dd", 0, 1),
        ("the engine, beside a copy from memory", 2, 3),
        ("the engine, beside a copy within the cache", 2, 4),
        ("the engine on v210, beside UYVY", 5, 2),
    ] {
        println!(
            "{what:<44}{:>7.2}{:>7.2}{:>7.1}x",
            median_of(&rounds, |round| round[this]),
            median_of(&rounds, |round| round[that]),
            median_of(&rounds, |round| round[this] / round[that]),
        );
    }
}

/// Copies fields in turn from one pool of this many to another.
fn copy_milliseconds(pool: usize) -> f64 {
    let (from, mut to) = (vec![vec![1_u8; FIELD_BYTES]; pool], vec![vec![2_u8; FIELD_BYTES]; pool]);
    let copy = |field: usize| {
        let start = Instant::now();
        black_box(&mut to[field % pool]).copy_from_slice(&from[field % pool]);
        start.elapsed().as_secs_f64() * 1e3
    };
    median((0..2 * FRAMES).map(copy).collect())
}
