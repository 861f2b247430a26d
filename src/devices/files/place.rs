//! The file or pipe that a spec names.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::path::Path;
use std::time::Duration;

use rustix::fs::Access;

use super::output_file::OutputFile;
use super::{pipe, stall};
use crate::devices::Spec;
use crate::fault::{Fault, Result};

pub fn extension(spec: &Spec) -> String {
    Path::new(&spec.place).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub fn is_looping(spec: &Spec) -> Result<bool> {
    Ok(spec.parsed("loop", "true or false")?.unwrap_or(false))
}

pub fn pipe_cannot_loop(name: &str) -> Fault {
    Fault::new(format!("{name} is a pipe, which cannot loop"), "remove `loop`, or name a file")
}

pub fn no_frames(name: &str) -> Fault {
    Fault::new(format!("{name} holds no frames"), "check that whatever made it ran to the end")
}

/// Opens an output, and empties it. A show cannot wait for a named pipe's reader, but a render does.
pub fn create(spec: &Spec) -> Result<OutputFile> {
    let path = Path::new(&spec.place);
    let failed = |error| Fault::io(format_args!("write {spec}"), &error);
    if spec.place == "-" {
        return piped(io::stdout(), "standard output").map(OutputFile::stream);
    } else if !pipe::is_named_pipe(path) {
        return OutputFile::create(path).map_err(failed);
    }
    loop {
        let longest = if spec.is_live { Duration::ZERO } else { stall::LOOK };
        match pipe::wait_for_reader(path, longest).map_err(failed)? {
            Some(pipe) => return Ok(OutputFile::stream(pipe)),
            None if spec.is_live => {
                let remedy = "start the program at the other end of the pipe";
                return Err(Fault::new(format!("nothing is reading {spec}"), remedy));
            }
            None => stall::check_stop().map_err(failed)?,
        }
    }
}

/// Says now whether a file could be written later. It makes no file, since another studio could
/// take that for its own.
pub fn check_writable(path: &Path) -> Result<()> {
    let tried = match path.metadata() {
        // Opening a pipe and closing it again would send its reader away.
        Ok(_) if pipe::is_stream(path) => Ok(()),
        Ok(_) => File::options().write(true).open(path).map(drop),
        Err(_) if path.is_symlink() => Ok(()),
        Err(_) if path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
            Err(io::ErrorKind::IsADirectory.into())
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            check_writable_folder(path.parent().unwrap_or(path))
        }
        Err(error) => Err(error),
    };
    tried.map_err(|error| Fault::io(format_args!("write {}", path.display()), &error))
}

/// Whether a file could be made in it.
pub fn check_writable_folder(folder: &Path) -> io::Result<()> {
    // Only a folder has `.` in it.
    Ok(rustix::fs::access(folder.join("."), Access::WRITE_OK | Access::EXEC_OK)?)
}

/// Standard input or output as a plain file, without the copying that their buffers would do.
pub fn piped(stream: impl AsFd + IsTerminal, name: &str) -> Result<File> {
    if stream.is_terminal() {
        let remedy = "join it to another program with `|`, or name a file in place of `-`";
        return Err(Fault::new(format!("{name} is a terminal, which cannot carry video"), remedy));
    }
    let descriptor = stream.as_fd().try_clone_to_owned();
    descriptor.map(File::from).map_err(|error| Fault::io(format_args!("use {name}"), &error))
}
