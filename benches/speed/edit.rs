//! How long a live studio takes over an edit that needs compiling.

use std::path::Path;
use std::thread;
use std::time::Duration;

use serde_json::json;

use crate::live::Studio;
use crate::median;

const EDITS: usize = 21;

/// Long enough for each edit to be over before the next.
const PAUSE: Duration = Duration::from_millis(150);

/// The median time from sending a change of cable on the control socket to its answer, which comes
/// once the new schedule is on its way to the field thread.
pub fn milliseconds(folder: &Path, patch: &Path, standard: &str) -> f64 {
    let studio = Studio::start(folder, patch, standard);
    let mut socket = studio.connect();
    let edit = |number: usize| {
        let cable = format!("negative.in={}", ["in.a", "in.b"][number % 2]);
        thread::sleep(PAUSE);
        socket.milliseconds(&json!({ "command": "set", "assignments": [cable] }))
    };
    median((0..EDITS).map(edit).collect())
}
