//! What cannot be used is refused with its cause and a remedy.

use std::fs;
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use serde_json::Value;

use crate::guest::{command, in_guest};
use crate::monitor::{Monitor, set_up_cards};
use crate::vivid_daemon::{OWEGO, VividDaemon};

const NOBODY: u32 = 65534;
const VIDEO_GROUP: u32 = 44;

#[track_caller]
fn expect_refusal(mut owego: Command, flags: &str, cause: &str, remedy: &str) {
    let output =
        owego.args(["run", "--panel", "off", "--fields", "20"]).args(flags.split(' ')).output();
    let output = output.unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{flags}: {message}");
    let (_, after_cause) =
        message.rsplit_once(cause).unwrap_or_else(|| panic!("{flags}: {message}"));
    let (_, given) =
        after_cause.split_once("remedy: ").unwrap_or_else(|| panic!("{flags}: {message}"));
    assert!(given.contains(remedy), "{flags}: {message}");
}

#[test]
fn a_missing_or_unfit_device_is_refused() {
    in_guest(|| {
        set_up_cards();
        for (flags, cause) in [
            ("--in a=v4l2:/dev/video9", "/dev/video9 is not plugged in"),
            ("--out v4l2:/dev/video9", "/dev/video9 is not plugged in"),
            ("--in a=v4l2:EasyCap", "EasyCap is not plugged in"),
            ("--in a=webcam:5", "webcam:5 is not plugged in"),
            ("--in a=v4l2:/dev/video1", "is not a capture device"),
            ("--out v4l2:/dev/video0", "is not an output device"),
            ("--in a=v4l2:/dev/null", "is not a V4L2 video device"),
        ] {
            expect_refusal(Command::new(OWEGO), flags, cause, "`owego devices`");
        }
    });
}

#[test]
fn a_busy_device_is_refused_and_the_show_on_it_is_left_alone() {
    in_guest(|| {
        set_up_cards();
        let monitor = Monitor::analog("pal");
        let mut daemon = VividDaemon::start("", "input=2", "");
        let white =
            || (monitor.grab(1)[0].sample(40, 100)[0] > 230).then_some(()).ok_or("black".into());
        daemon.until(white);
        expect_refusal(
            Command::new(OWEGO),
            "--in a=v4l2:0?contrast=0",
            "is busy",
            "fuser -v /dev/video0",
        );
        expect_refusal(Command::new(OWEGO), "--out v4l2:3", "is busy", "fuser -v /dev/video3");
        assert_eq!(command("v4l2-ctl -d 0 -C contrast").trim(), "contrast: 128");
        daemon.until(white);
        assert_eq!(daemon.stop()["inputs"]["a"]["reconnects"], 0);
    });
}

#[test]
fn a_forbidden_device_says_who_must_join_which_group() {
    in_guest(|| {
        set_up_cards();
        // As udev would leave them.
        for node in (0..4).map(|number| format!("/dev/video{number}")) {
            chown(&node, None, Some(VIDEO_GROUP)).unwrap();
            fs::set_permissions(&node, PermissionsExt::from_mode(0o660)).unwrap();
        }
        // The build folder may be closed to other users.
        fs::copy(OWEGO, "/run/owego").unwrap();
        fs::set_permissions("/run/owego", PermissionsExt::from_mode(0o755)).unwrap();
        let as_nobody = |group| {
            let mut owego = Command::new("/run/owego");
            owego.uid(NOBODY).gid(group).current_dir("/");
            owego
        };
        let remedy = "sudo usermod -aG video nobody";
        for flags in
            ["--in a=v4l2:/dev/video0", "--in a=v4l2:vivid", "--in a=webcam:0", "--out v4l2:1"]
        {
            expect_refusal(as_nobody(NOBODY), flags, "Permission denied", remedy);
        }

        let listed = |group| {
            let output = as_nobody(group).args(["devices", "--json"]).output().unwrap();
            serde_json::from_slice::<Value>(&output.stdout).unwrap()["video"][0].take()
        };
        assert!(listed(NOBODY)["problem"].as_str().unwrap().contains(remedy));
        let allowed = listed(VIDEO_GROUP);
        assert_eq!(
            (&allowed["spec"], &allowed["problem"]),
            (&"v4l2:/dev/video0".into(), &Value::Null)
        );
        assert!(allowed["connectors"][2].as_str().unwrap().starts_with("S-Video"));
    });
}

#[test]
fn a_disk_that_fills_up_is_reported() {
    in_guest(|| {
        fs::create_dir("/run/small").unwrap();
        command("/run/busybox mount -t tmpfs -o size=256k small /run/small");
        expect_refusal(
            Command::new(OWEGO),
            "--out /run/small/take.y4m",
            "take.y4m",
            "the disk is full",
        );
    });
}
