//! Asks a serial port's driver to pass bytes on as they come.
//!
//! This goes through libc: rustix has neither request, and takes no raw descriptor.
#![expect(unsafe_code, reason = "`serialport` does not have these two ioctls")]

use std::ffi::c_int;
use std::io;
use std::os::fd::AsRawFd;

/// `ASYNC_LOW_LATENCY` of `<linux/tty_flags.h>`, which any user of a port may set.
const LOW_LATENCY: c_int = 1 << 13;

/// `struct serial_struct` of `<linux/serial.h>`, which is 72 bytes at most.
#[repr(C)]
#[derive(Default)]
struct SerialInfo {
    before_flags: [c_int; 4],
    flags: c_int,
    after_flags: [c_int; 13],
}

/// An FTDI chip holds bytes for up to 16 ms unless it is asked this, and then for 1 ms.
pub fn request(port: &impl AsRawFd) -> io::Result<()> {
    let mut info = SerialInfo::default();
    let ioctl = |request, info: &mut SerialInfo| {
        // SAFETY: both requests take a `serial_struct`. `info` is as large, and any bytes are valid.
        let status = unsafe { libc::ioctl(port.as_raw_fd(), request, std::ptr::from_mut(info)) };
        if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
    };
    ioctl(libc::TIOCGSERIAL, &mut info)?;
    info.flags |= LOW_LATENCY;
    ioctl(libc::TIOCSSERIAL, &mut info)
}
