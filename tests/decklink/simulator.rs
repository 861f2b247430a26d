//! Builds the simulated driver, and gives each test a copy with cards of its own.

#[path = "../support/make.rs"]
mod make;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub const LIBRARY: &str = "libDeckLinkAPI.so";

pub fn make(goal: &str) -> PathBuf {
    make::make("decklink", goal)
}

/// Polls until `check` gives a value.
#[track_caller]
pub fn eventually<T>(mut check: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(value) = check() {
            return value;
        }
        assert!(Instant::now() < deadline, "it did not happen within a minute");
        std::thread::sleep(Duration::from_millis(2));
    }
}

pub struct Simulator(TempDir);

impl Simulator {
    /// `script` is as README.md describes it, with `;` between lines.
    pub fn new(script: &str) -> Self {
        let simulator = Self(TempDir::new().unwrap());
        fs::copy(make("driver").join(LIBRARY), simulator.path(LIBRARY)).unwrap();
        simulator.tell(script);
        simulator
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Adds to the script.
    pub fn tell(&self, lines: &str) {
        let mut script =
            File::options().create(true).append(true).open(self.path("script")).unwrap();
        script.write_all((lines.replace(';', "\n") + "\n").as_bytes()).unwrap();
    }

    /// What follows `start` on each line of the log that begins with it.
    pub fn logged(&self, start: &str) -> Vec<String> {
        let log = fs::read_to_string(self.path("log")).unwrap_or_default();
        let lines = log.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n'));
        lines.filter_map(|line| Some(line.strip_prefix(start)?.trim().to_owned())).collect()
    }

    /// The whole frames in a file, so far.
    pub fn frames(&self, name: &str, frame_bytes: usize) -> Vec<Vec<u8>> {
        let bytes = fs::read(self.path(name)).unwrap_or_default();
        bytes.chunks_exact(frame_bytes).map(<[u8]>::to_vec).collect()
    }

    /// Checks that the client broke no rule, and has released every object.
    #[track_caller]
    pub fn assert_left_clean(&self) {
        assert_eq!(self.logged("misuse:"), [""; 0]);
        assert_eq!(self.logged("tolerated:"), [""; 0]);
        assert_eq!(self.logged("").last().map(String::as_str), Some("all released"));
    }
}
