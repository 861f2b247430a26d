//! brltty drives braille displays, and some of those have the USB serial chips of Arduino copies.
//! Where its udev rules are installed, as on Ubuntu, it takes such a board from the kernel's driver.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::finding::{Finding, quoted};
use crate::devices::sysfs::{self, attribute, entries};

/// Each chip's name, and its vendor and product as udev's `PRODUCT` begins with them.
const CHIPS: [(&str, &str); 3] =
    [("FT232R", "403/6001/"), ("CH340", "1a86/7523/"), ("CP2102", "10c4/ea60/")];

/// A file hides one of the same name in an earlier folder.
const FOLDERS: [&str; 4] =
    ["/lib/udev/rules.d", "/usr/lib/udev/rules.d", "/run/udev/rules.d", OWN_FOLDER];
const OWN_FOLDER: &str = "/etc/udev/rules.d";

/// A problem if this USB device has one of those chips, no serial port, and a rule that takes it.
pub fn has_taken(device: &Path) -> Option<Finding> {
    let id = |name| u16::from_str_radix(&attribute(device, name)?, 16).ok();
    let product = format!("{:x}/{:x}/", id("idVendor")?, id("idProduct")?);
    let (chip, _) = CHIPS.into_iter().find(|(_, known)| *known == product)?;
    // brltty holds a device through usbfs, and leaves it with no driver once it gives up.
    let has_driver = |interface: &PathBuf| {
        interface.join("driver").read_link().is_ok_and(|driver| !driver.ends_with("usbfs"))
    };
    let mut interfaces =
        entries(device).into_iter().filter(|it| it.join("bInterfaceClass").exists());
    if interfaces.any(|interface| has_driver(&interface)) {
        return None;
    }
    let rules = rule_files().find(|file| has_rule(file, &product))?;
    let says = format!(
        "brltty takes {}, which has a {chip} chip, for a braille display; after this, restart",
        sysfs::usb_name(device)
    );
    Some(Finding::problem(says, command_to_disable(&rules, &product)))
}

fn rule_files() -> impl Iterator<Item = PathBuf> {
    let files = FOLDERS.into_iter().flat_map(entries).filter_map(|file| {
        let name = file.file_name()?.to_str()?.to_owned();
        (name.contains("brltty") && name.ends_with(".rules")).then_some((name, file))
    });
    files.collect::<BTreeMap<_, _>>().into_values()
}

fn condition(product: &str) -> String {
    format!("ENV{{PRODUCT}}==\"{product}")
}

fn has_rule(file: &Path, product: &str) -> bool {
    let text = fs::read(file).unwrap_or_default();
    String::from_utf8_lossy(&text).lines().any(|line| line.starts_with(&condition(product)))
}

/// Only this chip's rules are turned off, in a copy, so other braille displays go on working.
fn command_to_disable(rules: &Path, product: &str) -> String {
    let own = Path::new(OWN_FOLDER).join(rules.file_name().unwrap_or_default());
    let edit = format!("sudo sed -i '\\|^{}|s/^/# /' {}", condition(product), quoted(&own));
    if own == rules { edit } else { format!("sudo cp {} {OWN_FOLDER}/ && {edit}", quoted(rules)) }
}
