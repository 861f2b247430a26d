//! The USB serial ports that an Arduino could be on. None is opened, since that resets a board.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::sysfs::{self, attribute};

const ARDUINO_VENDORS: [&str; 2] = ["2341", "2a03"];

#[derive(Serialize)]
pub struct SerialPort {
    /// What to write after `--cv`: a name that survives a replug, if udev has made one.
    pub port: PathBuf,
    pub node: PathBuf,
    pub name: String,
    /// Whether it says that it is one. A copy looks like any other serial adapter.
    pub arduino: bool,
}

pub fn serial_ports() -> Vec<SerialPort> {
    let links = sysfs::entries("/dev/serial/by-id");
    let port = |tty: &PathBuf| {
        let (device, node) = (sysfs::usb_device(tty)?, Path::new("/dev").join(tty.file_name()?));
        let link = links.iter().find(|link| link.canonicalize().is_ok_and(|it| it == node));
        Some(SerialPort {
            port: link.unwrap_or(&node).clone(),
            name: sysfs::usb_name(&device),
            arduino: ARDUINO_VENDORS.contains(&attribute(&device, "idVendor")?.as_str()),
            node,
        })
    };
    sysfs::entries("/sys/class/tty").iter().filter_map(port).collect()
}

impl fmt::Display for SerialPort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.arduino { ", an Arduino" } else { "" };
        write!(f, "{:<20} {}{kind}", self.port.display(), self.name)
    }
}
