//! Keeps a test's `owego` away from the real user's files, studio, desktop and service manager.

use std::path::Path;
use std::process::Command;

/// Gives it `folder` as its home, and so a control socket and XDG folders of its own.
pub fn at_home(command: &mut Command, folder: &Path) {
    command.env("HOME", folder).env("XDG_RUNTIME_DIR", folder);
    for (variable, within) in [
        ("XDG_CONFIG_HOME", ".config"),
        ("XDG_DATA_HOME", ".local/share"),
        ("XDG_STATE_HOME", ".local/state"),
    ] {
        command.env(variable, folder.join(within));
    }
    for variable in ["OWEGO_LOG", "OWEGO_SOCKET", "NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID"]
    {
        command.env_remove(variable);
    }
    for variable in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET", "DBUS_SESSION_BUS_ADDRESS"] {
        command.env_remove(variable);
    }
}
