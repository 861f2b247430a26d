use super::{Listing, Sink, Spec};
use crate::fault::Result;
use crate::signal::Standard;
pub fn check_options(spec: &Spec) -> Result<()> {
    spec.allow(&["fullscreen", "display"])
}
pub fn open(_: &Spec, _: &'static Standard) -> Result<Box<dyn Sink>> {
    todo!()
}
pub fn listing() -> Listing {
    Listing { spec: "window".into(), name: "Window".into(), output: true, ..Listing::default() }
}
