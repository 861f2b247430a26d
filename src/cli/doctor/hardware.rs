//! What is plugged in: whether it has a driver, its udev rules and permission to be used.

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::path::{Path, PathBuf};

use super::brltty;
use super::finding::{Finding, quoted};
use crate::control::midi;
use crate::devices::sysfs::{self, attribute, entries, entries_like};
use crate::devices::{self, Listing, access};

/// Part of a USB interface's modalias, and the kernel module that should have taken it.
const USB_DRIVERS: [(&str, &str); 8] = [
    ("ic0Eisc01", "uvcvideo"),
    ("ic01isc01", "snd-usb-audio"),
    ("ic02isc02", "cdc-acm"),
    ("v1B71p3002", "usbtv"),
    ("v05E1p0408", "stk1160"),
    ("vEB1A", "em28xx"),
    ("v1A86p7523", "ch341"),
    ("v0403p6001", "ftdi_sio"),
];

const SEQUENCER: &str = "/dev/snd/seq";
const RULES: &str = "udev/rules.d/70-owego.rules";

pub fn drivers() -> Vec<Finding> {
    let check = |device: &PathBuf| {
        brltty::has_taken(device).map_or_else(|| missing_usb_drivers(device), |taken| vec![taken])
    };
    let mut findings: Vec<Finding> =
        entries("/sys/bus/usb/devices").iter().flat_map(check).collect();
    if !Path::new(SEQUENCER).exists() {
        findings.push(Finding::problem("there is no MIDI sequencer", "sudo modprobe snd-seq"));
    }
    findings.extend(decklink_driver());
    or_else(findings, "none is missing")
}

fn missing_usb_drivers(device: &Path) -> Vec<Finding> {
    let mut interfaces = entries(device);
    interfaces.retain(|interface| interface.join("bInterfaceClass").exists());
    let missing = |(alias, module): (&str, &str)| {
        let fits = |it: &&PathBuf| attribute(it, "modalias").is_some_and(|it| it.contains(alias));
        let fitting: Vec<&PathBuf> = interfaces.iter().filter(fits).collect();
        let is_bare = !fitting.is_empty() && !fitting.iter().any(|it| it.join("driver").exists());
        let says = format!("{} has no driver", sysfs::usb_name(device));
        is_bare.then(|| Finding::problem(says, format!("sudo modprobe {module}")))
    };
    USB_DRIVERS.into_iter().filter_map(missing).collect()
}

/// A driver with no card to drive is not worth a word.
fn decklink_driver() -> Option<Finding> {
    let cards = sysfs::has_blackmagic_card().then(devices::list)?;
    let problem = cards.into_iter().find(|card| card.spec == "decklink:")?.problem?;
    Some(if problem.contains("not running") {
        let command = "sudo modprobe blackmagic-io; sudo systemctl restart DesktopVideoHelper";
        Finding::problem("the DeckLink driver is not running", command)
    } else {
        let says =
            "a DeckLink card needs Desktop Video 11.6 or later, from Blackmagic's support site";
        Finding::problem(says, "sudo apt install ./desktopvideo_*.deb")
    })
}

pub fn udev() -> Vec<Finding> {
    let has_rules =
        ["/etc", "/run", "/usr/lib", "/lib"].map(|it| Path::new(it).join(RULES).exists());
    let mut findings = vec![if has_rules.contains(&true) {
        Finding::ok("Owego's rules are installed")
    } else {
        let program = quoted(&env::current_exe().unwrap_or_else(|_| "owego".into()));
        Finding::note(
            "without Owego's rules there is no /dev/owego, and ModemManager may take the Arduino",
        )
        .mended_by(format!(
            "{program} generate udev | sudo tee /etc/{RULES} >/dev/null && \
                 sudo udevadm control --reload && sudo udevadm trigger"
        ))
    }];
    let nodes = entries("/sys/class/video4linux");
    let dongles: BTreeSet<PathBuf> = nodes.iter().filter_map(|it| sysfs::usb_device(it)).collect();
    for dongle in dongles {
        let is = |name: &str, value: &str| attribute(&dongle, name).is_some_and(|it| it == value);
        if is("power/control", "auto") && !is("removable", "fixed") {
            findings.push(Finding::problem(
                format!("{} may be suspended, and lose frames", sysfs::usb_name(&dongle)),
                format!("echo on | sudo tee {}", quoted(&dongle.join("power/control"))),
            ));
        }
    }
    findings
}

pub fn access() -> Vec<Finding> {
    let serial = devices::serial_ports().into_iter().map(|port| port.node).collect();
    let kinds = [
        ("video", entries_like("/dev", "video")),
        ("video", entries("/dev/blackmagic")),
        ("video", entries_like("/dev/dri", "card")),
        ("audio", entries("/dev/snd")),
        ("dialout", serial),
    ];
    // Nodes that the same group would open share one command.
    let mut closed: BTreeMap<(String, bool), Vec<PathBuf>> = BTreeMap::new();
    for (usual_group, nodes) in kinds {
        for node in nodes.into_iter().filter(|node| !node.is_dir() && !access::may_use(node)) {
            let group = access::group_of(&node);
            let has_group = group.is_some();
            closed.entry((group.unwrap_or(usual_group.into()), has_group)).or_default().push(node);
        }
    }
    let finding = |((group, has_group), nodes): ((String, bool), Vec<PathBuf>)| {
        let names: Vec<String> = nodes.iter().map(|node| node.display().to_string()).collect();
        let says = format!("you may not use {}; after this, log in again", names.join(", "));
        let (nodes, join) = (names.join(" "), access::command_to_join(&group));
        let grant = format!("sudo chgrp {group} {nodes} && sudo chmod g+rw {nodes} && ");
        Finding::problem(says, if has_group { join } else { grant + &join })
    };
    or_else(closed.into_iter().map(finding).collect(), "you may use every device")
}

/// One that cannot be opened is reported with its cause, under drivers or access.
pub fn devices() -> Vec<Finding> {
    let video = devices::list().into_iter().filter(|card| card.problem.is_none());
    let video: Vec<Listing> = video.collect();
    let none = Finding::note("no video device is ready; files and the panel need none");
    let none = video.is_empty().then_some(none);
    let cards = video.into_iter().chain(devices::list_sound_cards());
    let cards = cards.map(|card| format!("{}, {}", card.spec, card.name));
    let midi = midi::port_names().unwrap_or_default().into_iter().map(|it| format!("MIDI, {it}"));
    let serial = devices::serial_ports().into_iter();
    let serial = serial.map(|it| format!("{}, {}", it.port.display(), it.name));
    none.into_iter().chain(cards.chain(midi).chain(serial).map(Finding::ok)).collect()
}

fn or_else(findings: Vec<Finding>, all_is_well: &str) -> Vec<Finding> {
    if findings.is_empty() { vec![Finding::ok(all_is_well)] } else { findings }
}
