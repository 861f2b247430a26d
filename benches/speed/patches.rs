//! What each shipped patch takes of a field: in HD, and in NTSC as on a small computer.

use std::path::Path;

use crate::{FIELD_MILLISECONDS, alternate, field_milliseconds, footage, in_repository, median_of};

const ROUNDS: usize = 3;

pub fn list_costs(folder: &Path) {
    let [hd, ntsc] = ["1080i59.94", "ntsc"].map(|standard| footage::cameras(folder, standard));
    let shipped = std::fs::read_dir(in_repository("config/patches")).unwrap();
    let mut costs = Vec::new();
    for patch in shipped.map(|entry| entry.unwrap().path()) {
        let share = |cameras: &str, flags: &str| {
            let arguments = format!("{cameras} {flags} --fields 30 --out null");
            100.0 * field_milliseconds(folder, &patch, &arguments) / FIELD_MILLISECONDS
        };
        let rounds = alternate(
            ROUNDS,
            [&|| share(&hd, "--threads 1"), &|| share(&hd, "--threads 2"), &|| {
                share(&ntsc, "--simd baseline")
            }],
        );
        let name = patch.file_stem().unwrap().to_string_lossy().into_owned();
        costs.push(([0, 1, 2].map(|column| median_of(&rounds, |round| round[column])), name));
    }
    costs.sort_by(|(a, _), (b, _)| b[0].total_cmp(&a[0]));

    println!("\nEach shipped patch's share of the period; medians of {ROUNDS} rounds");
    println!(
        "{:<24}{:>19}{:>13}{:>30}",
        "patch", "1080i, one thread", "two threads", "NTSC, baseline, one thread"
    );
    for ([one, two, small], name) in costs {
        println!("{name:<24}{one:>18.0}%{two:>12.0}%{small:>29.0}%");
    }
}
