//! The full studio against the field period, and how its cost grows with its size.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use toml_edit::{DocumentMut, Item, Value};

use crate::{
    FIELD_MILLISECONDS, OWEGO, alternate, edit, field_milliseconds, footage, median_of, patch_file,
    run,
};

const ROUNDS: usize = 7;

pub fn measure(folder: &Path) {
    for (name, size, frames) in [("sd", (720, 480), 60), ("hd", (1920, 1080), 30)] {
        footage::write(&folder.join(format!("{name}-a.uyvy")), size, frames, 1);
        footage::write(&folder.join(format!("{name}-b.uyvy")), size, frames, 2);
    }
    let (studio, tenfold) = (halves(folder)[1].clone(), folder.join("tenfold.toml"));
    std::fs::write(&tenfold, chained(&std::fs::read_to_string(&studio).unwrap(), 10)).unwrap();
    std::fs::write(folder.join("empty.toml"), "[out]").unwrap();

    let field = |patch: &Path, standard: &str, threads: usize| {
        let size = if standard == "ntsc" { "sd" } else { "hd" };
        let inputs = format!("--in a={size}-a.uyvy --in b={size}-b.uyvy");
        let flags = format!("--standard {standard} {inputs} --threads {threads} --out null");
        field_milliseconds(folder, patch, &flags)
    };
    let compile = |standard: &str| {
        check_milliseconds(&studio, standard)
            - check_milliseconds(&folder.join("empty.toml"), standard)
    };
    let rounds = alternate(
        ROUNDS,
        [
            &|| field(&studio, "ntsc", 1),
            &|| field(&studio, "1080i59.94", 1),
            &|| field(&studio, "1080i59.94", 2),
            &|| field(&tenfold, "ntsc", 1),
            &|| compile("ntsc"),
            &|| compile("1080i59.94"),
        ],
    );

    println!("\nThe full studio; medians of {ROUNDS} rounds");
    for (at, what) in
        ["NTSC, one thread", "1080i, one thread", "1080i, two threads"].iter().enumerate()
    {
        let time = median_of(&rounds, |round| round[at]);
        println!(
            "{what:<44}{time:>7.2} ms{:>5.0}% of the period",
            100.0 * time / FIELD_MILLISECONDS
        );
    }
    let samples = (1920.0 * 540.0) / (720.0 * 240.0);
    for (what, ratio) in [
        ("speed on two threads, to that on one", median_of(&rounds, |round| round[1] / round[2])),
        (
            "cost per sample at 1080i, to that at NTSC",
            median_of(&rounds, |round| round[1] / round[0] / samples),
        ),
        (
            "cost per module at 300, to that at 30",
            median_of(&rounds, |round| round[3] / round[0] / 10.0),
        ),
    ] {
        println!("{what:<44}{ratio:>7.2}x");
    }
    for (at, what) in [(4, "opening it afresh for NTSC"), (5, "and for 1080i")] {
        println!("{what:<44}{:>7.2} ms", median_of(&rounds, |round| round[at]));
    }
    for (standard, what) in
        [("ntsc", "compiling an edit for NTSC"), ("1080i59.94", "and for 1080i")]
    {
        println!("{what:<44}{:>7.2} ms", edit::milliseconds(folder, &studio, standard));
    }
}

/// The patch as it starts, and as it is half a cycle of its slow oscillator later. The sequencer then
/// shows its costlier channels.
pub fn halves(folder: &Path) -> [PathBuf; 2] {
    let (first, second) = (patch_file("studio.toml"), folder.join("studio-later.toml"));
    let mut patch: DocumentMut = std::fs::read_to_string(&first).unwrap().parse().unwrap();
    patch["slow"]["phase"] = toml_edit::value(0.5);
    std::fs::write(&second, patch.to_string()).unwrap();
    [first, second]
}

fn check_milliseconds(patch: &Path, standard: &str) -> f64 {
    let start = Instant::now();
    run(Command::new(OWEGO).args(["check", "--standard", standard]).arg(patch));
    start.elapsed().as_secs_f64() * 1e3
}

/// Copies of a patch, each taking the last picture of the one before as its input `b`, and a half
/// mix of that with the camera as its `a`, so that the picture keeps its detail along the chain.
fn chained(patch: &str, copies: usize) -> String {
    let original: DocumentMut = patch.parse().unwrap();
    let mut text = format!("out.in = 'last{}'\n", copies - 1);
    for copy in 0..copies {
        let before =
            copy.checked_sub(1).map_or("in.b".to_owned(), |before| format!("last{before}"));
        let rename = |cable: &mut Value| {
            let Some(name) = cable.as_str() else { return };
            let (module, output) = name.split_at(name.find('.').unwrap_or(name.len()));
            *cable = match name {
                "in.a" => format!("camera{copy}").into(),
                "in.b" => before.as_str().into(),
                _ if original.contains_table(module) => format!("{module}{copy}{output}").into(),
                _ => return,
            };
        };
        text += &format!("[camera{copy}]\ntype = 'mixer'\nin1 = 'in.a'\nin2 = '{before}'\n");
        let tables = original.iter().filter(|(name, _)| *name != "out");
        for (name, mut table) in
            tables.filter_map(|(name, it)| Some((name, it.as_table()?.clone())))
        {
            for (_, item) in table.iter_mut().filter(|(key, _)| *key != "type") {
                match item {
                    Item::Value(Value::InlineTable(knob)) => {
                        knob.get_mut("cv").into_iter().for_each(rename)
                    }
                    _ => item.as_value_mut().into_iter().for_each(rename),
                }
            }
            text += &format!("[{name}{copy}]\n{table}");
        }
    }
    text
}
