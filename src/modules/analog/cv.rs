//! The outputs of the Arduino interface. It is only jacks: the studio reads them after each field.

use crate::modules::kit::*;

pub struct CvInterface;

impl Module for CvInterface {
    const TYPE: &str = "cv";
    const SUMMARY: &str = "The Arduino's outputs. Its inputs need no table: patch from `cv.1` to \
                           `cv.6` and `cv.gate1` to `cv.gate4`.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        for output in 1..=2 {
            panel.voltage(format!("out{output}"), "A voltage to send, from −5 V to +5 V.");
        }
        for gate in 1..=4 {
            panel.voltage(format!("gate{gate}"), "Holds this gate output high while above 0 V.");
        }
        Self
    }

    fn render<S: Simd>(&self, _: &Io<S>, (): &mut ()) {}
}
