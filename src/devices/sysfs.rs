//! What the kernel says of the hardware, whether or not anything can open it.

use std::fs;
use std::path::{Path, PathBuf};

/// What is in a folder, in order. One that is not there is empty.
pub fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Those whose names begin with `start`.
pub fn entries_like(folder: &str, start: &str) -> Vec<PathBuf> {
    let fits = |path: &PathBuf| {
        path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(start.as_bytes()))
    };
    entries(folder).into_iter().filter(fits).collect()
}

pub fn attribute(device: &Path, name: &str) -> Option<String> {
    let text = String::from_utf8_lossy(&fs::read(device.join(name)).ok()?).into_owned();
    Some(text.trim().replace(char::is_control, " ")).filter(|text| !text.is_empty())
}

/// The USB device that something in sysfs is a part of.
pub fn usb_device(part: &Path) -> Option<PathBuf> {
    let part = part.canonicalize().ok()?;
    part.ancestors().find(|device| device.join("idVendor").exists()).map(Path::to_owned)
}

/// What a USB device calls itself, or else its numbers.
pub fn usb_name(device: &Path) -> String {
    let [vendor, product] =
        ["idVendor", "idProduct"].map(|it| attribute(device, it).unwrap_or_default());
    attribute(device, "product").unwrap_or_else(|| format!("USB device {vendor}:{product}"))
}

/// Whether there is a card of Blackmagic Design's, with or without its driver.
pub fn has_blackmagic_card() -> bool {
    let buses = [("pci", "vendor", "0xbdbd"), ("usb", "idVendor", "1edb")];
    buses.into_iter().any(|(bus, name, vendor)| {
        let devices = entries(format!("/sys/bus/{bus}/devices"));
        devices.iter().any(|device| attribute(device, name).is_some_and(|it| it == vendor))
    })
}
