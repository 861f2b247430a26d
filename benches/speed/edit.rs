//! How long a live studio takes over an edit that needs compiling.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;

use crate::median;

const EDITS: usize = 21;

/// Long enough for each edit to be over before the next.
const PAUSE: Duration = Duration::from_millis(150);

/// The median time from sending a change of cable on the control socket to its answer, which comes
/// once the new schedule is on its way to the field thread.
pub fn milliseconds(folder: &Path, patch: &Path, standard: &str) -> f64 {
    let flags = "--threads 1 --out null --panel off --socket ctl --resume never";
    let mut command = Command::new(env!("CARGO_BIN_EXE_owego"));
    command.current_dir(folder).arg("run").arg(patch).args(["--standard", standard]);
    command.args(flags.split(' ')).env_remove("OWEGO_LOG");
    command.env("XDG_STATE_HOME", folder).env("XDG_DATA_HOME", folder);
    let mut studio = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(studio.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.starts_with("playing in")), "the studio did not start");

    let mut socket = BufReader::new(UnixStream::connect(folder.join("ctl")).unwrap());
    let edit = |number: usize| {
        let cable = format!("negative.in={}", ["in.a", "in.b"][number % 2]);
        let (line, mut answer) =
            (json!({ "command": "set", "assignments": [cable] }), String::new());
        thread::sleep(PAUSE);
        let start = Instant::now();
        socket.get_mut().write_all(format!("{line}\n").as_bytes()).unwrap();
        socket.read_line(&mut answer).unwrap();
        assert!(answer.contains("\"ok\""), "{answer}");
        start.elapsed().as_secs_f64() * 1e3
    };
    let time = median((0..EDITS).map(edit).collect());
    studio.kill().and_then(|()| studio.wait()).unwrap();
    time
}
