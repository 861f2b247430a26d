use super::{Listing, Source, Spec};
use crate::fault::Result;
pub fn check_options(spec: &Spec) -> Result<()> {
    spec.allow(&["picture"])
}
pub fn open(_: &Spec) -> Result<Box<dyn Source>> {
    todo!()
}
pub fn listing() -> Listing {
    Listing {
        spec: "demo".into(),
        name: "Demo picture".into(),
        capture: true,
        ..Listing::default()
    }
}
