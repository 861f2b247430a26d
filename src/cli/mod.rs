//! The command line.

mod calibrate;
mod check;
mod ctl;
mod devices;
mod doctor;
mod generate;
mod lineup;
mod logger;
mod machine;
mod play;
mod profile;
mod reference;
mod report;
mod starting_rig;
mod stop;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::fault::{Fault, Result};

/// Ends `--help` and the man page.
const GUIDE: &str = "\
To begin, run `owego run`, and open the address that it prints. `owego devices` lists what is \
plugged in.

Your patches and recordings are in ~/.local/share/owego, and your rigs and controller profiles in \
~/.config/owego. The package puts the manual in /usr/share/doc/owego.

Bad input gives status 2, with its cause and a remedy. OWEGO_LOG=warn leaves out other messages.";

/// A live video synthesizer and image processor
///
/// Owego locks to a camera or a VCR, sends each field through a patch of modules, and plays the
/// result to a card, a display, a file or a page.
#[derive(Parser)]
#[command(name = "owego", version, after_long_help = GUIDE)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Play a patch live, paced by its reference
    Run(play::Run),
    /// Render a patch to files, as fast as it will go
    Render(play::Render),
    /// Measure the delay, offsets and field order from an output back to an input
    Lineup(lineup::LineUp),
    /// Ask or tell a running studio something
    Ctl(ctl::Ctl),
    /// Check patches, rigs and controller profiles
    Check(check::Check),
    /// Calibrate an input of the Arduino with two known voltages
    Calibrate(calibrate::Calibrate),
    /// Make a profile for a MIDI controller, by moving each of its knobs and buttons in turn
    Profile(profile::MakeProfile),
    /// List the types of module, or describe one
    Modules(reference::Modules),
    /// List the devices that are plugged in, or write a rig for them
    Devices(devices::Devices),
    /// Check this machine, and give the command that mends each problem
    Doctor {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Make the udev rules, shell completions or man pages
    #[command(subcommand)]
    Generate(generate::Generate),
}

/// Runs `owego` with the process's arguments. Bad input of any kind gives status 2.
pub fn main() -> ExitCode {
    crate::devices::run_window_if_asked();
    logger::start();
    let outcome = match Arguments::parse().command {
        Command::Run(run) => run.run(),
        Command::Render(render) => render.run(),
        Command::Lineup(lineup) => lineup.run(),
        Command::Ctl(ctl) => ctl.run(),
        Command::Check(check) => check.run(),
        Command::Calibrate(calibrate) => calibrate.run(),
        Command::Profile(profile) => profile.run(),
        Command::Modules(modules) => modules.run(),
        Command::Devices(devices) => devices.run(),
        Command::Doctor { json } => doctor::run(json),
        Command::Generate(generate) => generate.run(),
    };
    let code = match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(fault) => {
            log::error!("{fault}");
            ExitCode::from(2)
        }
    };
    stop::before_exit();
    code
}

/// Prints to standard output, where a reader that has seen enough is no fault.
fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Fault::io("write the answer", &error))
        }
        _ => Ok(()),
    }
}
