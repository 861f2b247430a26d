//! Turns our C declarations of the DeckLink driver's ABI into Rust.

use std::env;
use std::error::Error;
use std::path::Path;

const HEADER: &str = "vendor/decklink/decklink.h";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={HEADER}");
    // The program has these built in, and nothing else would notice a new one.
    for folder in ["config/patches", "config/rigs", "config/controllers", "src/panel/page"] {
        println!("cargo::rerun-if-changed={folder}");
    }
    bindgen::builder()
        .header(HEADER)
        .allowlist_type("Dl.*")
        .allowlist_var("DL_.*")
        .prepend_enum_name(false)
        .generate_comments(false)
        .layout_tests(false)
        .generate()?
        .write_to_file(Path::new(&env::var("OUT_DIR")?).join("decklink.rs"))?;
    Ok(())
}
