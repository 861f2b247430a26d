//! The file of `--report`, which gets the status at exit.

use std::fs::File;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::Value;

use crate::devices::{self, PipeWriter};
use crate::fault::{Fault, Result};
use crate::patch::save;
use crate::studio::Status;

/// How long a named pipe may be without a reader. Little may be left of the time for stopping.
const READER_WAIT: Duration = Duration::from_millis(500);

/// Only an earlier report may be written over, and it is better to find out before the show.
pub fn check(path: &Path) -> Result<PathBuf> {
    let is_report = || {
        let earlier: Value =
            serde_json::from_reader(BufReader::new(File::open(path).ok()?)).ok()?;
        Some(earlier.get("render_ms").is_some())
    };
    let has_contents = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0);
    if has_contents && !path.starts_with("/dev") && is_report() != Some(true) {
        let cause = format!("{} is not a report, and would be destroyed", path.display());
        return Err(Fault::new(cause, "name a new file, as in --report report.json"));
    }
    devices::check_writable(path).map(|()| path.to_owned())
}

pub fn write(path: &Path, status: &Status) -> Result<()> {
    let text = format!("{:#}\n", serde_json::json!(status));
    if can_be_replaced(path) {
        return save(path, text);
    }
    let written = if path.is_file() {
        std::fs::write(path, text)
    } else {
        PipeWriter::open(path, READER_WAIT).and_then(|mut pipe| pipe.write_all(text.as_bytes()))
    };
    written.map_err(|error| Fault::io(format_args!("write {}", path.display()), &error))
}

/// A new file takes the place of the old in one step. That needs a folder that can be written to,
/// and is wrong for a stream such as `/dev/stdout`, even if a file is behind it.
fn can_be_replaced(path: &Path) -> bool {
    let is_stream =
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].map(|it| path.starts_with(it));
    let has_room = || path.parent().is_some_and(|it| devices::check_writable_folder(it).is_ok());
    !path.exists() || path.is_file() && !is_stream.contains(&true) && has_room()
}
