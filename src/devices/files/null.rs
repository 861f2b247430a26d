//! An output that is packed like any other and then discarded, for measuring speed.

use crate::devices::Sink;
use crate::fault::Result;
use crate::signal::{Field, PixelFormat};

pub struct Null(pub PixelFormat);

impl Sink for Null {
    fn format(&self) -> PixelFormat {
        self.0
    }

    fn write(&mut self, _: &mut Field) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
