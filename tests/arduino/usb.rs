//! Through the kernel's own `cdc-acm` driver, with the firmware behind a USB gadget.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use crate::board::Board;
use crate::guest::{command, in_guest};
use crate::studio::Studio;
use crate::support::Folder;

/// What an Uno looks like to the host.
const PLUG_IN: &str = "modprobe g_serial idVendor=0x2341 idProduct=0x0043";

/// Waits until the host sends the device requests with each of these in `usbmon`'s text, in turn.
fn watch_for_requests(requests: [&'static str; 2]) -> std::thread::JoinHandle<()> {
    let traffic = BufReader::new(File::open("/sys/kernel/debug/usb/usbmon/0u").unwrap());
    std::thread::spawn(move || {
        let mut lines = traffic.lines().map(Result::unwrap);
        assert!(requests.iter().all(|request| lines.any(|line| line.contains(request))));
    })
}

#[test]
fn a_board_is_waited_for_gets_dtr_and_survives_a_replug() {
    if std::env::var_os("OWEGO_IN_GUEST").is_none() {
        crate::make::make("arduino", "all");
    }
    in_guest(|| {
        command("modprobe -a cdc-acm dummy_hcd usbmon");
        command("mount -t debugfs none /sys/kernel/debug");
        let folder = Folder::default();
        folder.write("rig.toml", "cv.port = '/dev/ttyACM0'");
        let studio = Studio::start(&folder, "out.in = 'cv.1'", "--rig rig.toml --simd baseline");
        studio.daemon.wait_for_log("cannot open /dev/ttyACM0");
        studio.wait_for_gray(0.5);

        // DTR and RTS go up, and the line is set to 500,000 baud.
        let requests = watch_for_requests([" s 21 22 0003 ", " = 20a10700 000008"]);
        command(PLUG_IN);
        studio.wait_for_state("starting");
        crate::eventually("DTR and the baud rate", || requests.is_finished().then_some(()));
        requests.join().unwrap();
        let mut board = Board::plug_in("uno", Path::new("/dev/ttyGS0"));
        board.tell("adc 0 4000");
        studio.wait_for_gray(0.8);

        drop(board);
        command("rmmod g_serial");
        studio.wait_for_state("absent");
        studio.daemon.wait_fields(10);
        studio.wait_for_gray(0.8);

        command(PLUG_IN);
        let mut board = Board::plug_in("uno", Path::new("/dev/ttyGS0"));
        board.tell("adc 0 1000");
        studio.wait_for_gray(0.2);
        assert!(studio.wait_for_state("running")["reconnects"].as_u64() >= Some(1));
    });
}
