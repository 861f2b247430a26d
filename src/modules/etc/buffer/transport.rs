//! Which page is current and whether it is written: the front panel, and the computer's part.

use crate::modules::kit::*;

pub const PAGES: usize = 16;

pub struct Controls {
    freeze: Toggle,
    grab: Toggle,
    erase: Toggle,
    page: Knob,
    pages: Knob,
    run: Toggle,
    rate: Knob,
    step: Toggle,
    direction: Selector,
}

impl Controls {
    pub fn new(panel: &mut Panel) -> Self {
        let most = PAGES as f32;
        Self {
            freeze: panel.toggle("freeze", false, "Stops digitizing, and shows what is stored."),
            grab: panel.button("grab", "While frozen, stores one picture as it comes on."),
            erase: panel.button("erase", "Blackens the current page as it comes on."),
            page: panel.counter(
                "page",
                0.0..=most - 1.0,
                0.0,
                "The page, or an animation's first.",
            ),
            pages: panel.counter("pages", 1.0..=most, most, "An animation's length. 0 follows 15."),
            run: panel.toggle("run", false, "Turns the pages: records, or plays if frozen."),
            rate: panel.knob_in("pages/s", "rate", 0.0..=60.0, 10.0, "How fast `run` turns them."),
            step: panel.button("step", "Turns one page as it comes on."),
            direction: panel.selector(
                "direction",
                &["forward", "backward", "bounce"],
                0,
                "The order of the pages.",
            ),
        }
    }

    pub fn is_frozen(&self, field: &FieldIo) -> bool {
        field.is_on(self.freeze)
    }

    pub fn set_up(&self, setup: &mut Setup) {
        for toggle in [self.freeze, self.grab, self.erase, self.run, self.step] {
            setup.read(toggle, Reading::PerField);
        }
        for knob in [self.page, self.pages, self.rate] {
            setup.read(knob, Reading::PerField);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Transport {
    pub page: usize,
    pub writing: bool,
    pub erasing: bool,
    /// Pages past the first of the animation.
    place: usize,
    /// Whether a bounce is on its way back.
    returning: bool,
    /// The way from one turn of the page to the next, from 0 to 1.
    phase: f64,
    /// For grab, erase and step.
    was_on: [bool; 3],
    pressed: [bool; 3],
}

impl Transport {
    /// Where a page takes two `fields` to write, it acts on the first, so that no frame is torn.
    pub fn follow(&mut self, controls: &Controls, field: &FieldIo, fields: usize) {
        for (index, button) in [controls.grab, controls.erase, controls.step].iter().enumerate() {
            self.pressed[index] |= field.rose(*button, &mut self.was_on[index]);
        }
        self.erasing = false;
        if !field.raster.number.is_multiple_of(fields as u64) {
            return;
        }
        let [grab, erase, step] = std::mem::take(&mut self.pressed);
        (self.writing, self.erasing) = (grab || !controls.is_frozen(field), erase);

        let pages = (field.value(controls.pages).round() as usize).clamp(1, PAGES);
        self.place %= pages;
        if step || self.phase >= 1.0 {
            self.turn(pages, field.position(controls.direction));
        }
        self.phase = self.phase.fract();
        if field.is_on(controls.run) {
            let seconds = fields as f64 / field.raster.standard.field_rate();
            self.phase += f64::from(field.value(controls.rate)) * seconds;
        }
        self.page = (field.value(controls.page).round() as usize + self.place) % PAGES;
    }

    fn turn(&mut self, pages: usize, direction: usize) {
        self.returning = match direction {
            0 => false,
            1 => true,
            _ => self.place == pages - 1 || self.returning && self.place > 0,
        };
        self.place = (self.place + if self.returning { pages - 1 } else { 1 }) % pages;
    }
}
