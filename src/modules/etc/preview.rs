//! The bank of four preview monitors. It is only jacks: the engine feeds outputs from them.

use crate::modules::kit::*;

pub struct Preview;

impl Module for Preview {
    const TYPE: &str = "preview";
    const SUMMARY: &str =
        "Four monitors that show any wire. Add `?monitor=preview1` to an output to see the first.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        for monitor in 1..=4 {
            panel.picture(format!("in{monitor}"), "What this monitor shows.");
        }
        Self
    }

    fn render<S: Simd>(&self, _: &Io<S>, (): &mut ()) {}
}
