//! The file or pipe that a spec names.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::path::Path;

use crate::devices::Spec;
use crate::fault::{Fault, Result};

pub fn extension(spec: &Spec) -> String {
    Path::new(&spec.place).extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub fn pipe_cannot_loop(name: &str) -> Fault {
    Fault::new(format!("{name} is a pipe, which cannot loop"), "remove `loop`, or name a file")
}

pub fn create(spec: &Spec) -> Result<File> {
    if spec.place == "-" {
        return piped(io::stdout(), "standard output");
    }
    File::create(&spec.place).map_err(|error| Fault::io(format_args!("write {spec}"), &error))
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
