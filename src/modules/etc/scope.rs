//! What the two scopes' panels share: two channels, a switch between them, and the tube's knobs.

use crate::modules::kit::*;
use crate::scopes::Tube;

pub struct Scope {
    inputs: [PictureJack; 2],
    channel: Selector,
    intensity: Knob,
    graticule: Knob,
    out: PictureOutput,
    selected: usize,
}

impl Scope {
    pub fn new(panel: &mut Panel) -> Self {
        let inputs = [panel.picture("a", "Channel A."), panel.picture("b", "Channel B.")];
        panel.normal(inputs[0], "out");
        Self {
            inputs,
            channel: panel.selector("channel", &["a", "b"], 0, "The channel that is measured."),
            intensity: panel.knob("intensity", 0.0..=4.0, 1.0, "The trace's brightness."),
            graticule: panel.knob("graticule", 0.0..=1.0, 0.6, "The scale's brightness."),
            out: panel.picture_output("out", "The scope's screen."),
            selected: 0,
        }
    }

    pub fn set_up(&self, setup: &mut Setup) {
        setup.read(self.channel, Reading::PerField);
        for (position, input) in self.inputs.into_iter().enumerate() {
            if setup.may_be(self.channel, position) {
                setup.read(input, Reading::Stored);
            }
        }
        setup.needs.bytes = Tube::bytes(setup.standard);
    }

    /// Follows the channel switch, and returns the field to measure.
    pub fn select<'a>(&mut self, field: &FieldIo<'a>) -> Picture<Stored<'a>> {
        self.selected = field.position(self.channel);
        field.stored(self.input())
    }

    pub fn input(&self) -> PictureJack {
        self.inputs[self.selected]
    }

    #[inline(always)]
    pub fn show<S: Simd>(&self, io: &Io<S>, tube: &Tube) {
        let knobs = [io.read(self.intensity), io.read(self.graticule)];
        tube.show(io.span, knobs, [io.spare(), io.spare()], io.picture_out(self.out));
    }
}
