//! ffmpeg of any version, to make files and to give a second opinion on them.

use std::process::Command;
use std::sync::LazyLock;

use super::Folder;

impl Folder {
    /// Runs ffmpeg with a command line that is split at spaces, and returns its standard output.
    #[track_caller]
    pub fn ffmpeg(&self, line: &str) -> Vec<u8> {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args(["-loglevel", "error", "-nostdin", "-y"]).args(line.split_whitespace());
        let output = ffmpeg.current_dir(self.path(".")).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }
}

/// The option that takes `vfr` or `passthrough`, whose name has changed.
pub fn frame_timing() -> &'static str {
    static OPTION: LazyLock<&str> = LazyLock::new(|| {
        let trial = "-f lavfi -i nullsrc=2x2 -frames:v 1 -fps_mode vfr -f null -";
        let ran = Command::new("ffmpeg").args(trial.split(' ')).output().unwrap();
        if ran.status.success() { "-fps_mode" } else { "-vsync" }
    });
    &OPTION
}
