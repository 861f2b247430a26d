//! `owego generate`: the files that go with the program, for an install that has no package.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Command, CommandFactory, Subcommand};
use clap_complete::Shell;

use super::{Arguments, print};
use crate::fault::{Fault, Result};
use crate::patch::save;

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
            Self::Man { folder } => {
                let mut owego = Arguments::command().disable_help_subcommand(true);
                owego.build();
                save_man_pages(&owego, &folder)
            }
        }
    }
}

/// Saves the page of a command and of each below it. Each is written whole or not at all.
fn save_man_pages(command: &Command, folder: &Path) -> Result<()> {
    let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
    let ready = fs::create_dir_all(folder).and_then(|()| page.render(&mut text));
    ready.map_err(|error| Fault::io(format_args!("write in {}", folder.display()), &error))?;
    save(&folder.join(page.get_filename()), text)?;
    let mut shown = command.get_subcommands().filter(|it| !it.is_hide_set());
    shown.try_for_each(|command| save_man_pages(command, folder))
}

fn print_completions(shell: Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "owego", &mut script);
    print(&String::from_utf8_lossy(&script))
}
