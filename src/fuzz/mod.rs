//! For tests: gives a reader one damaged file after another.
//!
//! `cargo test` tries the same few hundred each time. `make fuzz` sets `OWEGO_FUZZ_SECONDS` and
//! `OWEGO_FUZZ_SEED`, and tries new ones for as long as it is told to.

mod mutate;

use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use fastrand::Rng;
pub use mutate::{NUMBERS, bytes, pick, text};

use crate::fault::Result;

/// The contents of the project's files in these folders whose names end like this.
pub fn samples(folders: &[&str], ending: &str) -> Vec<String> {
    let entries = folders.iter().flat_map(|folder| project(folder).read_dir().unwrap());
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.to_string_lossy().ends_with(ending));
    paths.sort();
    assert!(!paths.is_empty(), "there is no {ending} in {folders:?}");
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// Has `read` try files called `name` that `make` fills. It may refuse one, but must not panic.
pub fn campaign(
    name: &str,
    quick_cases: u64,
    mut make: impl FnMut(&mut Rng) -> Vec<u8>,
    mut read: impl FnMut(&Path, &mut Rng) -> Result<()>,
) {
    let number = |variable| std::env::var(variable).ok().map(|it| it.parse::<u64>().unwrap());
    let time = Duration::from_secs(number("OWEGO_FUZZ_SECONDS").unwrap_or(0));
    let first_seed = number("OWEGO_FUZZ_SEED").unwrap_or(0);
    let (folder, start) = (tempfile::tempdir().unwrap(), Instant::now());
    let path = folder.path().join(name);
    let (mut cases, mut refused, mut slowest) = (0, 0, (Duration::ZERO, 0));
    while cases < quick_cases || start.elapsed() < time {
        let (seed, began) = (first_seed + cases, Instant::now());
        let mut random = Rng::with_seed(seed);
        let contents = make(&mut random);
        std::fs::write(&path, &contents).unwrap();
        let Ok(outcome) = panic::catch_unwind(AssertUnwindSafe(|| read(&path, &mut random))) else {
            let kept = project("target").join(format!("fuzz-{seed}-{name}"));
            std::fs::write(&kept, contents).unwrap();
            panic!("seed {seed} made {}, which broke the reader", kept.display());
        };
        if let Err(fault) = outcome {
            let is_clear = !fault.cause.is_empty() && !fault.remedy.is_empty();
            assert!(
                is_clear && !fault.to_string().contains(['\0', '\x1b']),
                "seed {seed}: {fault}"
            );
            refused += 1;
        }
        (cases, slowest) = (cases + 1, slowest.max((began.elapsed(), seed)));
    }
    let (longest, seed) = slowest;
    println!("{name}: {cases} cases, {refused} refused; seed {seed} took longest, {longest:.2?}");
    // Damage that is always fatal, or never, would leave most of the reader untried.
    assert!((cases / 20..cases * 19 / 20).contains(&refused), "{refused} of {cases} were refused");
}

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
