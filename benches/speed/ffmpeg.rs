//! User CPU time on one thread, beside the fastest FFmpeg graph found for the same picture.
//!
//! Runs alternate, so that both suffer the same neighbours. A short run is taken from each long
//! one, since FFmpeg spends up to a second building its tables.

use std::path::Path;
use std::process::Command;

use crate::{alternate, cpu_seconds, footage, median_of, patch_file, render};

const SHORT: usize = 4;
const ROUNDS: usize = 11;

/// A standard, and the frames in a long run.
#[derive(Clone, Copy)]
struct Footage {
    standard: &'static str,
    size: (usize, usize),
    frames: usize,
}

const HD: Footage = Footage { standard: "1080i59.94", size: (1920, 1080), frames: 64 };
const NTSC: Footage = Footage { standard: "ntsc", size: (720, 480), frames: 240 };

pub fn compare(folder: &Path) {
    println!("\nUser CPU time for one field, on one thread; medians of {ROUNDS} rounds");
    println!("{:<26}{:>12}{:>12}{:>8}   luma agrees", "patch", "FFmpeg ms", "Owego ms", "ratio");
    compare_on(
        folder,
        HD,
        &[("key", &["a", "b"]), ("quantize", &["a"]), ("colorize", &["a", "b"])],
    );
    compare_on(folder, NTSC, &[("blur", &["a"]), ("blur.3-steps", &["a"]), ("formula", &["a"])]);
}

/// Each graph comes with the inputs that it takes. Its name up to any point is that of its patch.
fn compare_on(
    folder: &Path,
    Footage { standard, size, frames: long }: Footage,
    patches: &[(&str, &[&str])],
) {
    footage::write(&folder.join("a.uyvy"), size, long, 1);
    footage::write(&folder.join("b.uyvy"), size, long, 2);
    for &(name, inputs) in patches {
        let ours = |frames: usize| {
            let inputs: String =
                inputs.iter().map(|input| format!("--in {input}={input}.uyvy ")).collect();
            let arguments =
                format!("--standard {standard} {inputs} --fields {} --out ours.uyvy", 2 * frames);
            render(folder, &patch_file(name).with_extension("toml"), &arguments)
        };
        let theirs = |frames| ffmpeg(folder, name, inputs, size, frames);
        let rounds = alternate(
            ROUNDS,
            [&|| user_milliseconds(long, theirs), &|| user_milliseconds(long, ours)],
        );
        println!(
            "{name:<14}{standard:<12}{:>12.2}{:>12.2}{:>7.1}x{:>13.1}%",
            median_of(&rounds, |round| round[0]),
            median_of(&rounds, |round| round[1]),
            median_of(&rounds, |[theirs, ours]| theirs / ours),
            agreement(folder),
        );
    }
}

fn ffmpeg(
    folder: &Path,
    name: &str,
    inputs: &[&str],
    (width, height): (usize, usize),
    frames: usize,
) -> Command {
    let mut command = Command::new("ffmpeg");
    command
        .current_dir(folder)
        .args("-v error -nostdin -y -threads 1 -filter_complex_threads 1".split(' '));
    for input in inputs {
        command.args(
            format!(
                "-f rawvideo -pix_fmt uyvy422 -s {width}x{height} -r 30000/1001 -i {input}.uyvy"
            )
            .split(' '),
        );
    }
    let graph = std::fs::read_to_string(patch_file(&format!("{name}.ffgraph"))).unwrap();
    command.args([
        "-filter_complex",
        &graph,
        "-frames:v",
        &frames.to_string(),
        "-f",
        "rawvideo",
        "theirs.uyvy",
    ]);
    command
}

fn user_milliseconds(frames: usize, command: impl Fn(usize) -> Command) -> f64 {
    let seconds = |frames| cpu_seconds(&mut command(frames))[0];
    let long = seconds(frames);
    (long - seconds(SHORT)) * 1e3 / (2 * (frames - SHORT)) as f64
}

/// The percentage of luma samples on which the two last outputs agree. The rest is edges, which
/// FFmpeg does not anti-alias. Chroma differs wherever noise meets a key, since FFmpeg takes one
/// sample of each pair and Owego their mean.
fn agreement(folder: &Path) -> f64 {
    let [ours, theirs] =
        ["ours.uyvy", "theirs.uyvy"].map(|name| std::fs::read(folder.join(name)).unwrap());
    assert_eq!(ours.len(), theirs.len());
    let close = ours
        .iter()
        .zip(&theirs)
        .skip(1)
        .step_by(2)
        .filter(|(ours, theirs)| ours.abs_diff(**theirs) <= 4)
        .count();
    let percent = 100.0 * close as f64 / (ours.len() / 2) as f64;
    assert!(percent > 95.0, "only {percent:.1}% agrees, so the two do not draw the same picture");
    percent
}
