//! The `window` output, on desktops that each test starts for itself.

mod screenshot;
mod wayland;
mod x11;
mod xvfb;

use std::fs::{self, File};
use std::process::{Child, Command};

use crate::support::*;

const BARS: &str = "bars.type = 'bars'\nout.in = 'bars'";

/// A program of the desktop, which is stopped when this is dropped.
struct Running(Child);

impl Running {
    #[track_caller]
    fn start(command: &mut Command) -> Self {
        let child = command.spawn();
        Self(child.unwrap_or_else(|it| panic!("{command:?}: {it}; run `scripts/packages test`")))
    }

    fn signal(&self, name: &str) {
        signal(name, &[self.0.id()]);
    }
}

impl Drop for Running {
    /// It is asked, so that it removes its sockets, and woken in case the test has frozen it.
    fn drop(&mut self) {
        self.signal("TERM");
        self.signal("CONT");
        _ = self.0.wait();
    }
}

/// Another program, with the folder as its home and no way to the user's own desktop.
fn program(folder: &Folder, line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    at_home(command.args(words).current_dir(folder.path("")), &folder.path(""));
    command
}

/// `owego run` with colour bars, and these further arguments.
fn play_bars(folder: &Folder, arguments: &str) -> Command {
    folder.write("bars.toml", BARS);
    folder.command(format!("run bars.toml --threads 1 {arguments}").split_whitespace())
}

/// A quick desktop refuses a window before the studio starts, and a slow one afterwards. The message
/// is the same.
#[track_caller]
fn refusal(folder: &Folder, command: &mut Command) -> String {
    command.args(["--panel", "off"]).stderr(File::create(folder.path("log")).unwrap());
    let _studio = Running::start(command);
    eventually("a refusal", || {
        let log = fs::read_to_string(folder.path("log")).unwrap();
        let (_, error) = log.split_once("error: ")?;
        error.contains("remedy: ").then(|| error.to_owned())
    })
}

#[test]
fn with_no_desktop_the_studio_runs_and_a_window_is_refused() {
    let folder = Folder::default();
    folder.succeed("run --fields 4 --panel off --out null");
    let message = folder.refuse("run --fields 4 --panel off --out window");
    assert!(message.contains("there is no desktop") && message.contains("kms:"), "{message}");

    let mut stale = play_bars(&folder, "--out window");
    let message = refusal(&folder, stale.env("WAYLAND_DISPLAY", "gone"));
    assert!(message.contains("cannot open a window on the desktop"), "{message}");
    assert!(message.contains("WAYLAND_DISPLAY") && !message.contains(".rs"), "{message}");
}

#[test]
fn the_program_is_linked_to_no_library_of_a_desktop() {
    let libraries = Command::new("ldd").arg(env!("CARGO_BIN_EXE_owego")).output().unwrap().stdout;
    let libraries = String::from_utf8(libraries).unwrap();
    assert!(libraries.contains("libc.so"), "{libraries}");
    for name in ["libX", "libxcb", "libxkb", "libwayland", "libdbus"] {
        assert!(!libraries.contains(name), "{libraries}");
    }
}
