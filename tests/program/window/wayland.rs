//! A window on Wayland, under Weston and Sway with no screen.

use std::fs;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use super::screenshot::{Screenshot, wait_for_picture};
use super::{BARS, Running, play_bars, program};
use crate::support::*;

const SOCKET: &str = "wayland-test";

/// The second display is on the left.
const SWAY: &str = "
xwayland disable
swaybg_command -
output HEADLESS-1 mode 640x600 position 800 0
output HEADLESS-2 mode 800x450 position 0 0
";

fn start_weston(folder: &Folder) -> Running {
    // `--debug` lets any client take a screenshot.
    let line = format!(
        "weston --backend=headless-backend.so --use-pixman --debug --no-config \
         --width=800 --height=450 --socket={SOCKET}"
    );
    let weston = Running::start(program(folder, &line).stderr(Stdio::null()));
    eventually("Weston", || UnixStream::connect(folder.path(SOCKET)).ok());
    weston
}

fn screenshot(folder: &Folder) -> Screenshot {
    let mut shooter = program(folder, "weston-screenshooter");
    shooter.env("WAYLAND_DISPLAY", SOCKET).env("XDG_PICTURES_DIR", folder.path(""));
    assert!(shooter.status().unwrap().success());
    let name = folder.names("").into_iter().find(|name| name.ends_with(".png")).unwrap();
    let screenshot = Screenshot::from_png(&folder.read(&name));
    fs::remove_file(folder.path(&name)).unwrap();
    screenshot
}

#[test]
fn a_window_fills_a_display_and_the_studio_outlives_the_compositor() {
    let folder = Folder::default();
    let weston = start_weston(&folder);
    let mut studio = play_bars(&folder, "--out window?display=1");
    studio.env("WAYLAND_DISPLAY", SOCKET);
    let studio = Daemon::start(studio);
    wait_for_picture(&Render::of(BARS).render(), [100..700, 0..450], || screenshot(&folder));
    // Weston has no idle inhibitor, and there is no bus.
    studio.wait_for_log("no way to keep the screen from blanking");

    weston.signal("STOP");
    studio.wait_fields(20);
    weston.signal("CONT");
    drop(weston);
    studio.wait_for_state("/outputs/out1", "failed");
    studio.wait_for_log("the window was lost");
    // It was the only output, and the studio looks for that a few times a second.
    studio.wait_fields(60);
}

/// Returns it with the names of its sockets: for windows, and for commands.
fn start_sway(folder: &Folder) -> (Running, [String; 2]) {
    folder.write("sway.conf", SWAY);
    let mut sway = program(folder, "sway --unsupported-gpu --config sway.conf");
    sway.envs([("WLR_BACKENDS", "headless"), ("WLR_HEADLESS_OUTPUTS", "2")]);
    sway.env("WLR_RENDERER", "pixman").env_remove("SWAYSOCK").stderr(Stdio::null());
    // Sway must be run by an ordinary user.
    if rustix::process::geteuid().is_root() {
        const NOBODY: u32 = 65534;
        for name in ["", "sway.conf"] {
            std::os::unix::fs::chown(folder.path(name), Some(NOBODY), None).unwrap();
        }
        sway.uid(NOBODY).gid(NOBODY);
    }
    let sway = Running::start(&mut sway);
    let sockets = ["wayland-", "sway-ipc"].map(|start| {
        let is_it = |name: &String| {
            name.starts_with(start) && UnixStream::connect(folder.path(name)).is_ok()
        };
        eventually("Sway", || folder.names("").into_iter().find(is_it))
    });
    (sway, sockets)
}

#[test]
fn a_window_goes_on_its_display_and_inhibits_idling_until_it_is_closed() {
    let folder = Folder::default();
    let (_sway, [display, commands]) = start_sway(&folder);
    let ask = |line: &str| {
        let mut command = program(&folder, line);
        command.env("WAYLAND_DISPLAY", &display).env("SWAYSOCK", folder.path(&commands));
        let output = command.output().unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
        output.stdout
    };
    // The answer comes once it has read its configuration.
    ask("swaymsg --type get_outputs");
    let mut studio = play_bars(&folder, "--out window?display=1 --out window?display=headless-1");
    studio.env("WAYLAND_DISPLAY", &display);
    let mut studio = Daemon::start(studio);
    let rendered = Render::of(BARS).render();
    for (name, area) in [("HEADLESS-2", [100..700, 0..450]), ("HEADLESS-1", [0..640, 60..540])] {
        let grim = format!("grim -l 0 -o {name} -");
        wait_for_picture(&rendered, area, || Screenshot::from_png(&ask(&grim)));
    }
    let wait_for_inhibitors = |count| {
        eventually("the inhibitors", || {
            let tree = String::from_utf8(ask("swaymsg --raw --type get_tree")).unwrap();
            (tree.matches(r#""inhibit_idle": true"#).count() == count).then_some(())
        });
    };
    wait_for_inhibitors(2);

    ask("swaymsg focus output HEADLESS-2 ; kill");
    studio.wait_for_state("/outputs/out1", "ended");
    studio.wait_for_state("/outputs/out2", "running");
    wait_for_inhibitors(1);
    assert!(studio.stop("TERM").success());
}
