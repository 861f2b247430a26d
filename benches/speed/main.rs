//! Measures the release binary: against FFmpeg, module by module, and under a flood of moves.

mod boxes;
mod ffmpeg;
mod flood;
mod footage;
mod modules;

use std::path::{Path, PathBuf};
use std::process::Command;

fn main() {
    let parts: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = |part: &str| parts.is_empty() || parts.iter().any(|word| word == part);
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    if wanted("ffmpeg") {
        ffmpeg::compare(folder.path());
    }
    if wanted("modules") {
        modules::list_costs(folder.path());
    }
    if wanted("boxes") {
        boxes::measure(folder.path());
    }
    if wanted("flood") {
        flood::measure(folder.path());
    }
}

fn patch_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/patches").join(name)
}

/// `owego` with these arguments, split at spaces. `SIMD=avx2` in the environment picks a level.
fn render(folder: &Path, patch: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_owego"));
    let simd = std::env::var("SIMD").unwrap_or_else(|_| "auto".to_owned());
    command.current_dir(folder).arg("render").arg(patch).args(["--threads", "1", "--simd", &simd]);
    command.args(arguments.split_whitespace());
    command
}

fn run(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
