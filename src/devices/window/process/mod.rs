//! A window's own process. Only the code in this folder talks to the desktop.

mod displays;
mod inbox;
mod pacer;
mod screen_saver;
mod session_bus;
mod studio;
mod view;

use std::fmt::Display;

use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::WindowId;

use self::inbox::Inbox;
use self::view::View;
use super::protocol::{Job, Report, WINDOW_COMMAND, lost};
use crate::fault::{Fault, Result};
use crate::signal::Standard;

/// If a studio has started this process with a job, it does that and never returns.
pub fn run_window_if_asked() {
    let mut arguments = std::env::args_os().skip(1);
    let job = arguments.next().filter(|word| word == WINDOW_COMMAND).and(arguments.next());
    let Some(job) = job.and_then(|job| serde_json::from_str(job.to_str()?).ok()) else { return };
    // Otherwise `top` would call it `exe`.
    _ = std::fs::write("/proc/self/comm", "owego window");
    // `winit` panics when a library is missing, and at many calls once the desktop has gone.
    std::panic::set_hook(Box::new(|panic| {
        let payload = panic.payload();
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let why = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("it panicked");
        studio::fail(if why.contains(".so") { cannot_open(why) } else { lost(why) })
    }));
    studio::fail(run(job).err().unwrap_or_else(|| lost("the desktop has ended it")))
}

fn run(job: Job) -> Result<()> {
    let standard = match &job {
        Job::Show { standard, .. } => Standard::named(standard)?,
        Job::ListDisplays => Standard::NTSC,
    };
    // It starts first, since it is what ends this process if the studio dies.
    let inbox = Inbox::start(standard)?;
    let event_loop = EventLoop::new().map_err(cannot_open)?;
    let proxy = event_loop.create_proxy();
    inbox.on_arrival(move || _ = proxy.send_event(()));
    let mut handler = Handler { job, standard, inbox, view: None };
    event_loop.run_app(&mut handler).map_err(|_| lost("the desktop has hung up"))
}

fn cannot_open(why: impl Display) -> Fault {
    let why = why.to_string();
    // `winit` begins with a place in its own source.
    let unplaced = why.strip_prefix("os error at ").and_then(|rest| rest.split_once(": "));
    let why = unplaced.map_or(why.as_str(), |(_, why)| why);
    let remedy = if why.contains(".so") || why.contains("librar") {
        "install the libraries: `sudo apt install libxkbcommon-x11-0 libx11-xcb1 libxcursor1 \
         libxi6 libwayland-client0`"
    } else {
        "start Owego from the desktop, as its user; check DISPLAY and WAYLAND_DISPLAY"
    };
    Fault::new(format!("cannot open a window on the desktop: {why}"), remedy)
}

struct Handler {
    job: Job,
    standard: &'static Standard,
    inbox: Inbox,
    view: Option<View>,
}

impl ApplicationHandler for Handler {
    /// On Linux this is called once, at the start.
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let displays = displays::in_order(event_loop.available_monitors());
        let Job::Show { options, .. } = &self.job else {
            studio::end_with(&Report::Displays(displays.into_iter().map(|it| it.name).collect()))
        };
        let chosen = options.display.as_ref().map(|word| displays::find(&displays, word));
        let chosen = chosen.transpose().unwrap_or_else(|fault| studio::fail(fault));
        let mut view = View::open(event_loop, self.standard, options, chosen)
            .unwrap_or_else(|error| studio::fail(cannot_open(error)));
        // The first picture makes a file in /dev/shm for a moment. The studio may kill this process
        // as soon as the window is open, which must not leave that behind.
        view.draw(self.inbox.latest()).unwrap_or_else(|error| studio::fail(cannot_open(error)));
        studio::report(&Report::Opened);
        screen_saver::inhibit(view.window());
        self.view = Some(view);
    }

    /// A field has arrived.
    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        self.view.iter().for_each(|view| view.window().request_redraw());
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(view) = &mut self.view else { return };
        match event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => {
                studio::end_with(&Report::Closed)
            }
            WindowEvent::RedrawRequested => {
                view.draw(self.inbox.latest()).unwrap_or_else(|error| studio::fail(lost(error)));
            }
            event => view.handle(&event),
        }
    }
}
