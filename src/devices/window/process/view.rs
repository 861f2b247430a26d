//! The window itself: its picture, its size and its keys.

use std::error::Error;
use std::num::NonZeroU32;
use std::rc::Rc;
use std::time::{Duration, Instant};

use softbuffer::{Context, SoftBufferError, Surface};
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::{ElementState, MouseButton, WindowEvent};
use winit::event_loop::ActiveEventLoop;
use winit::keyboard::{Key, NamedKey};
use winit::platform::x11::{ActiveEventLoopExtX11, WindowAttributesExtX11};
use winit::window::{Fullscreen, Theme, Window};

use super::displays::{self, Display};
use crate::devices::painter::{Area, PIXEL, Painter};
use crate::devices::window::options::Options;
use crate::signal::simd::Level;
use crate::signal::{Field, Standard};

/// In the desktop's own units. It fits on a small laptop.
const USUAL_HEIGHT: u32 = 540;

const DOUBLE_CLICK: Duration = Duration::from_millis(400);

pub struct View {
    window: Rc<Window>,
    surface: Surface<Rc<Window>, Rc<Window>>,
    is_x11: bool,
    standard: &'static Standard,
    level: Level,
    /// With the size that it was made for.
    painter: Option<(PhysicalSize<u32>, Painter)>,
    /// The name of the display to fill. Without one, it fills whichever it is on.
    display: Option<String>,
    /// The size to take on leaving full screen, if the desktop has never seen it.
    unseen_size: Option<Size>,
    last_click: Option<Instant>,
}

impl View {
    pub fn open(
        event_loop: &ActiveEventLoop,
        standard: &'static Standard,
        options: &Options,
        display: Option<&Display>,
    ) -> Result<Self, Box<dyn Error>> {
        let usual = LogicalSize::new((standard.aspect() * USUAL_HEIGHT).to_integer(), USUAL_HEIGHT);
        let size = options
            .size
            .map_or(Size::from(usual), |size| PhysicalSize::new(size.width, size.height).into());
        let monitor = display.map(|display| display.monitor.clone());
        // With no theme given, Wayland's title bar would wait for another program to name one.
        let mut attributes = Window::default_attributes()
            .with_title("Owego")
            .with_name("owego", "owego")
            .with_theme(Some(Theme::Dark))
            .with_inner_size(size)
            .with_fullscreen(options.fullscreen.then(|| Fullscreen::Borderless(monitor.clone())));

        // On X11 full screen is a request to the window manager, and there may be none.
        let (is_x11, mut unseen_size) = (event_loop.is_x11(), None);
        // If the server lists no monitor, `winit` makes one up that has a single pixel.
        let primary =
            || event_loop.primary_monitor().filter(|it| options.fullscreen && it.size().width > 1);
        if is_x11 && let Some(monitor) = monitor.or_else(primary) {
            attributes = attributes.with_position(monitor.position());
            if options.fullscreen {
                (attributes, unseen_size) =
                    (attributes.with_inner_size(monitor.size()), Some(size));
            }
        }

        let window = Rc::new(event_loop.create_window(attributes)?);
        window.set_cursor_visible(false);
        let surface = Surface::new(&Context::new(Rc::clone(&window))?, Rc::clone(&window))?;
        Ok(Self {
            window,
            surface,
            is_x11,
            standard,
            level: Level::best()?,
            painter: None,
            display: display.map(|display| display.name.clone()),
            unseen_size,
            last_click: None,
        })
    }

    pub fn window(&self) -> &Window {
        &self.window
    }

    pub fn draw(&mut self, field: &Field) -> Result<(), SoftBufferError> {
        let size = self.window.inner_size();
        let Some((width, height)) = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height))
        else {
            return Ok(());
        };
        self.surface.resize(width, height)?;
        let (width, height) = (size.width as usize, size.height as usize);
        self.painter.take_if(|(made_for, _)| *made_for != size);
        let (_, painter) = self.painter.get_or_insert_with(|| {
            let area = Area::fit(self.standard, (width, height), width as f64 / height as f64);
            (size, Painter::new(self.level, self.standard, area, height))
        });

        let mut buffer = self.surface.buffer_mut()?;
        let page = bytemuck::cast_slice_mut(&mut buffer);
        painter.paint(field, page, width * PIXEL);
        painter.paint_bars(page, width * PIXEL);
        // Wayland then holds the next redraw back until it can show another picture.
        self.window.pre_present_notify();
        buffer.present()?;
        if self.is_x11 {
            // `softbuffer` does not flush its request until the buffer is asked for again.
            self.surface.buffer_mut()?;
        }
        Ok(())
    }

    pub fn handle(&mut self, event: &WindowEvent) {
        let is_full = self.window.fullscreen().is_some();
        match event {
            WindowEvent::Resized(_) => self.window.request_redraw(),
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. }
                if event.state.is_pressed() && !event.repeat =>
            {
                match event.logical_key.as_ref() {
                    Key::Character("f" | "F") | Key::Named(NamedKey::F11) => self.fill(!is_full),
                    Key::Named(NamedKey::Escape) => self.fill(false),
                    _ => {}
                }
            }
            WindowEvent::MouseInput {
                state: ElementState::Pressed,
                button: MouseButton::Left,
                ..
            } => match self.last_click.take() {
                Some(first) if first.elapsed() < DOUBLE_CLICK => self.fill(!is_full),
                _ => self.last_click = Some(Instant::now()),
            },
            _ => {}
        }
    }

    /// Enters or leaves full screen.
    fn fill(&mut self, is_wanted: bool) {
        if is_wanted {
            // A display that has been unplugged and plugged in again has a new handle.
            let displays = displays::in_order(self.window.available_monitors());
            let chosen = displays.into_iter().find(|it| Some(&it.name) == self.display.as_ref());
            self.window.set_fullscreen(Some(Fullscreen::Borderless(chosen.map(|it| it.monitor))));
        } else {
            self.window.set_fullscreen(None);
            if let Some(size) = self.unseen_size.take() {
                _ = self.window.request_inner_size(size);
            }
        }
    }
}
