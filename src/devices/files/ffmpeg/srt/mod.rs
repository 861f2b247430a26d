//! SRT streams, in and out, by way of ffmpeg. They carry MPEG-TS.
//!
//! Each port has a thread that starts ffmpeg, waits for the peer, and starts again after a drop. So
//! to the studio the port is always open, and its peer is either there or away.

mod decoder;
mod link;
mod options;
mod pacer;
mod receiver;
mod sender;
mod sink;
mod source;

use self::link::Link;
use self::options::Options;
use crate::devices::{Sink, Source, Spec};
use crate::fault::Result;
use crate::signal::Standard;

pub use self::decoder::CHANNELS;

pub fn check_source_options(spec: &Spec) -> Result<()> {
    Options::of_source(spec).map(drop)
}

pub fn check_sink_options(spec: &Spec) -> Result<()> {
    Options::of_sink(spec).map(drop)
}

pub fn open_source(spec: &Spec, _: Option<&'static Standard>) -> Result<Box<dyn Source>> {
    Ok(Box::new(source::StreamSource::new(Link::new(spec, Options::of_source(spec)?)?)))
}

pub fn open_sink(spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
    Ok(Box::new(sink::StreamSink::open(Link::new(spec, Options::of_sink(spec)?)?, standard)?))
}
