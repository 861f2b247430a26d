//! A v4l2loopback node as a [`Sink`], from which OBS and the like take the picture as from a camera.
//!
//! That driver hands a streamed buffer back while it is still being read. So whole frames are
//! written to it instead, which it copies to each of its buffers in turn.

use super::card::Card;
use super::coding::CODINGS;
use super::format::Framing;
use super::node::STREAMON;
use super::packing::Packing;
use crate::devices::files::Frame;
use crate::devices::{Sink, Spec};
use crate::fault::Result;
use crate::signal::{Field, PixelFormat, Standard};

pub struct Loopback {
    card: Card,
    frame: Frame,
    woven: Vec<u8>,
}

impl Loopback {
    pub fn open(mut card: Card, standard: &'static Standard) -> Result<Self> {
        // It is what webcams give, and so what every program takes.
        let yuyv = CODINGS.iter().find(|coding| coding.name == "yuyv");
        let offered = card.node.fourccs(card.kind);
        card.options.coding =
            card.options.coding.or(yuyv.filter(|it| offered.contains(&it.fourcc)));
        let Framing { video, packing, .. } = Framing::for_output(&card, standard)?;
        if packing != Packing::Woven {
            return Err(card.fault("a loopback device takes only whole frames", "remove `field`"));
        }
        let fits = (video.width, video.height) == (standard.width, standard.height);
        let format = video.layout.pixel_format().filter(|_| fits).ok_or_else(|| {
            let cause = format!("another program holds it at {}x{}", video.width, video.height);
            card.fault(cause, "close what is using it, or choose a `--standard` of that size")
        })?;
        // Without this, older drivers never offer the node to a writer again. Newer ones refuse it.
        _ = card.node.ask(STREAMON, |kind| *kind = card.kind);
        Ok(Self { card, frame: Frame::black(standard, standard.scan, format), woven: Vec::new() })
    }

    fn send(&mut self) -> Result<()> {
        self.woven.clear();
        self.frame.rows().for_each(|row| self.woven.extend_from_slice(row));
        self.card.node.write(&self.woven).map_err(self.card.failed("play to"))
    }
}

impl Sink for Loopback {
    fn format(&self) -> PixelFormat {
        self.frame.format()
    }

    fn identity(&self) -> Option<Spec> {
        Some(self.card.identity.clone())
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        if self.frame.put(field) { self.send() } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.frame.complete() { self.send() } else { Ok(()) }
    }
}
