//! `owego generate`: the files that go with the program, for an install that has no package.

use std::fs;
use std::path::PathBuf;

use clap::{CommandFactory, Subcommand};
use clap_complete::Shell;

use super::{Arguments, print};
use crate::fault::{Fault, Result};

#[derive(Subcommand)]
pub enum Generate {
    /// Print the udev rules
    Udev,
    /// Print completions for bash
    Bash,
    /// Print completions for zsh
    Zsh,
    /// Print completions for fish
    Fish,
    /// Write a man page for each command into a folder
    Man { folder: PathBuf },
}

impl Generate {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Udev => print(include_str!("../../udev/70-owego.rules")),
            Self::Bash => print_completions(Shell::Bash),
            Self::Zsh => print_completions(Shell::Zsh),
            Self::Fish => print_completions(Shell::Fish),
            Self::Man { folder } => fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(Arguments::command(), &folder))
                .map_err(|error| Fault::io(format_args!("write in {}", folder.display()), &error)),
        }
    }
}

fn print_completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "owego", &mut script);
    print(&String::from_utf8_lossy(&script))
}
