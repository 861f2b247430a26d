//! A new machine is set up as `owego doctor` says, and real udevd applies the rules.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::gadgets::{Dongle, decklink_node, plug_in_arduino};
use crate::guest::{command, in_guest, load_vivid};
use crate::support::{NO_TRIAL_RECORDING, eventually};
use crate::vivid_daemon::OWEGO;

/// As a power-saving tool does, and `uvcvideo` itself.
const SUSPEND_ALL: &str =
    r#"ACTION=="add", ENV{DEVTYPE}=="usb_device", ATTR{power/control}="auto""#;

/// Runs `owego` in a fresh login, with the groups and limits that PAM gives.
fn as_artist(arguments: &str) -> String {
    let temporary = if arguments.starts_with("doctor") { NO_TRIAL_RECORDING } else { "/run" };
    // On a slow host, two emulated inputs fill both processors, and at real-time priority they
    // would keep the studio from starting or stopping for minutes.
    let limit = if arguments.starts_with("run") { "prlimit --rtprio=0" } else { "" };
    let owego = format!("env HOME=/run/artist TMPDIR={temporary} {limit} /run/owego");
    let line = format!("runuser -u artist -- {owego} {arguments}");
    let output = Command::new("sh").args(["-c", &line]).output().unwrap();
    print!("{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The commands that the doctor gives, and all that it says.
fn doctor_commands() -> (Vec<String>, String) {
    let said = as_artist("doctor --json");
    let checks: Vec<Value> = serde_json::from_str(&said).unwrap();
    (checks.iter().filter_map(|it| Some(it["command"].as_str()?.to_owned())).collect(), said)
}

fn follow(commands: &[String]) {
    for line in commands {
        // Going through every device of the machine would take an emulator a long time.
        let line = line.replace("sudo ", "").replace("udevadm trigger", TRIGGER);
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success(), "{line}");
    }
}

const TRIGGER: &str = "udevadm trigger --settle -s usb -s video4linux -s cuse -s sound -s drm && \
                       udevadm trigger --settle /dev/ttyACM0";

/// What udev knows of a device, once it has made the link.
fn described(link: &str) -> String {
    eventually(link, || Path::new(link).exists().then_some(()));
    command(&format!("udevadm info {link}")) + &command(&format!("stat -L -c %G:%a {link}"))
}

/// The autosuspend switch of what is in one of `dummy_hcd`'s sockets.
fn power(socket: usize) -> String {
    let bus = socket + 1;
    let file = format!("/sys/bus/usb/devices/{bus}-1/power/control");
    fs::read_to_string(file).unwrap_or_default().trim().to_owned()
}

struct Udevd;

impl Udevd {
    fn start() -> Self {
        fs::create_dir_all("/run/udev/rules.d").unwrap();
        fs::write("/run/udev/rules.d/10-suspend.rules", SUSPEND_ALL).unwrap();
        let mut udevd = Command::new("/lib/systemd/systemd-udevd");
        assert!(udevd.arg("--daemon").status().unwrap().success());
        Self
    }
}

impl Drop for Udevd {
    fn drop(&mut self) {
        command("udevadm control --exit");
    }
}

#[test]
fn the_doctors_commands_give_a_new_user_every_device_by_a_lasting_name() {
    in_guest(|| {
        // The guest shows the host's files, and Owego may be installed there.
        for file in ["/lib", "/etc"].map(|it| format!("{it}/udev/rules.d/70-owego.rules")) {
            _ = fs::remove_file(file);
        }
        command("useradd --create-home --home-dir /run/artist artist");
        fs::copy(OWEGO, "/run/owego").unwrap();
        fs::set_permissions("/run/owego", PermissionsExt::from_mode(0o755)).unwrap();
        load_vivid("n_devs=1");
        command("modprobe dummy_hcd num=2");
        let (_arduino, dongle, _decklink) = (plug_in_arduino(), Dongle::build(), decklink_node());
        dongle.plug_in();
        let interfaces =
            ["1-1:2.0", "2-1:1.0"].map(|it| Path::new("/sys/bus/usb/devices").join(it));
        eventually("the gadgets", || interfaces.iter().all(|it| it.exists()).then_some(()));
        fs::write("/sys/bus/usb/devices/2-1/power/control", "auto").unwrap();
        let _udevd = Udevd::start();

        let (commands, said) = doctor_commands();
        let wanted =
            ["modprobe usbtv", "modprobe cdc-acm", "rtprio", "memlock", "-aG video artist"];
        assert!(wanted.iter().all(|wanted| said.contains(wanted)), "{said}");
        follow(&commands);
        // With drivers there are more devices to be let into.
        let (commands, said) = doctor_commands();
        assert!(said.contains("sudo usermod -aG dialout artist"), "{said}");
        follow(&commands);
        let (commands, said) = doctor_commands();
        assert!(commands.is_empty() && said.contains("usbtv"), "{said}");

        let arduino = described("/dev/owego/arduino");
        for wanted in ["owego/arduino-8573", "ID_MM_DEVICE_IGNORE=1", "uaccess", "dialout:660"] {
            assert!(arduino.contains(wanted), "{arduino}");
        }
        let decklink = described("/dev/owego/decklink-0");
        assert!(decklink.contains("uaccess") && decklink.contains("video:660"), "{decklink}");
        assert!(described("/dev/owego/dongle").contains("N: video2"));
        assert_eq!(power(1), "on");

        // It comes back under another number, and keeps its names.
        dongle.unplug();
        eventually("the link to go", || fs::read_link("/dev/owego/dongle").is_err().then_some(()));
        load_vivid("n_devs=2");
        dongle.plug_in();
        let card = described("/dev/owego/dongle");
        for wanted in ["N: video4", "owego/video-fushicai_usbtv007_300000000002-0", "video:660"] {
            assert!(card.contains(wanted), "{card}");
        }
        command("udevadm settle");
        assert_eq!(power(1), "on");
        assert!(command("udevadm info /dev/video0").contains("owego/video-platform-vivid.0-0"));
        fs::write("/sys/bus/usb/devices/2-1/power/control", "auto").unwrap();
        assert!(as_artist("doctor").contains("usbtv007 may be suspended"));
        dongle.unplug();
        eventually("the node to go", || (!fs::exists("/dev/video4").unwrap()).then_some(()));

        let listed = as_artist("devices");
        assert!(listed.contains("/dev/serial/by-id/") && !listed.contains("decklink"), "{listed}");
        as_artist("devices --write-rig room");
        let rig = fs::read_to_string("/run/artist/.config/owego/rigs/room.toml").unwrap();
        assert!(
            rig.contains("\nport = \"/dev/serial/by-id/") && !rig.contains("\"v4l2:/dev"),
            "{rig}"
        );
        as_artist(
            "run --rig room --standard pal --fields 2 --panel off --report /run/artist/report",
        );
        let report: Value =
            serde_json::from_slice(&fs::read("/run/artist/report").unwrap()).unwrap();
        for port in [&report["inputs"]["a"], &report["inputs"]["b"], &report["outputs"]["monitor"]]
        {
            assert!(
                ["starting", "running"].contains(&port["state"].as_str().unwrap()),
                "{rig}{report}"
            );
        }
    });
}
