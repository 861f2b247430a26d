//! What each type of module adds to an NTSC field on one core.
//!
//! A module gets moving pictures on all its jacks and leaves its knobs at their defaults, unless
//! `patches/modules.toml` has a table of keys that work it harder.

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use toml_edit::DocumentMut;

use crate::{FIELD_MILLISECONDS, OWEGO, field_milliseconds, footage, median, patch_file, run};

/// Every patch unpacks both cameras, so the difference from this is the module's own cost.
const FRAME: &str = "[preview]\nin1 = 'in.a'\nin2 = 'in.b'\n\
                     [slow]\ntype = 'oscillator'\n[fast]\ntype = 'oscillator'\nfrequency = 100e3\n";

pub fn list_costs(folder: &Path) {
    footage::write(&folder.join("a.uyvy"), (720, 480), 60, 1);
    footage::write(&folder.join("b.uyvy"), (720, 480), 60, 2);
    let types: Vec<Value> =
        serde_json::from_slice(&run(Command::new(OWEGO).args(["modules", "--json"]))).unwrap();
    let harder: DocumentMut =
        std::fs::read_to_string(patch_file("modules.toml")).unwrap().parse().unwrap();

    println!("\nWhat a module adds to an NTSC field, on one thread");
    println!("{:<16}{:>8}{:>18}", "module", "ms", "of the period");
    for kind in types.iter().filter(|kind| {
        !["out", "preview", "sync", "cv", "audio"].contains(&kind["type"].as_str().unwrap())
    }) {
        let name = kind["type"].as_str().unwrap();
        let mut table =
            harder.get(name).and_then(|item| item.as_table()).cloned().unwrap_or_default();
        let jacks =
            kind["controls"].as_array().unwrap().iter().filter(|control| control["kind"] == "jack");
        let pictures = jacks.filter(|jack| jack["signal"] != "voltage");
        for (jack, camera) in pictures.zip(["in.a", "in.b"].into_iter().cycle()) {
            table.entry(jack["name"].as_str().unwrap()).or_insert(camera.into());
        }
        let patch = format!("{FRAME}[out]\nin = 'it'\n[it]\ntype = '{name}'\n{table}");
        let cost = median(
            (0..3).map(|_| milliseconds(folder, &patch) - milliseconds(folder, FRAME)).collect(),
        )
        .max(0.0);
        println!("{name:<16}{cost:>8.2}{:>17.1}%", 100.0 * cost / FIELD_MILLISECONDS);
    }
}

fn milliseconds(folder: &Path, patch: &str) -> f64 {
    std::fs::write(folder.join("patch.toml"), patch).unwrap();
    let arguments = "--standard ntsc --in a=a.uyvy --in b=b.uyvy \
                     --out null --out null?monitor=preview1 --out null?monitor=preview2";
    field_milliseconds(folder, Path::new("patch.toml"), arguments)
}
