//! A USB gadget that the guest's kernel takes for a MIDI controller.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;

use crate::guest::command;
use crate::support::eventually;

const GADGET: &str = "/sys/kernel/config/usb_gadget/controller";

/// The device's own side of its cable. Dropping it pulls the cable out.
pub struct Controller {
    port: File,
    // Dropped after the port, which the kernel waits for.
    _cable: Cable,
}

/// Holds the name of the device at its end.
struct Cable(&'static str);

impl Controller {
    pub fn plug_in(name: &'static str) -> Self {
        if !fs::exists(GADGET).unwrap() {
            build();
        }
        fs::write(format!("{GADGET}/strings/0x409/product"), name).unwrap();
        let cable = Cable(name);
        cable.set("dummy_udc.0", true);
        let mut options = File::options();
        options.read(true).write(true).custom_flags(libc::O_NONBLOCK);
        let mut port = options.open("/dev/snd/midiC0D0").unwrap();
        // The kernel keeps nothing until it is first asked.
        _ = port.read(&mut [0]);
        Self { port, _cable: cable }
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.port.write_all(bytes).unwrap();
    }

    pub fn wait_for(&mut self, message: [u8; 3]) {
        let mut last = [0; 3];
        eventually("feedback", || {
            let mut byte = [0];
            while last != message {
                self.port.read_exact(&mut byte).ok()?;
                last = [last[1], last[2], byte[0]];
            }
            Some(())
        });
    }
}

impl Cable {
    fn set(&self, socket: &str, is_in: bool) {
        fs::write(format!("{GADGET}/UDC"), socket).unwrap();
        let clients = || fs::read_to_string("/proc/asound/seq/clients").unwrap();
        let port = format!("\"{} ", self.0);
        eventually("the kernel", || (clients().contains(&port) == is_in).then_some(()));
    }
}

impl Drop for Cable {
    fn drop(&mut self) {
        self.set("\n", false);
    }
}

fn build() {
    command("modprobe -a snd-seq-midi snd-usb-audio dummy_hcd usb_f_midi");
    command("mount -t configfs none /sys/kernel/config");
    for folder in ["strings/0x409", "configs/c.1", "functions/midi.0"] {
        fs::create_dir_all(format!("{GADGET}/{folder}")).unwrap();
    }
    // The kernel's own IDs for a MIDI gadget.
    for (name, value) in
        [("idVendor", "0x17b3"), ("idProduct", "0x0004"), ("functions/midi.0/index", "0")]
    {
        fs::write(format!("{GADGET}/{name}"), value).unwrap();
    }
    command(&format!("ln -s {GADGET}/functions/midi.0 {GADGET}/configs/c.1"));
}
