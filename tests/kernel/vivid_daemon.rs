//! A running `owego run`, between two of the kernel's virtual video cards (`vivid`).

use std::fs;
use std::process::{Child, Command};

use serde_json::Value;

use crate::guest::{command, eventually};

pub const OWEGO: &str = env!("CARGO_BIN_EXE_owego");
const REPORT: &str = "/run/report.json";

pub struct VividDaemon(Child);

impl VividDaemon {
    /// Plays a patch from the source's connector that `input` chooses, to the monitor's `output`.
    pub fn start(patch: &str, input: &str, output: &str) -> Self {
        fs::write("/run/patch.toml", patch).unwrap();
        let child = Command::new(OWEGO)
            .args([
                "run",
                "/run/patch.toml",
                "--panel",
                "off",
                "--threads",
                "1",
                "--report",
                REPORT,
            ])
            .args(["--in", &format!("a=v4l2:/dev/video0?{input}")])
            .args(["--out", &format!("v4l2:/dev/video3?{output}")])
            .spawn();
        Self(child.unwrap())
    }

    /// Tries until `attempt` gives a value, and fails at once if the daemon stops meanwhile.
    #[track_caller]
    pub fn until<T>(&mut self, mut attempt: impl FnMut() -> Result<T, String>) -> T {
        eventually(|| {
            assert_eq!(self.0.try_wait().unwrap(), None, "the daemon has stopped");
            attempt()
        })
    }

    /// Stops it as a service manager would, and returns its report.
    pub fn stop(mut self) -> Value {
        command(&format!("/run/busybox kill -TERM {}", self.0.id()));
        assert!(self.0.wait().unwrap().success());
        serde_json::from_slice(&fs::read(REPORT).unwrap()).unwrap()
    }
}

impl Drop for VividDaemon {
    /// A test that fails must not leave the cards busy for the next.
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
