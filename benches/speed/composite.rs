//! The encoder's CPU time beside hacktv's, and the decoder's share of a field period.
//!
//! Each figure is a whole process, user and system time together, less a short run of the same.
//! Both encoders make colour bars and write them to a pipe that is read here. hacktv draws its bars
//! once, so the time that Owego takes to draw them for every field is measured and taken off.
//! Each writes as it would for a user: Owego enlarges its pipe, and hacktv does not.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{footage, median, render, run};

const LONG: usize = 600;
const SHORT: usize = 60;
const ROUNDS: usize = 5;

/// Its name, its fields a second, and the rates to try: four times the subcarrier, and another.
const MODES: [(&str, f64, [u32; 2]); 2] =
    [("ntsc", 60.0 / 1.001, [14_318_182, 27_000_000]), ("pal", 50.0, [17_734_475, 27_000_000])];

pub fn measure(folder: &Path) {
    std::fs::write(folder.join("bars.toml"), "b.type = 'bars'\nout.in = 'b'").unwrap();
    std::fs::write(folder.join("through.toml"), "out.in = 'in.a'").unwrap();
    println!("\nCPU time for one composite field, on one thread; medians of {ROUNDS} rounds");
    println!(
        "{:<6}{:>8}{:>20}{:>20}{:>16}{:>12}{:>15}",
        "mode",
        "MHz",
        "hacktv ms (user)",
        "encoder ms (user)",
        "ratio (user)",
        "decoder ms",
        "of the period"
    );
    for (mode, field_rate, rates) in MODES {
        footage::write(&folder.join("a.uyvy"), (720, if mode == "pal" { 576 } else { 480 }), 4, 1);
        for rate in rates {
            let bytes = |fields: usize| (2.0 * f64::from(rate) * fields as f64 / field_rate) as u64;
            let owego = |patch: &str, flags: String| {
                render(folder, Path::new(patch), &format!("--standard {mode} {flags}"))
            };
            let theirs = |fields| {
                let mut hacktv = Command::new("hacktv");
                let flags = format!("-m {mode} -s {rate} -t int16 -o file:- test:colourbars");
                cpu_seconds(hacktv.args(flags.split(' ')), bytes(fields))
            };
            let ours = |fields| {
                let flags = format!("--fields {} --out cvbs:-?rate={rate}", 2 * fields);
                let all = cpu_seconds(&mut owego("bars.toml", flags), bytes(fields));
                let flags = format!("--fields {fields} --out null?format=planar10");
                let drawing = cpu_seconds(&mut owego("bars.toml", flags), u64::MAX);
                [all[0] - drawing[0], all[1] - drawing[1]]
            };
            run(&mut owego("through.toml", format!("--in a=a.uyvy --out cvbs:a.s16?rate={rate}")));
            let decoder = |fields| {
                let flags =
                    format!("--in a=cvbs:a.s16?rate={rate}&loop=true --fields {fields} --out null");
                cpu_seconds(&mut owego("through.toml", flags), u64::MAX)
            };

            let rounds: Vec<[[f64; 2]; 3]> = (0..ROUNDS)
                .map(|_| [per_field(theirs), per_field(ours), per_field(decoder)])
                .collect();
            let both = |figure: fn([f64; 3]) -> f64| {
                [0, 1].map(|kind| {
                    median(rounds.iter().map(|it| figure(it.map(|it| it[kind]))).collect())
                })
            };
            let show = |[all, user]: [f64; 2]| format!("{all:.2} ({user:.2})");
            let [decoding, _] = both(|round| round[2]);
            println!(
                "{mode:<6}{:>8.2}{:>20}{:>20}{:>16}{decoding:>12.2}{:>14.1}%",
                f64::from(rate) / 1e6,
                show(both(|round| round[0])),
                show(both(|round| round[1])),
                show(both(|round| round[1] / round[0])),
                decoding * field_rate / 10.0,
            );
        }
    }
}

/// In milliseconds.
fn per_field(seconds: impl Fn(usize) -> [f64; 2]) -> [f64; 2] {
    let (long, short) = (seconds(LONG), seconds(SHORT));
    [0, 1].map(|kind| (long[kind] - short[kind]) * 1e3 / (LONG - SHORT) as f64)
}

/// Runs a program until it ends or has written this much. Returns all its time, and the user's part.
fn cpu_seconds(command: &mut Command, bytes: u64) -> [f64; 2] {
    let before = crate::children_seconds();
    let spawned = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let mut child = spawned.unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let read = io::copy(&mut child.stdout.as_mut().unwrap().take(bytes), &mut io::sink()).unwrap();
    if read == bytes {
        child.kill().unwrap();
    }
    assert!(child.wait().unwrap().success() || read == bytes, "{command:?} failed");
    let [user, system] = [0, 1].map(|kind| crate::children_seconds()[kind] - before[kind]);
    [user + system, user]
}
