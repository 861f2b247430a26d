//! One call on the desktop's D-Bus, through `libdbus`, which is loaded only if there is a bus.

use std::ffi::{c_char, c_int, c_void};
use std::mem::ManuallyDrop;
use std::ptr::null_mut;

use libloading::Library;

/// A connection, a message or an error. The library takes null for an error that is not wanted.
type Object = *mut c_void;
type Text = *const c_char;

type Connect = unsafe extern "C" fn(bus: c_int, error: Object) -> Object;
type NewCall = unsafe extern "C" fn(to: Text, path: Text, interface: Text, method: Text) -> Object;
type Append = unsafe extern "C" fn(message: Object, first_type: c_int, ...) -> u32;
type Call =
    unsafe extern "C" fn(bus: Object, call: Object, timeout: c_int, error: Object) -> Object;

const SESSION_BUS: c_int = 0;
const STRING: c_int = b's' as c_int;
const END_OF_ARGUMENTS: c_int = 0;
const USUAL_TIMEOUT: c_int = -1;

/// Returns whether the desktop agreed. The request lasts until the connection closes, so nothing is
/// freed: the end of the process withdraws it.
pub fn inhibit_screen_saver() -> bool {
    // With no address, the library might start a bus of its own.
    std::env::var_os("DBUS_SESSION_BUS_ADDRESS").is_some() && call_inhibit().unwrap_or(false)
}

#[expect(unsafe_code, reason = "linking to `libdbus` would make the daemon need it")]
fn call_inhibit() -> Result<bool, libloading::Error> {
    let (name, path) = (c"org.freedesktop.ScreenSaver", c"/org/freedesktop/ScreenSaver");
    let (program, reason) = (c"Owego".as_ptr(), c"Showing live video".as_ptr());
    // SAFETY: the types are those of the library's headers, and it is never unloaded. Each object
    // is checked before it is used, and each string argument is passed by its pointer's address.
    unsafe {
        let library = ManuallyDrop::new(Library::new("libdbus-1.so.3")?);
        let connect = library.get::<Connect>(b"dbus_bus_get_private")?;
        let new_call = library.get::<NewCall>(b"dbus_message_new_method_call")?;
        let append = library.get::<Append>(b"dbus_message_append_args")?;
        let call = library.get::<Call>(b"dbus_connection_send_with_reply_and_block")?;

        let bus = connect(SESSION_BUS, null_mut());
        let message = new_call(name.as_ptr(), path.as_ptr(), name.as_ptr(), c"Inhibit".as_ptr());
        let (program, reason) = (&raw const program, &raw const reason);
        Ok(!bus.is_null()
            && !message.is_null()
            && append(message, STRING, program, STRING, reason, END_OF_ARGUMENTS) != 0
            && !call(bus, message, USUAL_TIMEOUT, null_mut()).is_null())
    }
}
