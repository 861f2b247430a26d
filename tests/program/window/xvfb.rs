//! An X server with no screen, and what a user or a window manager would do on it.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use x11rb::connection::Connection;
use x11rb::protocol::xfixes::ConnectionExt as _;
use x11rb::protocol::xproto::{
    AtomEnum, ClientMessageEvent, ConfigureWindowAux, ConnectionExt, EventMask, ImageFormat,
    MapState, Window,
};
use x11rb::rust_connection::RustConnection;

use super::screenshot::Screenshot;
use super::{Running, program};
use crate::support::*;

pub struct Xvfb {
    pub connection: RustConnection,
    pub display: String,
    pub server: Running,
    pub folder: Folder,
}

impl Xvfb {
    /// Its background is white, so that it cannot pass for a black bar.
    pub fn start(size: &str) -> Self {
        let folder = Folder::default();
        let line = format!("Xvfb -displayfd 1 -screen 0 {size}x24 -wr -nolisten tcp -noreset");
        let mut command = program(&folder, &line);
        let mut server = Running::start(command.stdout(Stdio::piped()).stderr(Stdio::null()));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim().parse::<u32>().expect("Xvfb did not start"));
        let (connection, _) = x11rb::connect(Some(&display)).unwrap();
        Self { connection, display, server, folder }
    }

    pub fn run(&self, mut studio: Command) -> Daemon {
        studio.env("DISPLAY", &self.display);
        Daemon::start(studio)
    }

    /// Returns once it has taken charge of the screen.
    pub fn start_window_manager(&self) -> Running {
        let mut openbox = program(&self.folder, "openbox --sm-disable --startup");
        openbox.arg("touch managed").env("DISPLAY", &self.display);
        let openbox = Running::start(openbox.stdout(Stdio::null()).stderr(Stdio::null()));
        eventually("the window manager", || self.folder.path("managed").exists().then_some(()));
        openbox
    }

    /// Works the keyboard or the mouse.
    pub fn xdotool(&self, line: &str) {
        let mut command = program(&self.folder, &format!("xdotool {line}"));
        assert!(command.env("DISPLAY", &self.display).status().unwrap().success());
    }

    pub fn root(&self) -> Window {
        self.connection.setup().roots[0].root
    }

    /// Waits until so many of Owego's are on the screen.
    #[track_caller]
    pub fn windows<const COUNT: usize>(&self) -> [Window; COUNT] {
        eventually("the windows", || self.windows_within(self.root())?.try_into().ok())
    }

    /// None if one went away meanwhile.
    fn windows_within(&self, window: Window) -> Option<Vec<Window>> {
        let x = &self.connection;
        let title = x.get_property(false, window, AtomEnum::WM_NAME, AtomEnum::ANY, 0, 16);
        let state = x.get_window_attributes(window).unwrap().reply().ok()?.map_state;
        if title.unwrap().reply().ok()?.value == b"Owego" && state == MapState::VIEWABLE {
            return Some(vec![window]);
        }
        let children = x.query_tree(window).unwrap().reply().ok()?.children;
        let found = children.into_iter().map(|child| self.windows_within(child));
        Some(found.collect::<Option<Vec<_>>>()?.concat())
    }

    pub fn size_of(&self, window: Window) -> (u16, u16) {
        let geometry = self.connection.get_geometry(window).unwrap().reply().unwrap();
        (geometry.width, geometry.height)
    }

    pub fn configure(&self, window: Window, change: ConfigureWindowAux) {
        self.connection.configure_window(window, &change).unwrap().check().unwrap();
    }

    /// What a window manager sends when the close button is pressed.
    pub fn close(&self, window: Window) {
        let x = &self.connection;
        let atom = |name: &[u8]| x.intern_atom(false, name).unwrap().reply().unwrap().atom;
        let data = [atom(b"WM_DELETE_WINDOW"), 0, 0, 0, 0];
        let event = ClientMessageEvent::new(32, window, atom(b"WM_PROTOCOLS"), data);
        x.send_event(false, window, EventMask::NO_EVENT, event).unwrap().check().unwrap();
    }

    /// The window must be wholly on the screen.
    pub fn screenshot(&self, window: Window) -> Screenshot {
        let (width, height) = self.size_of(window);
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, window, 0, 0, width, height, !0);
        let bytes = image.unwrap().reply().unwrap().data;
        let pixels = bytes.as_chunks().0.iter().map(|&[blue, green, red, _]| [red, green, blue]);
        Screenshot { width: width.into(), pixels: pixels.collect() }
    }

    pub fn is_pointer_visible(&self) -> bool {
        self.connection.xfixes_query_version(4, 0).unwrap().reply().unwrap();
        let cursor = self.connection.xfixes_get_cursor_image().unwrap().reply().unwrap();
        cursor.cursor_image.iter().any(|pixel| pixel >> 24 != 0)
    }
}
