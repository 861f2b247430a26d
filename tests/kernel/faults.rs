//! Whatever a card does in the middle of a show, the output goes on, the status tells the truth,
//! and the picture comes back by itself.

use serde_json::Value;

use crate::guest::{command, eventually, in_guest, load_vivid};
use crate::monitor::{Monitor, set_up_cards};
use crate::playing::{BT_601, bars};
use crate::support::{Daemon, Folder};

struct Studio {
    daemon: Daemon,
    _folder: Folder,
}

impl Studio {
    /// The input shows black without a signal, so that a picture cannot be a frozen one.
    fn start(input: &str) -> Self {
        command("/run/busybox ip link set lo up");
        let folder = Folder::default();
        let rig = format!(
            "standard = 'ntsc'\noutputs.card = 'v4l2:/dev/video3'\n\
             inputs.a = 'v4l2:/dev/video0?input=2&on_loss=black&{input}'"
        );
        folder.write("rig.toml", rig);
        let daemon = Daemon::start(folder.command(["run", "--rig", "rig.toml", "--threads", "1"]));
        Self { daemon, _folder: folder }
    }

    #[track_caller]
    fn expect(&self, pointer: &str, value: &str) {
        self.daemon.wait_for_status(value, |status| status.pointer(pointer) == Some(&value.into()));
    }

    fn count(&self, pointer: &str) -> u64 {
        self.daemon.status().pointer(pointer).and_then(Value::as_u64).unwrap()
    }

    /// Injects a fault, and waits for the status to count it.
    #[track_caller]
    fn expect_more(&self, pointer: &str, inject: impl FnOnce()) {
        let before = self.count(pointer);
        inject();
        eventually(|| (self.count(pointer) > before).then_some(()).ok_or(pointer.to_owned()));
    }

    /// Changes what the source shows, so that only a live picture can pass.
    #[track_caller]
    fn expect_live_picture(&self, monitor: &Monitor) {
        self.expect("/inputs/a/state", "running");
        for (pattern, gain) in [(5, 0.0), (1, 1.0)] {
            set(&format!("test_pattern={pattern}"));
            eventually(|| monitor.shows(bars(BT_601, gain)));
        }
    }
}

fn set(controls: &str) {
    command(&format!("v4l2-ctl -d 0 -c {controls}"));
}

#[test]
fn the_show_survives_every_fault_of_its_input() {
    in_guest(|| {
        set_up_cards();
        let monitor = Monitor::analog("ntsc");
        // The sequence counter wraps after 128 fields, somewhere in the first of these faults.
        let mut studio = Studio::start("field=alternate&wrap_sequence_number=on");
        studio.expect_live_picture(&monitor);
        studio.expect("/sync/reference", "a");

        set("standard_signal_mode=1");
        studio.expect("/inputs/a/state", "no_signal");
        eventually(|| monitor.shows(bars(BT_601, 0.0)));
        studio.daemon.wait_for_status("no lock", |status| status["sync"]["reference"].is_null());
        studio.daemon.wait_fields(10);
        set("standard_signal_mode=0");
        studio.expect_live_picture(&monitor);
        studio.expect("/sync/reference", "a");

        studio.expect_more("/inputs/a/dropped", || set("percentage_of_dropped_buffers=50"));
        studio.expect_more("/inputs/a/repeated", || ());
        set("percentage_of_dropped_buffers=0");
        studio.expect_more("/inputs/a/concealed", || set("inject_v4l2_buf_flag_error=1"));
        for error in ["inject_vidioc_qbuf_error", "inject_fatal_streaming_error"] {
            set(&format!("{error}=1"));
            studio.expect_live_picture(&monitor);
        }
        assert_eq!(studio.count("/inputs/a/reconnects"), 0);

        // The first makes the stream start again, and the second makes that fail.
        for error in ["inject_vidioc_reqbufs_error", "inject_vidioc_streamon_error"] {
            let inject = || set(&format!("{error}=1,inject_fatal_streaming_error=1"));
            studio.expect_more("/inputs/a/reconnects", inject);
            studio.expect_live_picture(&monitor);
        }
        studio.expect_more("/inputs/a/reconnects", || set("disconnect=1"));
        studio.expect_live_picture(&monitor);

        assert!(studio.count("/inputs/a/dropped") < 100_000, "a wrap was counted as lost frames");
        assert_eq!(studio.count("/outputs/card/reconnects"), 0);
        assert!(studio.daemon.stop("TERM").success());
    });
}

#[test]
fn cards_that_are_absent_at_the_start_or_unplugged_later_are_waited_for() {
    in_guest(|| {
        load_vivid("");
        command("rmmod vivid");
        let mut studio = Studio::start("");
        studio.expect("/inputs/a/state", "absent");
        studio.expect("/outputs/card/state", "absent");
        studio.daemon.wait_fields(10);

        set_up_cards();
        let monitor = Monitor::analog("ntsc");
        studio.expect_live_picture(&monitor);
        studio.expect_more("/outputs/card/reconnects", || {
            _ = command("v4l2-ctl -d 2 -c disconnect=1")
        });
        studio.expect_live_picture(&monitor);
        assert!(studio.daemon.stop("TERM").success());
    });
}

#[test]
fn lineup_measures_the_cards_own_loop() {
    in_guest(|| {
        set_up_cards();
        for norm in ["ntsc", "pal"] {
            let line = format!("lineup --standard {norm} --out v4l2:3 --in v4l2:2?input=2 --json");
            let found: Value = serde_json::from_str(&Folder::default().succeed(&line)).unwrap();
            assert_eq!((&found["horizontal"], &found["vertical"]), (&0.0.into(), &0.0.into()));
            assert_eq!(found["fields_reversed"], false);
            assert!(found["round_trip_fields"].as_f64().unwrap() > 1.0, "{found}");
        }
    });
}
