//! Keeps the screen from blanking for as long as this process lives.
//!
//! No one way works everywhere. GNOME, KDE and XScreenSaver take a request on the session bus. Sway
//! takes only Wayland's own, and a plain X server goes by its idle timer. So all are used.

use std::error::Error;
use std::ffi::c_void;
use std::ptr::NonNull;
use std::thread;
use std::time::Duration;

use wayland_backend::client::{Backend, ObjectId};
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, delegate_noop};
use wayland_protocols::wp::idle_inhibit::zv1::client::zwp_idle_inhibit_manager_v1::ZwpIdleInhibitManagerV1;
use wayland_protocols::wp::idle_inhibit::zv1::client::zwp_idle_inhibitor_v1::ZwpIdleInhibitorV1;
use winit::raw_window_handle::{
    HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle,
};
use winit::window::Window;
use x11rb::protocol::xproto::{ConnectionExt, ScreenSaver};

use super::{session_bus, studio};
use crate::devices::window::protocol::Report;
use crate::threads;

/// It is well under the shortest time that anyone would give a screen saver.
const RESET_INTERVAL: Duration = Duration::from_secs(2);

/// The window must last for as long as the process does.
pub fn inhibit(window: &Window) {
    let display = window.display_handle().map(|handle| handle.as_raw());
    let is_inhibited = match (display, window.window_handle().map(|handle| handle.as_raw())) {
        (Ok(RawDisplayHandle::Wayland(display)), Ok(RawWindowHandle::Wayland(window))) => {
            inhibit_on_wayland(display.display, window.surface).is_ok()
        }
        _ => threads::spawn("idle timer", || _ = keep_resetting_x11()).is_ok(),
    };
    // The bus may be slow to answer, and the picture must not wait for it.
    _ = threads::spawn("session bus", move || {
        if !session_bus::inhibit_screen_saver() && !is_inhibited {
            studio::report(&Report::MayBlank);
        }
    });
}

/// The same timer turns the monitor off. No setting is changed, so a crash leaves none behind.
fn keep_resetting_x11() -> Result<(), Box<dyn Error>> {
    let (connection, _) = x11rb::connect(None)?;
    loop {
        connection.force_screen_saver(ScreenSaver::RESET)?.check()?;
        thread::sleep(RESET_INTERVAL);
    }
}

#[expect(unsafe_code, reason = "`winit` gives its Wayland objects only as pointers")]
fn inhibit_on_wayland(
    display: NonNull<c_void>,
    surface: NonNull<c_void>,
) -> Result<(), Box<dyn Error>> {
    // SAFETY: these are the `wl_display` and `wl_surface` of a window that is never dropped.
    let (backend, surface) = unsafe {
        let backend = Backend::from_foreign_display(display.as_ptr().cast());
        (backend, ObjectId::from_ptr(WlSurface::interface(), surface.as_ptr().cast())?)
    };
    let connection = Connection::from_backend(backend);
    let (globals, queue) = registry_queue_init::<NoEvents>(&connection)?;
    let manager: ZwpIdleInhibitManagerV1 = globals.bind(&queue.handle(), 1..=1, ())?;
    manager.create_inhibitor(&WlSurface::from_id(&connection, surface)?, &queue.handle(), ());
    connection.flush()?;
    // Dropping them would destroy our side of the inhibitor.
    std::mem::forget((connection, queue));
    Ok(())
}

struct NoEvents;

delegate_noop!(NoEvents: ZwpIdleInhibitManagerV1);
delegate_noop!(NoEvents: ZwpIdleInhibitorV1);

impl Dispatch<WlRegistry, GlobalListContents> for NoEvents {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}
