use crate::devices::{Sink, Source, Spec};
use crate::fault::Result;
use crate::signal::Standard;
pub const CHANNELS: usize = 2;
pub fn check_source_options(spec: &Spec) -> Result<()> {
    spec.allow(&[])
}
pub fn check_sink_options(spec: &Spec) -> Result<()> {
    spec.allow(&[])
}
pub fn open_source(_: &Spec, _: Option<&'static Standard>) -> Result<Box<dyn Source>> {
    todo!()
}
pub fn open_sink(_: &Spec, _: &'static Standard) -> Result<Box<dyn Sink>> {
    todo!()
}
