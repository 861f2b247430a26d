//! Whether this user may open a device, and the command that would let them.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::fs::Access;

pub fn may_use(node: &Path) -> bool {
    rustix::fs::access(node, Access::READ_OK | Access::WRITE_OK).is_ok()
}

/// The name of whoever runs the program, as a shell would take it.
pub fn user() -> String {
    name_in("/etc/passwd", rustix::process::geteuid().as_raw())
        .unwrap_or_else(|| "$USER".to_owned())
}

/// The group whose members may use the node, unless that is root's or there is none.
pub fn group_of(node: &Path) -> Option<String> {
    let node = fs::metadata(node).ok().filter(|it| it.gid() != 0 && it.mode() & 0o060 == 0o060)?;
    name_in("/etc/group", node.gid())
}

/// It takes effect at the next login.
pub fn command_to_join(group: &str) -> String {
    format!("sudo usermod -aG {group} {}", user())
}

fn name_in(table: &str, id: u32) -> Option<String> {
    let (table, id) = (fs::read_to_string(table).ok()?, id.to_string());
    let line = table.lines().find(|line| line.split(':').nth(2) == Some(&id))?;
    line.split(':').next().map(str::to_owned)
}
