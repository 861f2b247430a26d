//! Sampled composite video: a bare stream of samples, `cvbs:`, or ld-decode's `.tbc`.

mod capture;
mod coding;
mod converter;
mod dac;
#[cfg(test)]
mod fuzz;
mod options;
mod output;
mod sidecar;
mod stream;
mod tbc;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::options::Options;
use super::{Sink, Source, Spec, check_writable};
use crate::devices::Kind;
use crate::fault::{Fault, Result};
use crate::signal::Standard;

pub fn claims(spec: &Spec) -> bool {
    let is_tbc =
        Path::new(&spec.place).extension().is_some_and(|it| it.eq_ignore_ascii_case("tbc"));
    spec.kind == Kind::Cvbs || spec.kind == Kind::File && is_tbc
}

pub fn open_source(spec: &Spec) -> Result<Box<dyn Source>> {
    if spec.kind == Kind::Cvbs {
        spec.allow(&["rate", "format", "norm", "setup", "live", "loop"])?;
        Ok(Box::new(capture::Capture::open(spec, Options::read(spec)?)?))
    } else {
        spec.allow(&["norm", "loop"])?;
        Ok(Box::new(tbc::Tbc::open(spec, Options::read(spec)?)?))
    }
}

pub fn check_sink(spec: &Spec, standard: &Standard) -> Result<()> {
    spec.allow(if spec.kind == Kind::Cvbs {
        &["rate", "format", "setup", "live"]
    } else {
        &["setup"]
    })?;
    Options::read(spec)?;
    if standard.is_hd() || standard.fields_per_frame() == 1 {
        let cause = format!("{spec} cannot hold {}: composite is NTSC or PAL", standard.name);
        return Err(Fault::new(cause, "give --standard ntsc, ntsc486 or pal"));
    }
    if spec.kind != Kind::Cvbs {
        check_writable(&sidecar::path(spec))?;
    }
    if spec.is_file() { check_writable(Path::new(&spec.place)) } else { Ok(()) }
}

pub fn open_sink(spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
    check_sink(spec, standard)?;
    Ok(Box::new(output::Output::create(spec, Options::read(spec)?, standard)?))
}
