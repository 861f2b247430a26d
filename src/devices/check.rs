//! What can be found wrong with a spec before its device is plugged in or its file is opened.

use std::path::Path;

use super::files::srt;
use super::kind::Kind;
use super::spec::Spec;
use super::{cvbs, decklink, demo, files, kms, v4l2, window};
use crate::fault::{Fault, Result};
use crate::signal::Standard;

/// Looks at nothing but the spec, so the answer is the same on any machine.
pub fn check_source_options(spec: &Spec) -> Result<()> {
    match spec.kind {
        Kind::DeckLink => decklink::check_source_options(spec),
        Kind::Kms | Kind::Window => Err(not_an_input(spec)),
        Kind::Demo => demo::check_options(spec),
        Kind::Srt => srt::check_source_options(spec),
        Kind::V4l2 | Kind::Webcam => v4l2::check_options(spec, v4l2::Direction::Capture),
        Kind::Alsa => Err(no_picture(spec, "--audio-in")),
        Kind::Cvbs | Kind::File if cvbs::claims(spec) => cvbs::check_source_options(spec),
        Kind::Cvbs | Kind::File | Kind::Null => files::check_source_options(spec),
    }
}

/// `standard` is the studio's, if that is known already.
pub fn check_sink_options(spec: &Spec, standard: Option<&Standard>) -> Result<()> {
    match spec.kind {
        Kind::DeckLink => decklink::check_sink_options(spec),
        Kind::Kms => kms::check_options(spec),
        Kind::V4l2 => v4l2::check_options(spec, v4l2::Direction::Output),
        Kind::Webcam | Kind::Demo => Err(not_an_output(spec)),
        Kind::Window => window::check_options(spec),
        Kind::Srt => srt::check_sink_options(spec),
        Kind::Alsa => Err(no_picture(spec, "--audio-out")),
        Kind::Cvbs | Kind::File if cvbs::claims(spec) => cvbs::check_sink_options(spec, standard),
        Kind::Cvbs | Kind::File | Kind::Null => files::check_sink_options(spec, standard),
    }
}

/// Whether the files that an input needs are on this machine, and can be read.
pub fn check_source_files(spec: &Spec) -> Result<()> {
    let sidecar = cvbs::needed_sidecar(spec).map(|path| {
        let mut sidecar = spec.clone();
        sidecar.place = path.to_string_lossy().into_owned();
        sidecar
    });
    [spec].into_iter().chain(&sidecar).filter(|it| it.is_file()).try_for_each(files::check_readable)
}

/// Whether the files of an output could be written. It changes nothing.
pub fn check_sink_files(spec: &Spec) -> Result<()> {
    cvbs::sidecar_of(spec).map_or(Ok(()), |path| files::check_writable(&path))?;
    if spec.is_file() { files::check_writable(Path::new(&spec.place)) } else { Ok(()) }
}

pub(super) fn not_an_input(spec: &Spec) -> Fault {
    Fault::new(format!("{spec} is not an input"), "give it to --out")
}

pub(super) fn not_an_output(spec: &Spec) -> Fault {
    Fault::new(format!("{spec} is not an output"), "give it to --in")
}

pub(super) fn no_picture(spec: &Spec, flag: &str) -> Fault {
    Fault::new(format!("{spec} is a sound card"), format!("give it to {flag}, or a rig's [audio]"))
}
