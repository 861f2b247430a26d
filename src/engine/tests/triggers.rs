//! A trigger acts even if it begins and ends within one field, or within a rest.

use super::harness::Harness;
use crate::engine::{Retention, Rules};
use crate::patch::{Patch, TieLine};
use crate::signal::{Field, allocations};

/// Each shows a new picture for each of three triggers on the control that is named.
const COUNTERS: [(&str, &str); 3] = [
    ("m = { type = 'text', mode = 'title', page0 = \"A\\nB\\nC\\nD\" }", "step"),
    (
        "m = { type = 'sequencer4', in1 = 0.1, in2 = 0.3, in3 = 0.5, in4 = 0.7, hold = true }",
        "step",
    ),
    (
        "m = { type = 'sequencer4', in1 = 0.1, in2 = 0.3, in3 = 0.5, in4 = 0.7, clock = 'ext' }",
        "ext",
    ),
];

struct Player {
    patch: Patch,
    harness: Harness,
}

impl Player {
    /// Shows `m`, and has drawn a frame of it.
    fn new(text: &str, assignments: &[String], rules: Rules) -> Self {
        let mut patch = Patch::parse("test", &format!("{text}\nout.in = 'm'")).unwrap();
        patch.commit(patch.assigned(assignments).unwrap());
        let mut harness = Harness::ntsc(&patch);
        harness.restart(&patch, rules);
        let mut player = Self { patch, harness };
        player.draw(2);
        player
    }

    fn turn(&mut self, target: &str, to: f32) {
        let edits = self.patch.turned(target, to).unwrap();
        self.harness.edit(&mut self.patch, edits, 0.0);
    }

    fn pen(&mut self, place: [f32; 2], down: bool) {
        let edits = self.patch.penned("m", place, down).unwrap();
        self.harness.edit(&mut self.patch, edits, 0.0);
    }

    /// The tie lines are low meanwhile.
    fn draw(&mut self, fields: usize) -> Field {
        for _ in 0..fields {
            self.harness.feed(|_, _| -1.0);
            self.harness.render(1);
        }
        self.harness.outputs[0].clone().unwrap()
    }

    /// Feeds the next field some pulses, each two ticks long.
    fn pulse(&self, count: usize) {
        let is_high = |tick: usize| (1..=count).contains(&(tick / 100)) && tick % 100 < 2;
        self.harness.feed(|_, tick| if is_high(tick) { 5.0 } else { -1.0 });
    }

    fn rest(&mut self, pulses: [usize; 2]) {
        for count in pulses {
            self.pulse(count);
            assert_eq!(allocations::during(|| self.harness.rest()).calls, 0);
        }
    }

    /// Whether the picture is white at a place, given as for the pen.
    fn is_inked(&mut self, [x, y]: [f32; 2]) -> bool {
        let (field, column) = (self.draw(1), ((x + 1.0) * 360.0) as usize);
        let line = field.line(((y + 1.0) * 120.0) as usize);
        u16::from_le_bytes([line[2 * column], line[2 * column + 1]]) > 800
    }
}

/// What it shows after so many triggers that each had a frame of their own.
fn after_slow_triggers((text, control): (&str, &str), count: usize) -> Field {
    let mut player = Player::new(text, &[format!("m.{control}=cv.gate1")], Rules::Plain);
    for _ in 0..count {
        player.pulse(1);
        player.harness.render(1);
        player.draw(1);
    }
    player.draw(2)
}

#[test]
fn each_press_counts_within_a_field_within_a_rest_and_across_an_edit() {
    for (text, control) in COUNTERS.into_iter().filter(|it| it.1 != "ext") {
        for (presses, rests, is_edited) in
            [(1, 0, false), (2, 0, true), (1, 1, true), (2, 2, false)]
        {
            let mut player = Player::new(text, &[], Rules::Plain);
            for to in [1.0, 0.0].repeat(presses) {
                player.turn(&format!("m.{control}"), to);
                (0..rests).for_each(|_| player.rest([0, 0]));
            }
            if is_edited {
                player.harness.change_to(&player.patch);
            }
            let [wanted, fewer] =
                [presses, presses - 1].map(|n| after_slow_triggers((text, control), n));
            assert!(wanted != fewer && player.draw(6) == wanted, "{presses} in {rests} of {text}");
        }
    }
}

#[test]
fn each_pulse_on_a_cable_counts_within_a_rest_and_across_an_edit() {
    for (text, control) in COUNTERS {
        for (cable, pulses) in [("midi.gate", [1, 0]), ("cv.gate1", [1, 1]), ("audio.left", [0, 2])]
        {
            let mut player = Player::new(text, &[format!("m.{control}={cable}")], Rules::Plain);
            player.rest(pulses);
            player.harness.change_to(&player.patch);
            let count = pulses.iter().sum();
            let [wanted, fewer] =
                [count, count - 1].map(|n| after_slow_triggers((text, control), n));
            assert!(wanted != fewer && player.draw(6) == wanted, "{cable} in {text}");
        }
    }
}

#[test]
fn a_flood_of_flips_ends_in_the_last_position_within_eight_fields() {
    let text = "m = { type = 'keyer', a = 0.2, b = 0.8 }";
    let mut player = Player::new(text, &[], Rules::Plain);
    (0..1001).for_each(|flip| player.turn("m.reverse", (1 - flip % 2) as f32));
    let reversed = Player::new(text, &["m.reverse=true".into()], Rules::Plain).draw(2);
    assert!(player.draw(8) == reversed && player.draw(2) == reversed);
}

#[test]
fn an_early_take_still_loses_the_triggers_that_its_performance_lost() {
    let ((text, control), rules) = (COUNTERS[0], Rules::EarlyTake(Retention::ByIdentity));
    let mut by_hand = Player::new(text, &[], rules);
    [1.0, 0.0].into_iter().for_each(|to| by_hand.turn("m.step", to));
    let mut by_cable = Player::new(text, &["m.step=midi.gate".into()], rules);
    by_cable.rest([1, 0]);
    let untouched = after_slow_triggers((text, control), 0);
    assert!(by_hand.draw(4) == untouched && by_cable.draw(4) == untouched);
}

const EASEL: &str = "m = { type = 'cartograph', pen_width = 12 }";

#[test]
fn quick_strokes_are_drawn_through_every_point_and_are_not_joined() {
    for is_resting in [false, true] {
        let mut player = Player::new(EASEL, &[], Rules::Plain);
        for stroke in [&[[-0.8, -0.5], [0.0, -0.5], [0.0, 0.5]][..], &[[0.8, 0.5]]] {
            stroke.iter().for_each(|&place| player.pen(place, true));
            player.pen(stroke[stroke.len() - 1], false);
        }
        if is_resting {
            player.rest([0, 0]);
        }
        let places = [[-0.4, -0.5], [0.0, 0.0], [0.8, 0.5], [-0.4, 0.0], [0.4, 0.5]];
        assert_eq!(places.map(|it| player.is_inked(it)), [true, true, true, false, false]);
    }
}

#[test]
fn a_stroke_by_voltages_is_drawn_where_it_was_made_within_a_rest() {
    let cables = ["m.down=cv.gate1", "m.x=cv.1"].map(String::from);
    let mut player = Player::new(EASEL, &cables, Rules::Plain);
    player.harness.feed(|line, tick| match (line, tick) {
        (TieLine::CvGate(_), 100..900) => 5.0,
        (TieLine::Cv(_), 0..500) => 1.0,
        (TieLine::Cv(_), 500..900) => 3.0,
        _ => -1.0,
    });
    player.harness.rest();
    player.rest([0, 0]);
    // The knob's range is 2, and so it moves by 0.2 for each volt.
    assert_eq!([0.4, -0.2, 0.8].map(|x| player.is_inked([x, 0.0])), [true, false, false]);
}
