//! The latest picture, for browsers. Each takes what is there when it is ready, so a slow one
//! only sees fewer pictures.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use jpeg_encoder::{ColorType, Encoder, EncodingError};

use crate::devices::Sink;
use crate::fault::Result;
use crate::signal::color::Matrix;
use crate::signal::simd::Level;
use crate::signal::{Field, Parity, PixelFormat, Standard, pixels};

const MOST_VIEWERS: usize = 16;

const QUALITY: u8 = 88;

#[derive(Default)]
pub struct Monitor {
    screen: Mutex<Screen>,
    refreshed: Condvar,
}

#[derive(Default)]
struct Screen {
    field: Option<Arc<Field>>,
    /// Counts the pictures shown.
    serial: u64,
    viewers: usize,
}

impl Monitor {
    fn screen(&self) -> MutexGuard<'_, Screen> {
        self.screen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Sink for Arc<Monitor> {
    fn format(&self) -> PixelFormat {
        PixelFormat::Uyvy
    }

    /// Shows one field of each frame, which neither combs nor bobs on a progressive screen.
    fn write(&mut self, field: &mut Field) -> Result<()> {
        let mut screen = self.screen();
        if screen.viewers > 0 && field.parity != Parity::Bottom {
            screen.field = Some(Arc::new(field.clone()));
            screen.serial += 1;
            self.refreshed.notify_all();
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}

pub struct Viewer {
    monitor: Arc<Monitor>,
    seen: u64,
    matrix: Matrix,
    level: Level,
}

impl Viewer {
    pub fn admit(monitor: &Arc<Monitor>, standard: &Standard, level: Level) -> Option<Self> {
        let mut screen = monitor.screen();
        (screen.viewers < MOST_VIEWERS).then(|| {
            screen.viewers += 1;
            Self {
                monitor: Arc::clone(monitor),
                seen: screen.serial,
                matrix: standard.matrix(),
                level,
            }
        })
    }

    /// Waits for a picture that this viewer has not seen.
    pub fn next_jpeg(&mut self) -> Result<Vec<u8>, EncodingError> {
        let field = loop {
            let screen = self
                .monitor
                .refreshed
                .wait_while(self.monitor.screen(), |screen| screen.serial == self.seen);
            let screen = screen.unwrap_or_else(PoisonError::into_inner);
            self.seen = screen.serial;
            if let Some(field) = screen.field.clone() {
                break field;
            }
        };
        let mut rgb = Vec::with_capacity(field.width() * field.height() * 3);
        let mut planes = [(); 3].map(|()| vec![0.0; field.width()]);
        for line in field.lines() {
            pixels::unpack(
                self.level,
                field.format(),
                line,
                0,
                planes.each_mut().map(Vec::as_mut_slice),
            );
            let [y, cb, cr] = &planes;
            let colors = (0..field.width()).flat_map(|x| self.matrix.decode([y[x], cb[x], cr[x]]));
            rgb.extend(colors.map(|value| (value * 255.0 + 0.5) as u8));
        }
        let mut jpeg = Vec::new();
        Encoder::new(&mut jpeg, QUALITY).encode(
            &rgb,
            field.width() as u16,
            field.height() as u16,
            ColorType::Rgb,
        )?;
        Ok(jpeg)
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        self.monitor.screen().viewers -= 1;
    }
}
