//! What the Analog Synthesizer's two boxes, fully patched, take of an NTSC field on one core.

use std::path::Path;

use crate::{FIELD_MILLISECONDS, field_milliseconds, median, patch_file};

pub fn measure(folder: &Path) {
    std::fs::write(folder.join("empty.toml"), "out.in = 0.5").unwrap();
    println!("\nThe Analog Synthesizer in an NTSC field, on one thread");
    println!("{:<16}{:>8}{:>18}", "patch", "ms", "of the period");
    for (name, patch) in
        [("empty", folder.join("empty.toml")), ("two boxes", patch_file("boxes.toml"))]
    {
        let cost = median(
            (0..5)
                .map(|_| {
                    field_milliseconds(folder, &patch, "--standard ntsc --fields 600 --out null")
                })
                .collect(),
        );
        println!("{name:<16}{cost:>8.2}{:>17.1}%", 100.0 * cost / FIELD_MILLISECONDS);
    }
}
